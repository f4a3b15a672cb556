using System.Text.RegularExpressions;

namespace QuantileBridge.Stata;

/// <summary>One set of effects or of clusters: a level for each combination of its variables.</summary>
/// <param name="Variables">The variables, by their full names.</param>
/// <param name="SaveAs">The name before an equals sign, under which the effects are to be saved.</param>
internal sealed record IdSet(string[] Variables, string? SaveAs)
{
    /// <summary>The set in the core's grammar.</summary>
    public string Formula => string.Join('^', Variables.Select(TermLists.Quote));

    public override string ToString() => string.Join('#', Variables);
}

/// <summary>Reads the lists of absorb() and cluster(): <c>id i.state#i.year fe* a-c i.(a b)#year name=firm</c>.</summary>
/// <param name="option">The option's name, for messages.</param>
/// <param name="expand">The variables that a name, a wildcard or a range stands for.</param>
internal sealed partial class IdSets(string option, Func<string, string[]> expand)
{
    public IdSet[] Read(string text)
    {
        string compact = Operator().Replace(text, "$1");
        IEnumerable<IdSet> sets = Tokens.AtBlanks(compact).SelectMany(ReadItem);

        // Of a set that is listed twice, the one with a name to save it under is kept.
        return [.. sets.GroupBy(set => string.Join(' ', set.Variables.Order())).Select(same => same.MaxBy(set => set.SaveAs)!)];
    }

    private IEnumerable<IdSet> ReadItem(string item)
    {
        Match named = Named().Match(item);
        string? name = named.Success ? named.Groups[1].Value : null;

        // As a set of effects, a##b spans no more than a#b does.
        string product = item[named.Length..].Replace("##", "#", StringComparison.Ordinal);
        string[][] combinations = [[]];
        foreach (string factor in Tokens.Split(product, c => c is '#' or '^'))
        {
            string[] choices = ReadFactor(factor, item);
            combinations = [.. combinations.SelectMany(known => choices.Select(choice => known.Union([choice]).ToArray()))];
        }

        if (name is not null && combinations.Length > 1) throw new InputException($"{Words.Quote(item)} gives one name to several sets.");
        return combinations.Select(variables => new IdSet(variables, name));
    }

    private string[] ReadFactor(string factor, string item)
    {
        if (option == "absorb" && (factor.StartsWith("c.", StringComparison.Ordinal) || factor.Contains('[', StringComparison.Ordinal)))
        {
            throw new InputException(
                $"absorb() takes no slopes or unit trends, such as {Words.Quote(item)}; list a term like i.state#c.year as a regressor.");
        }

        string bare = Indicator().Replace(factor, "");
        string[] patterns = bare is ['(', .. var inside, ')'] ? Macros.Split(inside) : [bare];
        if (patterns.Length == 0 || !patterns.All(Pattern().IsMatch))
            throw new InputException($"{option}() takes variables and their combinations, such as state#year, not {Words.Quote(item)}.");
        return [.. patterns.SelectMany(expand)];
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
