using QuantileBridge.Options;

namespace QuantileBridge.Stata;

/// <summary>Reads the command's options. One of the core's has its own name without hyphens, unless Stata has a custom for it.</summary>
internal static class StataOptions
{
    public const string WeightColumn = "(weight)";

    /// <summary>Those that are not simply read from a local. The door runs the Wald test itself, and Stata makes its own lags.</summary>
    private static readonly string[] Translated =
        ["tau", "vcov", "cluster", "weights", "weight-type", "level", "micro", "target", "wald", "panel", OptionTable.GroupData];

    /// <summary>The options that are read from the local of the same name.</summary>
    public static IEnumerable<OptionSpec> Plain => OptionTable.All.Where(option => !Translated.Contains(option.Name));

    public static FitOptions Read(Macros macros, Identifiers ids, TermLists terms)
    {
        double[] taus = [.. macros.List("quantiles").Select(Macros.ToNumber).Select(StataWords.Tau)];
        string target = macros["target"] == StataWords.Constant ? StataWords.Intercept : macros["target"];
        var options = new FitOptions
        {
            Tau = taus.Length == 0 ? null : taus,
            Cluster = ids.Clusters.Length == 0 ? null : [.. ids.Clusters.Select(set => set.Variables is [var only] ? only : set.Formula)],
            Weights = macros.Has("weight") ? WeightColumn : null,
            WeightType = macros["weight"] == "fweight" ? WeightType.Frequency : null,
            Level = Level(macros["level"]),
            Micro = terms.Micro.Length == 0 ? null : TermLists.Sum(terms.Micro),
            Target = target.Length == 0 ? null : target,
            GroupData = GroupFile.Read(macros["groupfile"]),
        };

        Dictionary<string, string> settings = [];
        foreach ((string name, string text) in Settings(macros, ids))
        {
            string value = name is "kernel" or "bandwidth" ? Variance.CoreValue(text) : text;
            if (!settings.TryAdd(name, value) && settings[name] != value)
                throw new InputException($"The option '{name}' is given twice, as {Words.Quote(settings[name])} and {Words.Quote(value)}.");
            options = options.With(name, value);
        }

        return options;
    }

    /// <summary>
    /// Gives a local to each option of the core's that the .ado's syntax does not list, as syntax would have done. What remains
    /// in the local <c>options</c> is for the display.
    /// </summary>
    public static void ClaimRemaining(Host host)
    {
        List<Suboption> unclaimed = [];
        foreach (Suboption typed in Tokens.Options(host.Local("options")))
        {
            if (Plain.FirstOrDefault(option => StataWords.Option(option.Name) == typed.Name) is not { } option)
            {
                unclaimed.Add(typed);
                continue;
            }

            if (host.Local(typed.Name).Length > 0) throw new InputException($"The option '{typed.Name}' is given twice.");
            bool isFlag = option.Value is null;
            if (isFlag ? typed.Argument is not null : string.IsNullOrEmpty(typed.Argument))
                throw new InputException($"The option '{typed.Name}' {(isFlag ? "takes no value" : "needs a value in brackets")}.");
            host.SetLocal(typed.Name, typed.Argument?.Trim('"') ?? typed.Name);
        }

        host.SetLocal("options", unclaimed.Select(option => option.ToString()));
    }

    public static double Level(string percentage) => Macros.ToNumber(percentage) / 100;

    private static IEnumerable<KeyValuePair<string, string>> Settings(Macros macros, Identifiers ids)
    {
        if (ids.Variance.Type is { } type) yield return new("vcov", type);
        if (macros.Has("rseed")) yield return new("seed", macros["rseed"]);
        foreach (KeyValuePair<string, string> setting in ids.Variance.Settings) yield return setting;
        foreach (OptionSpec option in Plain)
        {
            bool namesVariables = ids.Columns.TryGetValue(option.Name, out string[]? variables);
            if (option.Value == "column" && variables!.Length > 1)
                throw new InputException($"The option '{option.Name}' takes one variable.");
            string text = namesVariables ? string.Join(',', variables!) : macros[StataWords.Option(option.Name)];
            if (text.Length > 0) yield return new(option.Name, CoreText(option, text));
        }
    }

    private static string CoreText(OptionSpec option, string text) => option.Value switch
    {
        null => "true",
        "list" or "ranges" => string.Join(',', Macros.Split(text.Replace(',', ' '))),
        _ => text,
    };
}
