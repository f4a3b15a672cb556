using QuantileBridge.Options;

namespace QuantileBridge.Stata;

/// <summary>Reads <c>vce(type [clusters] [, suboptions])</c>, with robust and cluster(), as the core's options.</summary>
internal sealed class Variance
{
    /// <summary>What regress, ivregress and xtreg call the variance for identically distributed errors.</summary>
    private static readonly string[] IidSynonyms = ["UNadjusted", "OLS", "CONVentional"];

    public Variance(Macros macros)
    {
        (string head, Suboption[] suboptions) = Tokens.AtComma(macros["vce"]);
        string[] words = Macros.Split(head);
        Type = words.Length == 0 ? null : ReadType(words[0]);
        Clusters = $"{string.Join(' ', words.Skip(1))} {macros["cluster"]}".Trim();
        if (macros.Has("robust") && Type is not (null or "robust" or "cluster"))
            throw new InputException($"The options robust and vce({Type}) cannot be combined.");
        if (macros.Has("robust")) Type ??= "robust";

        foreach (Suboption suboption in suboptions) Apply(suboption);
        if (Type == "robust" && Clusters.Length > 0) Type = "cluster";
        if (Type == "iid" && macros["weight"] == "pweight")
            throw new StataException(ReturnCode.NotWithPweights, "vce(iid) is not valid with pweights; use vce(robust) or vce(cluster).");
    }

    /// <summary>The core's vcov, or null for its default.</summary>
    public string? Type { get; private set; }

    public string Clusters { get; private set; }

    /// <summary>The other options that the suboptions set, by the core's names.</summary>
    public List<KeyValuePair<string, string>> Settings { get; } = [];

    /// <summary>The core's name for a kernel or a bandwidth rule that qreg calls otherwise.</summary>
    public static string CoreValue(string text)
    {
        var word = new Suboption(text, null);
        if (word.Is("HSheather")) return "hall-sheather";
        if (word.Is("BOfinger")) return "bofinger";
        if (word.Is("EPanechnikov")) return "epanechnikov";
        if (word.Is("GAUssian")) return "gaussian";
        return word.Is("RECtangle") ? "uniform" : text;
    }

    private static string ReadType(string word)
    {
        var typed = new Suboption(word, null);
        if (IidSynonyms.Any(typed.Is)) return "iid";
        if (typed.Is("JACKknife"))
        {
            throw new InputException(
                "There is no vce(jackknife). Use vce(bootstrap) or the jackknife prefix; the option jackknife corrects the estimates.");
        }

        string[] matches = [.. Enum.GetValues<Vcov>().Select(OptionText.NameOf).Where(typed.Is)];
        return matches is [var only] ? only : word;
    }

    private void Apply(Suboption option)
    {
        if (option.Argument is { } argument) ApplyValue(option, argument);
        else ApplyWord(option);
    }

    private void ApplyValue(Suboption option, string argument)
    {
        if (option.Is("Reps")) Set("reps", argument);
        else if (option.Is("SEED") || option.Is("RSEED")) Set("seed", argument);
        else if (option.Is("CLuster")) Clusters = $"{Clusters} {argument}".Trim();
        else if (option.Is("Kernel")) Set("kernel", argument);
        else if (option.Is("BWidth") || option.Is("BANDWidth")) Set("bandwidth", argument);
        else throw Unknown(option);
    }

    private void ApplyWord(Suboption option)
    {
        if (option.Is("HSheather") || option.Is("BOfinger") || option.Is("SILverman")) Set("bandwidth", RuleName(option));
        else if (option.Is("Kernel")) Set("kernel", "epanechnikov");
        else if (option.Is("PERCentile")) Set("interval", "percentile");
        else if (option.Is("Fitted")) UseFittedDensity();
        else if (!option.Is("NODOTS")) throw Unknown(option);
    }

    private static string RuleName(Suboption rule) => rule.Is("SILverman") ? "silverman" : rule.Name;

    /// <summary>qreg's densities from fitted values are those of iid and of nid.</summary>
    private void UseFittedDensity() => Type = Type switch
    {
        null or "iid" => "iid",
        "robust" or "nid" => "nid",
        _ => throw new InputException($"vce({Type}) has no suboption fitted."),
    };

    private void Set(string option, string value) => Settings.Add(new(option, value));

    private static InputException Unknown(Suboption option) => new(
        $"vce() has no suboption {Words.Quote(option.Name + (option.Argument is null ? "" : "()"))}; it takes reps(), seed(), cluster(), "
        + "kernel(), bwidth(), fitted, hsheather, bofinger, silverman, percentile and nodots.");
}
