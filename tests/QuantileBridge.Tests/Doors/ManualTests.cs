using System.Text.RegularExpressions;
using QuantileBridge.Options;

namespace QuantileBridge.Tests.Doors;

/// <summary>
/// Runs the manual's examples, with the packages installed outside the repository. A block marked "text" or "stata" is not run.
/// </summary>
[Platform("Linux")]
internal sealed partial class ManualTests
{
    private static readonly string[] Pages =
    [
        "README.md",
        .. Directory.GetFiles(Places.InRepository("docs"), "*.md").Select(path => "docs/" + Path.GetFileName(path)).Order(),
    ];

    private static IEnumerable<string> ShellPages => Pages.Where(page => Blocks(page, "sh").Length > 0);

    private static IEnumerable<string> RPages => Pages.Where(page => Blocks(page, "r").Length > 0);

    [TestCaseSource(nameof(ShellPages))]
    public void TheCommandsRun(string page)
    {
        using Shell shell = WithExamples();
        IEnumerable<string> lines = Blocks(page, "sh")
            .SelectMany(block => block.Split('\n'))
            .Where(line => !line.StartsWith("./build.sh", StringComparison.Ordinal));
        const string building = "dotnet run -c Release --project src/";
        const string alreadyBuilt = "dotnet run -c Release --no-build --project \"$ROOT\"/src/";
        string script = string.Join('\n', lines).Replace(building, alreadyBuilt, StringComparison.Ordinal);
        Ran ran = shell.Run($"PATH={Shell.Artifact("bin")}:$PATH\n{script}");
        Assert.That(ran.Code, Is.Zero, ran.Error);
    }

    [TestCaseSource(nameof(RPages))]
    public void TheRCodeRuns(string page)
    {
        using Shell shell = WithExamples();
        string library = $".libPaths(c('{Shell.Artifact("rlib")}', .libPaths()))";
        string code = string.Join('\n', Blocks(page, "r"));
        Assert.That(shell.RunR($"{library}\n{code}\ncat('finished')"), Does.EndWith("finished"));
    }

    [Test]
    public void TheCSharpCodeRunsOnTheNuGetPackages()
    {
        using Shell shell = WithExamples();
        string packages = Shell.Artifact("packages");
        string cache = shell.Run("dotnet nuget locals global-packages --list").Checked().Split(": ")[1].Trim();
        string sources = $"<clear/><add key='ours' value='{packages}'/><add key='cache' value='{cache}'/>";
        shell.Write("nuget.config", $"<configuration><packageSources>{sources}</packageSources></configuration>");
        shell.Write("manual.csproj", """
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup>
                <OutputType>Exe</OutputType><TargetFramework>net10.0</TargetFramework><ImplicitUsings>enable</ImplicitUsings>
                <RestorePackagesPath>restored</RestorePackagesPath><NuGetAudit>false</NuGetAudit><UseAppHost>false</UseAppHost>
              </PropertyGroup>
              <ItemGroup><PackageReference Include="QuantileBridge.Data" Version="*" /></ItemGroup>
            </Project>
            """);
        string[][] pages = [.. Pages.Select(page => string.Join('\n', Blocks(page, "csharp")).Split('\n'))];
        static bool IsImport(string line) => Import().IsMatch(line);
        IEnumerable<string> imports = pages.SelectMany(page => page.Where(IsImport)).Distinct();
        IEnumerable<string> scopes = pages.Select(page => $"{{\n{string.Join('\n', page.Where(line => !IsImport(line)))}\n}}");
        shell.Write("Program.cs", string.Join('\n', imports.Concat(scopes)));
        Assert.That(shell.Run("dotnet run -c Release").Checked(), Does.Contain("IV quantile regression: score ~"));
    }

    [Test]
    public void TheCExampleRuns()
    {
        using var shell = new Shell();
        shell.Write("example.c", Blocks("docs/c.md", "c").Single());
        string library = Shell.Artifact("lib");
        string linking = $"-L{library} -Wl,-rpath,{library} -lqbridge";
        string compile = $"cc -Wall -Wextra -Werror -I{Shell.Artifact("include")} example.c {linking} -o example";
        Assert.That(shell.Run($"{compile}; ./example").Checked(), Is.EqualTo("1 2\n"));
    }

    [Test]
    public void EveryOptionIsDocumentedAndEveryLinkLeadsSomewhere()
    {
        string options = File.ReadAllText(Places.InRepository("docs/options.md"));
        IEnumerable<string> names = OptionTable.All.Select(option => option.Name);
        Assert.That(names.Where(name => !options.Contains($"| `{name}` |", StringComparison.Ordinal)), Is.Empty);
        foreach (string page in Pages.Select(Places.InRepository))
        {
            string folder = Path.GetDirectoryName(page)!;
            IEnumerable<string> targets = Link().Matches(File.ReadAllText(page)).Select(link => link.Groups[1].Value);
            Assert.That(targets.Where(target => !Path.Exists(Path.Combine(folder, target))), Is.Empty, page);
        }
    }

    private static Shell WithExamples()
    {
        var shell = new Shell();
        shell.Run("cp -R \"$ROOT/examples\" .").Checked();
        return shell;
    }

    private static string[] Blocks(string page, string language)
    {
        MatchCollection blocks = Block().Matches(File.ReadAllText(Places.InRepository(page)));
        return [.. blocks.Where(block => block.Groups[1].Value == language).Select(block => block.Groups[2].Value)];
    }

    [GeneratedRegex(@"^```(\w+)\n(.*?)^```", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex Block();

    [GeneratedRegex(@"^using [\w.]+;$")]
    private static partial Regex Import();

    [GeneratedRegex(@"\]\(([\w./-]+)(?:#[\w-]+)?\)")]
    private static partial Regex Link();
}
