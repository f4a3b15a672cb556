namespace QuantileBridge.Stata;

/// <summary>One column of an expanded list, such as <c>x</c>, <c>1b.g</c> or <c>2.g#cL.x</c>.</summary>
/// <param name="Name">Its name in e(b).</param>
/// <param name="IsOmitted">Whether it is a base level or is otherwise omitted.</param>
internal sealed record Term(string Name, bool IsOmitted)
{
    /// <summary>
    /// What the column is in any list. Whether a level is the base or omitted depends on the rest of the list, and those marks
    /// are the lower-case letters before the dot.
    /// </summary>
    public string Key => string.Join('#', Factors.Order(StringComparer.Ordinal));

    /// <summary>The variables that it is built from, each with its lags and leads.</summary>
    public IEnumerable<string> Variables => Factors.Select(factor => factor.TrimStart("0123456789.".ToCharArray())).Distinct();

    private IEnumerable<string> Factors => Name.Split('#').Select(factor =>
    {
        int dot = factor.IndexOf('.', StringComparison.Ordinal);
        string operators = string.Concat(factor.Take(dot).Where(c => !char.IsLower(c)));
        return $"{operators}.{factor[(dot + 1)..]}";
    });
}
