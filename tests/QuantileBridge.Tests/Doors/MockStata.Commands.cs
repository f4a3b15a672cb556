using System.Text.RegularExpressions;

namespace QuantileBridge.Tests.Doors;

/// <summary>What a command left in e() or r().</summary>
internal sealed record StataResults(
    Dictionary<string, double> Scalars,
    Dictionary<string, string> Macros,
    Dictionary<string, StataTable> Tables)
{
    public string Macro(string name) => Macros.GetValueOrDefault(name, "");
}

/// <summary>A matrix, row after row.</summary>
internal sealed record StataTable(string Rows, string Columns, double[] Values);

/// <summary>This part plays the programs qbridge, qbridge_p and qbridge_refit.</summary>
internal sealed partial class MockStata
{
    private string _weight = "";

    /// <summary>The options of the command's syntax statement, in full and in lower case.</summary>
    public static string[] Options { get; } =
        [.. Option().Matches(Syntax().Match(ReadAdo("qbridge")).Groups[1].Value).Select(match => match.Groups[1].Value.ToLowerInvariant())];

    /// <summary>Locals that the .ado takes from Stata's state: xtpanel, xttime, by, folder and macrolen.</summary>
    public Dictionary<string, string> State { get; } = new() { ["by"] = "0", ["macrolen"] = "165200" };

    public StataResults E { get; private set; } = new([], [], []);

    public StataResults R { get; private set; } = new([], [], []);

    public string[] Stripes { get; private set; } = [];

    public double[] B { get; private set; } = [];

    /// <summary>e(V), row after row.</summary>
    public double[] V { get; private set; } = [];

    public bool[] Sample { get; private set; } = [];

    /// <summary>The position in e(b) of a name such as q50:x.</summary>
    public int Column(string stripe) => Array.IndexOf(Stripes, stripe);

    public double Coefficient(string stripe) => B[Column(stripe)];

    public double Error(string stripe) => Math.Sqrt(V[Column(stripe) * (B.Length + 1)]);

    /// <summary>Sorts or drops rows, which e(sample) follows.</summary>
    public void Reorder(int[] rows)
    {
        Data = Data.Take(rows);
        Sample = Array.ConvertAll(rows, row => Sample[row]);
    }

    /// <summary>Runs a command that must succeed.</summary>
    public void Fit(string command, Func<int, bool>? selected = null) => Assert.That(Run(command, selected), Is.Zero, Printed);

    /// <summary>Runs <c>ESTIMATOR MODEL [WEIGHT=VARIABLE], OPTIONS</c> on the rows that pass a test, and returns Stata's code.</summary>
    public int Run(string command, Func<int, bool>? selected = null)
    {
        _printed.Clear();
        Match parts = CommandLine().Match(command);
        Enter(new(State) { ["level"] = "95", ["selected"] = "__selected", ["touse"] = "__touse" });
        foreach (string name in (string[])["estimator", "anything", "weight"]) SetLocal(name, parts.Groups[name].Value);
        SetOptions(parts.Groups["options"].Value);
        if (Call("qbridge", "parse") is not 0 and var unparsed) return unparsed;
        Assert.That(Local("options"), Is.Empty, "the options that _get_diopts would be given");
        bool[] chosen = [.. Enumerable.Range(0, Data.RowCount).Select(selected ?? (_ => true))];
        ExpandLists(chosen);
        if (Call("qbridge", "plan") is not 0 and var unplanned) return unplanned;

        SetInputs(parts.Groups["exp"].Value);
        SetMarker("__selected", chosen);
        SetMarker("__touse", chosen);
        SetOutputs(List("created"));
        if (Local("needs_seed") == "1") SetLocal("seed", "12345");
        string k = Local("k");
        SetMatrix("b", "1", k);
        SetMatrix("V", k, k);
        SetMatrix("extras", Words.Exact(List("extra_rows").Length), k);
        if (Call("qbridge", "fit") is not 0 and var failed) return failed;
        Post(parts.Groups["exp"].Value);
        return 0;
    }

    /// <summary>Runs <c>predict TARGETS, OPTIONS</c> on every row, and adds the new variables to the data.</summary>
    public int Predict(string targets, string options = "", string equation = "")
    {
        _printed.Clear();
        string[] outputs = [.. Split(E.Macro("eqnames")).Select(name => "__" + name)];
        Enter(new()
        {
            ["anything"] = targets,
            ["options"] = options,
            ["equation"] = equation,
            ["predicting"] = E.Macro("eqnames"),
            ["equations"] = string.Join(' ', Stripes.Select(stripe => stripe.Split(':') is [var name, _] ? name : "_")),
            ["depvar"] = E.Macro("depvar"),
            ["absorbed"] = E.Macro("absvars"),
            ["rearranged"] = E.Macro("rearrange"),
            ["noresiduals"] = E.Macro("noresiduals"),
            ["linear"] = "__linear",
            ["other"] = "__other",
            ["outputs"] = string.Join(' ', outputs),
        });
        if (Call("qbridge_p", "predict") is not 0 and var refused) return refused;

        string[] names = List("names");
        string[] Numbered(string local) => [.. names.Select((_, i) => Local($"{local}{i + 1}"))];
        string[] firsts = Numbered("first");
        string[] expressions = Numbered("expression");
        string second = Local("second");
        if (Local("refits") == "1" && Refit("fitted", "", outputs) is not 0 and var failed) return failed;
        foreach ((string name, string first, string expression) in names.Zip(firsts, expressions))
        {
            double[] Operand(string operand) => operand switch
            {
                "__linear" => Linear(first),
                "__other" => Linear(second),
                _ => outputs.Contains(operand) ? Values(operand) : Data.Numbers(operand),
            };
            double[][] operands = Array.ConvertAll(expression.Split(" - "), Operand);
            Data = Data.With(name, operands is [var left, var right] ? [.. left.Zip(right, (a, b) => a - b)] : operands[0]);
        }

        return 0;
    }

