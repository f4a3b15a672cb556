using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;

namespace QuantileBridge.Tests.Doors;

/// <summary>
/// The real plugin in the mock host of tests/stata, with Stata's side of qbridge.ado played here. The options that it accepts
/// and the plugin calls that it makes are read from the .ado file.
/// </summary>
internal sealed partial class MockStata : IDisposable
{
    private readonly Process _host;
    private readonly Table _data;
    private readonly List<string> _printed = [];

    public MockStata(Table data)
    {
        _host = MockStataHost.Start();
        _data = data;
        foreach (string name in data)
        {
            if (data.IsNumeric(name)) SetVariable(name, data.Numbers(name));
            else Send($"strings {name} {string.Join(' ', data.GetText(name).Select(text => text ?? "-"))}");
        }

        Send($"in 1 {data.RowCount}");
    }

    public static string Ado { get; } = File.ReadAllText(Places.InRepository("interop/stata/ado/qbridge.ado"));

    /// <summary>The options of the command's syntax statement, in full and in lower case.</summary>
    public static string[] Options { get; } = [.. Option().Matches(Ado[Ado.IndexOf("aweight] [,", StringComparison.Ordinal)..Ado.IndexOf("REFIT(", StringComparison.Ordinal)][11..]).Select(match => match.Groups[1].Value.ToLowerInvariant())];

    public string Printed => string.Join('\n', _printed);

    public string Local(string name) => Send($"show _{name}")[0];

    public double[] Values(string name) => Array.ConvertAll(Send($"show {name}")[0].Split(' ', StringSplitOptions.RemoveEmptyEntries), word => double.Parse(word, CultureInfo.InvariantCulture));

    /// <summary>The position in e(b) of a name such as q50:x.</summary>
    public int Column(string stripe) => Array.IndexOf(Local("stripes").Split(' '), stripe);

    public string[] Send(string command)
    {
        _host.StandardInput.WriteLine(command);
        _host.StandardInput.Flush();
        List<string> lines = [];
        while ((_host.StandardOutput.ReadLine() ?? throw new InvalidOperationException("The mock host has died.")) is var line and not "done") lines.Add(line);
        return [.. lines];
    }

    /// <summary>Runs <c>ESTIMATOR MODEL [WEIGHT=VARIABLE], OPTIONS</c> on the rows that pass a test, and returns Stata's code.</summary>
    public int Run(string command, Func<int, bool>? selected = null)
    {
        Match parts = CommandLine().Match(command);
        Dictionary<string, string> locals = Options.Append("constant").Concat(["exog", "endog", "inst", "micro"]).SelectMany(name => new[] { name, name + "_names", name + "_omit" }).Distinct().ToDictionary(name => name, _ => "");
        (locals["estimator"], locals["anything"], locals["weight"], locals["level"]) = (parts.Groups[1].Value, parts.Groups[2].Value, parts.Groups[3].Value, "95");
        foreach (Match option in Option().Matches(parts.Groups[5].Value))
        {
            Assert.That(Options, Does.Contain(option.Groups[1].Value));
            locals[option.Groups[1].Value is "noconstant" ? "constant" : option.Groups[1].Value] = option.Groups[option.Groups[2].Success ? 2 : 1].Value;
        }

        foreach ((string name, string text) in locals) Send($"local _{name} {text}");
        _printed.Clear();
        Dictionary<string, string> macros = new() { ["selected"] = "__selected", ["touse"] = "__touse", ["b"] = "__b", ["V"] = "__V", ["extras"] = "__extras", ["outputs"] = "" };
        if (Call(0, macros) is not 0 and var unparsed) return unparsed;
        macros["variables"] = string.Join(' ', [Local("depvar"), .. ((string[])["exog", "endog", "inst", "micro"]).Select(Expand), Local("idvars"), parts.Groups[4].Value]);
        if (Call(1, macros) is not 0 and var unplanned) return unplanned;
        string k = Local("k");
        foreach (string matrix in (string[])[$"__b 1 {k}", $"__V {k} {k}", $"__extras 3 {k}"]) Send("matrix " + matrix);
        if (locals["generate"].Length > 0) macros["outputs"] = string.Join(' ', Local("equations").Split(' ').Select(equation => $"{locals["generate"]}_{equation}"));
        foreach (string name in macros["outputs"].Split(' ', StringSplitOptions.RemoveEmptyEntries)) SetVariable(name, Make.Column(_data.RowCount, _ => double.NaN));
        foreach (string name in (string[])["__selected", "__touse"]) SetVariable(name, Make.Column(_data.RowCount, row => selected?.Invoke(row) == false ? 0 : 1));
        return Call(2, macros);
    }

    public void Dispose()
    {
        _host.StandardInput.Close();
        _host.WaitForExit();
        Assert.That(_host.ExitCode, Is.Zero, "the host survives unloading the plugin");
        _host.Dispose();
    }

    private void SetVariable(string name, double[] values) =>
        Send($"numbers {name} {string.Join(' ', values.Select((value, row) => !double.IsNaN(value) ? Words.Exact(value) : row % 2 == 0 ? "." : ".a"))}");

    /// <summary>What fvexpand, _ms_parse_parts and fvrevar do for plain variables and for i.x.</summary>
    private string Expand(string part)
    {
        List<string> names = [];
        foreach (string term in Local(part).Split(' ', StringSplitOptions.RemoveEmptyEntries))
        {
            double[] values = term is ['i', '.', .. var factor] ? _data.Numbers(factor) : [];
            if (values.Length == 0) names.Add(term);
            foreach ((int index, double level) in values.Distinct().Order().Index())
            {
                names.Add($"{Words.Exact(level)}{(index == 0 ? "b" : "")}{term[1..]}");
                SetVariable(names[^1], Array.ConvertAll(values, value => index > 0 && value == level ? 1.0 : 0));
            }
        }

        Send($"local _{part}_names {string.Join(' ', names)}");
        Send($"local _{part}_omit {string.Join(' ', names.Select(name => name.Contains("b.", StringComparison.Ordinal) ? 1 : 0))}");
        return string.Join(' ', names);
    }

    private int Call(int index, Dictionary<string, string> macros)
    {
        string[] lines = Send("call " + Macro().Replace(PluginCall().Matches(Ado)[index].Groups[1].Value, match => macros[match.Groups[1].Value]).Replace(",", " , ", StringComparison.Ordinal));
        _printed.AddRange(lines[..^1]);
        return int.Parse(lines[^1]["code ".Length..], CultureInfo.InvariantCulture);
    }

    [GeneratedRegex(@"([A-Za-z]+)(?:\(([^)]*)\))?")]
    private static partial Regex Option();

    [GeneratedRegex(@"^(\w+) ([^,\[]*)(?:\[(\w+)=(\w+)\])?(?:,(.*))?$")]
    private static partial Regex CommandLine();

    [GeneratedRegex(@"plugin call qbridge_plugin(.*)")]
    private static partial Regex PluginCall();

    [GeneratedRegex(@"`(\w+)'")]
    private static partial Regex Macro();
}
