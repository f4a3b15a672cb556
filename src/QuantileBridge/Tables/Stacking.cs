namespace QuantileBridge.Tables;

/// <summary>Joins the pieces of a column end to end, without merging levels and without losing their names or their order.</summary>
internal static class Stacking
{
    public static Column Stack(Column[] parts)
    {
        if (Array.Find(parts, part => !part.HasLevels) is UnreadableColumn unreadable)
        {
            return new UnreadableColumn(parts.Sum(part => part.Length), 0, unreadable.Reason);
        }

        // A piece with nothing in it has no type of its own: a text file reads it as numbers.
        Column[] filled = Array.FindAll(parts, part => part.FlagMissing(new bool[part.Length]) < part.Length);
        if (filled.Length == 0) filled = parts;
        if (!filled.All(part => part is NumericColumn)) return new CategoricalColumn(AsText(parts, filled));

        NumericColumn[] numeric = [.. filled.Cast<NumericColumn>()];
        double[] values = [.. parts.SelectMany(part => part is NumericColumn own ? own.Values.ToArray() : Missing(part.Length))];
        if (numeric.Any(part => part.ExactLevels is not null))
        {
            return new NumericColumn(values) { ExactLevels = Join(Array.ConvertAll(parts, Ids)).OrderedBy(values) };
        }

        TimeUnit[] units = [.. numeric.Select(part => part.Calendar).OfType<TimeUnit>().Distinct()];
        Dictionary<double, string>? labels = SharedLabels(numeric, out bool labelsConflict);
        if (units.Length > 1 || labelsConflict) return new CategoricalColumn(Join(Array.ConvertAll(parts, part => part.Levels())));
        return new NumericColumn(values) { ValueLabels = labels, Calendar = units is [var unit] ? unit : null };
    }

    private static IEnumerable<double> Missing(int count) => Enumerable.Repeat(double.NaN, count);

    private static Grouping Ids(Column part) => part is NumericColumn { Written: null, ExactLevels: null } numeric
        ? Grouping.FromNumbers(numeric.Values.Span)
        : part.Spellings();

    /// <summary>A code with two labels, or a label with two codes, shows pieces that were coded apart.</summary>
    private static Dictionary<double, string>? SharedLabels(NumericColumn[] parts, out bool conflict)
    {
        var sets = parts.Select(part => part.ValueLabels).OfType<IReadOnlyDictionary<double, string>>().ToArray();
        KeyValuePair<double, string>[] pairs = [.. sets.SelectMany(set => set).Distinct()];
        bool repeatsWithinASet = sets.Any(set => set.Values.Distinct().Count() < set.Count);
        bool codeHasTwoLabels = pairs.DistinctBy(pair => pair.Key).Count() < pairs.Length;
        bool labelHasTwoCodes = pairs.DistinctBy(pair => pair.Value).Count() < pairs.Length;
        conflict = codeHasTwoLabels || (labelHasTwoCodes && !repeatsWithinASet);
        return conflict || sets.Length == 0 ? null : pairs.ToDictionary();
    }

    /// <summary>An order of the levels is kept if one piece has every level.</summary>
    private static Grouping AsText(Column[] parts, Column[] filled)
    {
        Grouping joined = Join(Array.ConvertAll(parts, part => part.Spellings()));
        Column? complete = Array.Find(filled, part => part is CategoricalColumn && part.Levels().Count == joined.Count);
        if (complete is null) return joined;
        Dictionary<string, int> places = joined.Labels().Index().ToDictionary(level => level.Item, level => level.Index);
        return joined.Reorder(Array.ConvertAll(complete.Levels().Labels(), label => places[label]));
    }

    private static Grouping Join(Grouping[] parts)
    {
        Dictionary<string, int> seen = new(StringComparer.Ordinal);
        List<int> codes = [];
        foreach (Grouping part in parts)
        {
            int[] shared = Array.ConvertAll(part.Labels(), seen.Intern);
            codes.AddRange(part.Codes.Select(code => code < 0 ? -1 : shared[code]));
        }

        return Grouping.Alphabetical([.. codes], [.. seen.Keys]);
    }
}