    /// <summary>Runs what <c>estat tests</c> or <c>estat weakiv</c> does when e() lacks the table.</summary>
    public int Estat(string request, string options = "")
    {
        _printed.Clear();
        return Refit(request, options, []);
    }

    private static IEnumerable<(string Name, string Text)> Typed(string options) =>
        Option().Matches(options).Select(option => (option.Groups[1].Value, option.Groups[option.Groups[2].Success ? 2 : 1].Value));

    /// <summary>As in syntax, an option that is not listed, or that comes a second time, goes to the local options.</summary>
    private void SetOptions(string typed)
    {
        HashSet<string> listed = [.. Options];
        List<string> others = [];
        foreach (Match option in Option().Matches(typed))
        {
            (string name, string text) = Typed(option.Value).Single();
            if (listed.Remove(name)) SetLocal(name == "noconstant" ? "constant" : name, text);
            else others.Add(option.Value);
        }

        SetLocal("options", string.Join(' ', others));
    }

    private void SetMatrix(string local, string rows, string columns)
    {
        SetLocal(local, "__" + local);
        Send($"matrix __{local} {rows} {columns}");
    }

    private void ExpandLists(bool[] chosen)
    {
        string[][] matches = Array.ConvertAll(List("patterns"), pattern => MockVarlists.Unabbreviate(Data, pattern));
        SetLocal("matches", string.Concat(matches.Select(names => string.Join(' ', names) + " | ")));
        SetLocal("idvars", string.Join(' ', matches.SelectMany(names => names).Distinct()));
        foreach (string part in (string[])["exog", "endog", "regressors", "instruments", "micro"])
        {
            string[] columns = MockVarlists.Expand(Data, Local(part), chosen);
            SetLocal(part + "_names", string.Join(' ', columns));
            SetLocal(part + "_omit", string.Join(' ', columns.Select(column => MockVarlists.IsOmitted(column) ? 1 : 0)));
        }
    }

    private void Post(string weight)
    {
        _weight = weight;
        Stripes = List("stripes");
        B = Values("__b");
        V = Values("__V");
        Sample = Array.ConvertAll(Values("__touse"), flag => flag == 1);
        foreach (string name in List("created")) Data = Data.With(name, Values(name));
        E = Returned();
        E.Scalars["N"] = Number(Local("nobs"));
        E.Macros["saved"] = Local("saved");
        E.Tables["extras"] = new StataTable(Local("extra_rows"), Local("stripes"), Values("__extras"));
    }

    private StataResults Returned()
    {
        StataTable Table(string name) =>
            new(Local(name + "_rows"), Local(name + "_columns"), Array.ConvertAll(Local(name + "_values").Split(',', '\\'), Number));
        return new StataResults(
            List("scalars").Chunk(2).ToDictionary(pair => pair[0], pair => Number(pair[1])),
            List("macros").ToDictionary(name => name, name => Local(name + "_text")),
            List("tables").ToDictionary(name => name, Table));
    }

    private int Refit(string request, string options, string[] outputs)
    {
        Enter(new() { ["request"] = request, ["saved"] = E.Macro("saved"), ["prefix"] = E.Macro("prefix") });
        SetLocal("macrolen", State["macrolen"]);
        foreach ((string name, string text) in Typed(options)) SetLocal(name, text);
        if (Call("qbridge_refit", "recall") is not 0 and var refused) return refused;

        SetLocal("sample", "__sample");
        SetLocal("selected", "__selected");
        SetMarker("__sample", Sample);
        SetMarker("__selected", Sample.Select(inside => inside || outputs.Length > 0));
        SetInputs(_weight);
        SetOutputs(outputs);
        int code = Call("qbridge_refit", "refit");
        if (code == 0) R = Returned();
        return code;
    }

    /// <summary>What _predict gives for xb, stdp or stddp, with any equation().</summary>
    private double[] Linear(string options)
    {
        Dictionary<string, string> typed = Typed(options).ToDictionary();
        string[] prefixes = typed.TryGetValue("equation", out string? names) ? [.. names.Split(',').Select(name => name + ":")] : [""];
        double[][] columns = Array.ConvertAll(Stripes, stripe =>
        {
            int place = Array.FindIndex(prefixes, prefix => stripe.StartsWith(prefix, StringComparison.Ordinal));
            string term = stripe.Split(':')[^1];
            double[] values = term == "_cons" ? Make.Column(Data.RowCount, _ => 1) : MockVarlists.Values(Data, term);
            return Array.ConvertAll(values, value => place < 0 ? 0 : place == 0 ? value : -value);
        });
        double Product(int row, double[] weights) => weights.Select((weight, j) => weight * columns[j][row]).Sum();
        double Variance(int row) => Product(row, [.. V.Chunk(B.Length).Select(line => Product(row, line))]);
        return Make.Column(Data.RowCount, row => typed.ContainsKey("xb") ? Product(row, B) : Math.Sqrt(Variance(row)));
    }

    /// <summary>A word, with an argument in which brackets may be nested once.</summary>
    [GeneratedRegex(@"([A-Za-z]+)(?:\(((?:[^()]|\([^()]*\))*)\))?")]
    private static partial Regex Option();

    [GeneratedRegex(@"aweight\] \[,([^\]]*)\]")]
    private static partial Regex Syntax();

    [GeneratedRegex(@"^(?<estimator>\w+) (?<anything>[^,\[]*)(?:\[(?<weight>\w+)=(?<exp>\w+)\])?(?:,(?<options>.*))?$")]
    private static partial Regex CommandLine();
}
