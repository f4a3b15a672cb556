using System.Diagnostics;
using System.Globalization;

namespace QuantileBridge.Validation.Support;

/// <summary>R in a child process that answers one line of code at a time.</summary>
internal sealed class RscriptSession : IRSession
{
    private static readonly string Server = Places.InRepository("validation/R/serve.R");

    private readonly Process _process = Process.Start(new ProcessStartInfo("Rscript", [Server])
    {
        RedirectStandardInput = true,
        RedirectStandardOutput = true,
    })!;

    public string Name => "Rscript";

    public string[] Texts(string code)
    {
        _process.StandardInput.WriteLine(code.ReplaceLineEndings("\v"));
        _process.StandardInput.Flush();
        string Line() => _process.StandardOutput.ReadLine() ?? throw new InvalidOperationException("R has ended.");
        string head = Line();
        if (!int.TryParse(head, CultureInfo.InvariantCulture, out int count)) throw new InvalidOperationException($"R: {head}");
        return [.. Enumerable.Range(0, count).Select(_ => Line())];
    }

    public double[] Numbers(string code) => Array.ConvertAll(Texts($"sprintf('%.17g', as.double({{{code}}}))"), text => text switch
    {
        "NA" => double.NaN,
        "Inf" => double.PositiveInfinity,
        "-Inf" => double.NegativeInfinity,
        _ => double.Parse(text, CultureInfo.InvariantCulture),
    });

    public void Dispose()
    {
        _process.StandardInput.Close();
        _process.WaitForExit();
        _process.Dispose();
    }
}
