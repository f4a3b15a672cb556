using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;

namespace QuantileBridge.Tests.Doors;

/// <summary>
/// The real plugin in the mock host of tests/stata, with Stata's side of the .ado files played here. The options that they
/// accept and the plugin calls that they make are read from those files. This part talks to the host.
/// </summary>
internal sealed partial class MockStata(Table data) : IDisposable
{
    private readonly Process _host = MockStataHost.Start();
    private readonly List<string> _printed = [];

    /// <summary>The data in memory. A change that moves rows goes through <see cref="Reorder"/>.</summary>
    public Table Data { get; set; } = data;

    /// <summary>String variables that are sent as they are written here, where %E9 is a byte, in place of those in the data.</summary>
    public Dictionary<string, string> RawStrings { get; } = [];

    /// <summary>What the last command printed.</summary>
    public string Printed => string.Join('\n', _printed);

    public static string ReadAdo(string name) => File.ReadAllText(Places.InRepository($"interop/stata/ado/{name}.ado"));

    public static double Number(string text) => text.Trim() == "." ? double.NaN : double.Parse(text, CultureInfo.InvariantCulture);

    public string Local(string name) => Send($"show _{name}")[0];

    public double[] Values(string name) => Array.ConvertAll(Split(Send($"show {name}")[0]), Number);

    public string[] Send(string command)
    {
        _host.StandardInput.WriteLine(command);
        _host.StandardInput.Flush();
        List<string> lines = [];
        while (true)
        {
            string line = _host.StandardOutput.ReadLine() ?? throw new InvalidOperationException("The mock host has died.");
            if (line == "done") return [.. lines];
            lines.Add(line);
        }
    }

    public void Dispose()
    {
        _host.StandardInput.Close();
        _host.WaitForExit();
        Assert.That(_host.ExitCode, Is.Zero, "the host survives unloading the plugin");
        _host.Dispose();
    }

    private static string[] Split(string list) => list.Split(' ', StringSplitOptions.RemoveEmptyEntries);

    private string[] List(string local) => Split(Local(local));

    /// <summary>Starts a program, whose only locals are those given.</summary>
    private void Enter(Dictionary<string, string> locals)
    {
        Send("forget");
        Send($"in 1 {Data.RowCount}");
        foreach ((string name, string text) in locals) SetLocal(name, text);
    }

    private void SetLocal(string name, string text) => Send($"local _{name} {text}");

    private void SetVariable(string name, IEnumerable<double> values)
    {
        static string Spell(double value, int row) => !double.IsNaN(value) ? Words.Exact(value) : row % 2 == 0 ? "." : ".a";
        Send($"numbers {name} {string.Join(' ', values.Select(Spell))}");
    }

    private void SetMarker(string name, IEnumerable<bool> flags) => SetVariable(name, flags.Select(flag => flag ? 1.0 : 0));

    /// <summary>Sends the variables that fvrevar would make, and the ids and the weight, and lists them in a local.</summary>
    private void SetInputs(string weight)
    {
        string[] columns = [Local("depvar"), .. List("regressors_names"), .. List("instruments_names"), .. List("micro_names")];
        foreach (string column in columns) SetVariable(column, MockVarlists.Values(Data, column));
        string[] plain = [.. List("idvars"), .. Split(weight)];
        foreach (string name in plain)
        {
            if (RawStrings.TryGetValue(name, out string? command)) Send(command);
            else if (Data.IsNumeric(name)) SetVariable(name, Data.Numbers(name));
            else Send($"strings {name} {string.Join(' ', Data.GetText(name).Select(text => text ?? "-"))}");
        }

        SetLocal("variables", string.Join(' ', columns.Concat(plain)));
    }

    private void SetOutputs(string[] names)
    {
        foreach (string name in names) SetVariable(name, Make.Column(Data.RowCount, _ => double.NaN));
        SetLocal("outputs", string.Join(' ', names));
    }

    /// <summary>Makes the call of that name as the .ado file writes it, and returns Stata's code.</summary>
    private int Call(string ado, string name)
    {
        string written = PluginCall().Matches(ReadAdo(ado)).Single(match => match.Groups["name"].Value == name).Groups["call"].Value;
        string expanded = Macro().Replace(written, match => Local(match.Groups[1].Value));
        string[] lines = Send("call " + expanded.Replace(",", " , ", StringComparison.Ordinal));
        _printed.AddRange(lines[..^1]);
        return int.Parse(lines[^1]["code ".Length..], CultureInfo.InvariantCulture);
    }

    [GeneratedRegex(@"plugin call qbridge_plugin(?<call>.*, (?<name>\w+).*)")]
    private static partial Regex PluginCall();

    [GeneratedRegex(@"`(\w+)'")]
    private static partial Regex Macro();
}
