using System.Text.RegularExpressions;

namespace QuantileBridge.Stata;

/// <summary>One set of effects or of clusters: a level for each combination of its variables.</summary>
/// <param name="Variables">The variables, by their full names.</param>
/// <param name="SaveAs">The name before an equals sign, under which the effects are to be saved.</param>
internal sealed record IdSet(string[] Variables, string? SaveAs)
{
    /// <summary>For a set of trends, the continuous variables whose product they multiply.</summary>
    public string[] Slope { get; init; } = [];

    /// <summary>The same for all sets that have the same levels.</summary>
    public string LevelsKey => string.Join(' ', Variables.Order(StringComparer.Ordinal));

    /// <summary>The set in the core's grammar.</summary>
    public string Formula => string.Join('^', Variables.Select(TermLists.Quote)) + Slope switch
    {
        [] => "",
        [var only] => $"[[{TermLists.Quote(only)}]]",
        _ => $"[[I({string.Join(" * ", Slope.Select(TermLists.Quote))})]]",
    };

    public override string ToString() => string.Join('#', Variables.Concat(Slope.Select(variable => "c." + variable)));

    public IdSet Times(IdSet other) =>
        new([.. Variables.Union(other.Variables)], SaveAs) { Slope = [.. Slope.Concat(other.Slope).Order(StringComparer.Ordinal)] };
}

/// <summary>Reads the lists of absorb() and cluster(): <c>id i.state#i.year fe* a-c i.(a b)#year name=firm id##c.year</c>.</summary>
/// <param name="option">The option's name, for messages.</param>
/// <param name="expand">The variables that a name, a wildcard or a range stands for.</param>
internal sealed partial class IdSets(string option, Func<string, string[]> expand)
{
    public IdSet[] Read(string text)
    {
        string compact = Operator().Replace(text, "$1");
        IEnumerable<IdSet> sets = Tokens.AtBlanks(compact).SelectMany(ReadItem);

        // Of a set that is listed twice, the one with a name to save it under is kept.
        return [.. sets.GroupBy(set => $"{set.LevelsKey}#{string.Join(' ', set.Slope)}").Select(same => same.MaxBy(set => set.SaveAs)!)];
    }

    private static IdSet[] Cross(IdSet[] left, IdSet[] right) => (long)left.Length * right.Length <= Limits.Columns
        ? [.. left.SelectMany(first => right.Select(first.Times))]
        : throw Formulas.TermList.TooMany();

    private IdSet[] ReadItem(string item)
    {
        Match named = Named().Match(item);
        string? name = named.Success ? named.Groups[1].Value : null;

        // As a set of effects, a##b spans no more than a#b does. A part with a continuous variable is there or not: a##c.t is a a#c.t.
        IdSet nothing = new([], name);
        IdSet[] sets = [nothing];
        foreach (string part in item[named.Length..].Split("##"))
        {
            IdSet[] own = Tokens.Split(part, c => c is '#' or '^').Select(factor => ReadFactor(factor, item)).Aggregate(Cross);
            sets = Cross(sets, own.Any(set => set.Slope.Length > 0) ? [nothing, .. own] : own);
        }

        if (sets.Any(set => set is { Variables: [], Slope: not [] }))
            throw new InputException($"{Words.Quote(item)} is a regressor; a trend in absorb() belongs to levels, as in i.id##c.year.");
        sets = Array.FindAll(sets, set => set.Variables.Length > 0);
        if (name is not null && sets.DistinctBy(set => set.LevelsKey).Count() > 1)
            throw new InputException($"{Words.Quote(item)} gives one name to several sets.");
        return sets;
    }

    private IdSet[] ReadFactor(string factor, string item)
    {
        if (option == "absorb" && factor.Contains('[', StringComparison.Ordinal))
            throw new InputException($"absorb() takes unit trends as i.id##c.year, not as {Words.Quote(item)}.");

        bool isContinuous = option == "absorb" && factor.StartsWith("c.", StringComparison.Ordinal);
        string bare = isContinuous ? factor["c.".Length..] : Indicator().Replace(factor, "");
        string[] patterns = bare is ['(', .. var inside, ')'] ? Macros.Split(inside) : [bare];
        if (patterns.Length == 0 || !patterns.All(Pattern().IsMatch))
            throw new InputException($"{option}() takes variables and their combinations, such as state#year, not {Words.Quote(item)}.");
        IdSet SetOf(string variable) => isContinuous ? new([], null) { Slope = [variable] } : new([variable], null);
        return [.. patterns.SelectMany(expand).Select(SetOf)];
    }

    [GeneratedRegex(@"\s*([#^=-])\s*")]
    private static partial Regex Operator();

    [GeneratedRegex(@"^([^\W\d]\w*)=")]
    private static partial Regex Named();

    /// <summary>The base level means nothing to a set of effects.</summary>
    [GeneratedRegex(@"^i(bn|b\d+)?\.")]
    private static partial Regex Indicator();

    [GeneratedRegex(@"^([\w*?~]+|\w+-\w+)$")]
    private static partial Regex Pattern();
}
