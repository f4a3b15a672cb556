namespace QuantileBridge.Stata;

/// <summary>
/// The terms that the calling program has expanded. For each list, LIST_names has a name for each column, and LIST_omit a 1 for
/// each base or omitted one.
/// </summary>
internal sealed class TermLists
{
    /// <summary>The lists whose variables are passed to the plugin, in order.</summary>
    public static readonly string[] Passed = ["regressors", "instruments", "micro"];

    public TermLists(Macros macros)
    {
        HashSet<string> exogenous = [.. Expanded(macros, "exog").Select(term => term.Key)];
        HashSet<string> endogenous = [.. Expanded(macros, "endog").Select(term => term.Key)];
        Term[] regressors = Expanded(macros, "regressors");
        IEnumerable<Term> excluded = Expanded(macros, "instruments").Where(term => !exogenous.Contains(term.Key));

        // A term that is in both lists stays in both, and the core refuses it.
        bool IsExogenous(Term term) => exogenous.Contains(term.Key) || !endogenous.Contains(term.Key);
        Exogenous = [.. regressors.Where(IsExogenous), .. External(macros, "exog")];
        Endogenous = [.. regressors.Where(term => endogenous.Contains(term.Key)), .. External(macros, "endog")];
        Instruments = [.. excluded, .. External(macros, "inst")];
        Micro = Expanded(macros, "micro");
        AreInMemory = !macros.Has("exog_external") && !macros.Has("endog_external");
    }

    public Term[] Exogenous { get; }

    public Term[] Endogenous { get; }

    /// <summary>The excluded instruments.</summary>
    public Term[] Instruments { get; }

    public Term[] Micro { get; }

    /// <summary>Whether no regressor comes from the group data.</summary>
    public bool AreInMemory { get; }

    /// <summary>In the order of e(b).</summary>
    public IEnumerable<Term> Regressors => Endogenous.Concat(Exogenous);

    public static string Quote(string name) => $"\"{name}\"";

    /// <summary>The terms that are estimated, as a part of the core's formula.</summary>
    public static string Sum(IEnumerable<Term> terms) =>
        string.Join(" + ", terms.Where(term => !term.IsOmitted).Select(Formula).Prepend("1"));

    /// <summary>The braces tell the core what a column is made of, so that it can warn of c.d#c.x when d is endogenous.</summary>
    private static string Formula(Term term) => $"{Quote(term.Name)}{{{string.Join(", ", term.Variables.Select(Quote))}}}";

    private static Term[] Expanded(Macros macros, string list)
    {
        string[] omitted = macros.List(list + "_omit");
        return [.. macros.List(list + "_names").Select((name, j) => new Term(name, omitted.ElementAtOrDefault(j) == "1"))];
    }

    private static IEnumerable<Term> External(Macros macros, string list) =>
        macros.List(list + "_external").Select(name => new Term(name, IsOmitted: false));
}
