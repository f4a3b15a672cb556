using System.Diagnostics;
using System.Text;

namespace QuantileBridge.Tests.Doors;

/// <summary>
/// Starts the program of tests/stata with the plugin loaded. QB_STATA_HOST and QB_STATA_PLUGIN name another platform's host
/// and plugin.
/// </summary>
internal static class MockStataHost
{
    private static readonly Lazy<string> Program = new(() => Environment.GetEnvironmentVariable("QB_STATA_HOST") ?? Compile());

    public static Process Start()
    {
        string plugin = Environment.GetEnvironmentVariable("QB_STATA_PLUGIN")
            ?? Shell.Artifact("packages/stata/qbridge-linux-x64.plugin");
        var start = new ProcessStartInfo(Program.Value, [plugin])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            StandardInputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false),
            StandardOutputEncoding = Encoding.UTF8,
        };
        Process host = Process.Start(start)!;
        host.StandardInput.NewLine = "\n";
        return host;
    }

    private static string Compile()
    {
        string source = Places.InRepository("tests/stata/mock_host.c");
        string program = Path.Combine(AppContext.BaseDirectory, "mock_host");
        using Process compiler = Process.Start("cc", ["-std=c11", "-Wall", "-Wextra", "-Werror", source, "-o", program]);
        compiler.WaitForExit();
        Assert.That(compiler.ExitCode, Is.Zero, "the mock host compiles");
        return program;
    }
}
