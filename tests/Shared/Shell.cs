using System.Diagnostics;

namespace QuantileBridge.Testing;

/// <summary>What a program did.</summary>
internal sealed record Ran(int Code, string Output, string Error)
{
    /// <summary>The output, once the program is known to have succeeded.</summary>
    public string Checked()
    {
        Assert.That(Code, Is.Zero, Output + Error);
        return Output;
    }
}

/// <summary>A temporary folder in which to run programs.</summary>
internal sealed class Shell : IDisposable
{
    public string Folder { get; } = Directory.CreateTempSubdirectory("qbridge-").FullName;

    /// <summary>Something that ./build.sh pack makes. The test is skipped without it, except under CI.</summary>
    public static string Artifact(string path)
    {
        string full = Places.InRepository("artifacts/" + path);
        bool underCi = Environment.GetEnvironmentVariable("CI") is not null;
        if (!Path.Exists(full) && !underCi) Assert.Ignore($"artifacts/{path} is absent; ./build.sh pack makes it.");
        return full;
    }

    public string PathOf(string name) => Path.Combine(Folder, name);

    public string Write(string name, string text)
    {
        File.WriteAllText(PathOf(name), text);
        return PathOf(name);
    }

    /// <summary>Runs a bash script in the folder, with ROOT set to the repository.</summary>
    public Ran Run(string script)
    {
        using Process process = Process.Start(Bash(script))!;
        process.StandardInput.Close();
        Task<string> output = process.StandardOutput.ReadToEndAsync();
        Task<string> error = process.StandardError.ReadToEndAsync();
        if (!process.WaitForExit(TimeSpan.FromMinutes(6))) process.Kill(entireProcessTree: true);
        process.WaitForExit();
        return new Ran(process.ExitCode, output.Result, error.Result);
    }

    public string RunR(string code) => Run($"Rscript {Write("script.R", code)}").Checked();

    public void Dispose() => Directory.Delete(Folder, recursive: true);

    private ProcessStartInfo Bash(string script)
    {
        var start = new ProcessStartInfo("bash", ["-euo", "pipefail", "-c", script])
        {
            WorkingDirectory = Folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };

        // A build in the script must not inherit the test run's settings, nor leave servers that hold the pipes open.
        string[] inherited = [.. start.Environment.Keys.Where(name => name.StartsWith("MSBUILD", StringComparison.OrdinalIgnoreCase))];
        foreach (string name in inherited) start.Environment.Remove(name);
        start.Environment["MSBUILDDISABLENODEREUSE"] = "1";
        start.Environment["UseSharedCompilation"] = "false";

        start.Environment["ROOT"] = Places.Root;
        start.Environment["LC_ALL"] = "C.UTF-8";
        return start;
    }
}
