namespace QuantileBridge.Tests.Doors;

/// <summary>The R, C and .NET programs in tests/released still run, and say what they said at the release.</summary>
[Platform("Linux")]
internal sealed class ReleaseTests
{
    private static readonly string Released = Places.InRepository("tests/released");

    [Test]
    public void SavedRFitsOpenWholeAndTheirScriptStillRuns()
    {
        using var shell = new Shell();
        Ran ran = shell.Run($"R_LIBS='{Shell.Artifact("rlib")}' Rscript '{Released}/check.R'");
        Assert.That(ran.Checked(), Is.EqualTo("passed"));
    }

    [Test]
    public void TheCProgramRunsOnItsOldHeader()
    {
        using var shell = new Shell();
        string library = Shell.Artifact("lib");
        string linking = $"-L'{library}' -Wl,-rpath,'{library}' -lqbridge";
        shell.Run($"cc -std=c11 -Wall -Wextra -Werror '{Released}/c/program.c' {linking} -o program").Checked();
        string[] now = Lines(shell.Run("./program").Checked());
        string[] then = File.ReadAllLines($"{Released}/written/c.txt");

        // The list of fields may grow; each of its lines is labelled with its model.
        static bool ListsField(string line) => line.Contains("fields: ", StringComparison.Ordinal);
        Assert.That(now.Where(line => !ListsField(line)), Is.EqualTo(then.Where(line => !ListsField(line))));
        Assert.That(then.Where(ListsField), Is.SubsetOf(now));
    }

    [Test]
    public void TheDotNetProgramCompilesAndRuns()
    {
        using var shell = new Shell();
        string assemblies = Path.TrimEndingDirectorySeparator(AppContext.BaseDirectory);
        Ran ran = shell.Run($"bash '{Released}/dotnet/run.sh' '{assemblies}' \"$ROOT/examples\"");
        Assert.That(Lines(ran.Checked()), Is.EqualTo(File.ReadAllLines($"{Released}/written/dotnet.txt")));
    }

    /// <summary>The build holds the code to its lists of members, so a member that they keep is there for compiled callers.</summary>
    [Test]
    public void NoPublicMemberHasGone()
    {
        const string removed = "*REMOVED*";
        string[] lists = Directory.GetFiles(Places.InRepository("src"), "PublicAPI.*.txt", SearchOption.AllDirectories);
        string[] listed = [.. lists.SelectMany(File.ReadLines)];
        IEnumerable<string> gone = File.ReadLines($"{Released}/dotnet/api.txt")
            .Where(member => !listed.Contains(member) || listed.Contains(removed + member));
        Assert.That(gone, Is.Empty);
    }

    private static string[] Lines(string output) => output.TrimEnd('\n').Split('\n');
}
