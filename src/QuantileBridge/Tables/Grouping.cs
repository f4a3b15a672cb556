using QuantileBridge.Numerics;

namespace QuantileBridge.Tables;

/// <summary>A partition of rows into ordered levels: a factor, a set of effects, or clusters.</summary>
/// <param name="Codes">Each row's level, or -1 where it is missing.</param>
/// <param name="Count">The number of levels.</param>
/// <param name="Label">A level's name, made on demand since there may be millions. It holds on to no rows.</param>
internal sealed record Grouping(int[] Codes, int Count, Func<int, string> Label)
{
    public static Grouping FromNumbers(ReadOnlySpan<double> values, IReadOnlyDictionary<double, string>? names = null)
    {
        (int[] codes, double[] distinct) = Ranks.Of(values);
        Func<int, string> label = LabelNumbers(distinct, names);

        // Names that two values share would merge their levels.
        bool usable = names is null || Enumerable.Range(0, distinct.Length).Select(label).Distinct().Count() == distinct.Length;
        return new Grouping(codes, distinct.Length, usable ? label : LabelNumbers(distinct, null));
    }

    /// <summary>Stata's counts of time, labelled by their dates.</summary>
    public static Grouping FromDates(ReadOnlySpan<double> counts, TimeUnit unit)
    {
        (int[] codes, double[] distinct) = Ranks.Of(counts);
        return new Grouping(codes, distinct.Length, LabelDates(distinct, unit));
    }

    public static Grouping FromText(IEnumerable<string?> values)
    {
        Dictionary<string, int> seen = new(StringComparer.Ordinal);
        int[] codes = [.. values.Select(value => value is null ? -1 : seen.Intern(value))];
        return Alphabetical(codes, [.. seen.Keys]);
    }

    /// <summary>Orders levels as R does in an English locale: ignoring case, then lower case first. Takes over both arrays.</summary>
    public static Grouping Alphabetical(int[] codes, string[] labels)
    {
        int[] order = [.. Enumerable.Range(0, labels.Length)];
        labels.AsSpan().Sort(order.AsSpan(), CompareAlphabetically);
        int[] ranks = Invert(order, labels.Length);
        foreach (ref int code in codes.AsSpan()) code = code < 0 ? -1 : ranks[code];
        return new Grouping(codes, labels.Length, level => labels[level]);
    }

    /// <summary>One level for each combination that occurs, labelled <c>a^b</c>.</summary>
    public static Grouping Combine(IEnumerable<Grouping> parts) => parts.Aggregate((first, second) =>
    {
        if ((double)first.Count * second.Count > 1L << 53) throw new InputException("There are too many combinations of levels.");
        double[] keys = Columns.Uninitialized<double>(first.Codes.Length);
        for (int i = 0; i < keys.Length; i++)
        {
            bool missing = (first.Codes[i] | second.Codes[i]) < 0;
            keys[i] = missing ? double.NaN : ((double)first.Codes[i] * second.Count) + second.Codes[i];
        }

        (int[] codes, double[] distinct) = Ranks.Of(keys);
        return new Grouping(codes, distinct.Length, LabelPairs(distinct, first.Label, second.Label, second.Count));
    });

    /// <summary>The least and the greatest value, and whether all are whole numbers. Missing values do not count.</summary>
    public static (double Least, double Most, bool Whole) Extent(ReadOnlySpan<double> values) => Ranks.Extent(values);

    public string[] Labels() => [.. Enumerable.Range(0, Count).Select(Label)];

    /// <summary>The given rows, none of them missing or repeated, with only the levels that occur in them.</summary>
    public Grouping Restrict(int[] rows)
    {
        bool everyRow = rows.Length == Codes.Length && Columns.IsAscending(rows);
        int[] codes = everyRow ? Codes : Columns.Gather<int>(Codes, rows);
        var occurs = new bool[Count];
        foreach (int code in codes) occurs[code] = true;
        if (!occurs.AsSpan().Contains(false)) return this with { Codes = codes };
        int[] present = [.. Enumerable.Range(0, Count).Where(level => occurs[level])];
        return new Grouping(Columns.Gather<int>(Invert(present, Count), codes), present.Length, Relabel(present, Label));
    }

    /// <summary>Every row, missing ones too, with only the levels that occur.</summary>
    public Grouping WithoutUnused()
    {
        var occurs = new bool[Count];
        foreach (int code in Codes)
        {
            if (code >= 0) occurs[code] = true;
        }

        return occurs.AsSpan().Contains(false) ? Reorder([.. Enumerable.Range(0, Count).Where(level => occurs[level])]) : this;
    }

    /// <summary>The same partition with its levels in the given order, which lists every level that occurs.</summary>
    public Grouping Reorder(int[] order)
    {
        int[] ranks = Invert(order, Count);
        return new Grouping(Array.ConvertAll(Codes, code => code < 0 ? -1 : ranks[code]), order.Length, Relabel(order, Label));
    }

    /// <summary>The levels in the order of their rows' values. Those with equal values keep their order.</summary>
    public Grouping OrderedBy(ReadOnlySpan<double> values)
    {
        double[] keys = ValueOfEach(values);
        return Reorder([.. Enumerable.Range(0, Count).OrderBy(level => keys[level])]);
    }

    /// <summary>The value that the rows of each level share; NaN for a level with no row.</summary>
    public double[] ValueOfEach(ReadOnlySpan<double> values)
    {
        var shared = new double[Count];
        Array.Fill(shared, double.NaN);
        for (int i = 0; i < Codes.Length; i++)
        {
            if (Codes[i] >= 0) shared[Codes[i]] = values[i];
        }

        return shared;
    }

    /// <summary>The given rows with all the levels; a negative row is missing.</summary>
    public Grouping Take(int[] rows) => this with { Codes = Array.ConvertAll(rows, row => row < 0 ? -1 : Codes[row]) };

    public int[] Sizes()
    {
        var sizes = new int[Count];
        foreach (int code in Codes) sizes[code]++;
        return sizes;
    }

    /// <summary>Adds each row's value times its weight to its level's sum.</summary>
    public void AddSums(Span<double> sums, double[] values, double[]? weights)
    {
        // Neighbouring rows often share a level, and would wait for each other's sums; rows a quarter apart do not.
        int[] codes = Codes;
        int quarter = weights is null ? values.Length / 4 : 0;
        for (int i = 0; i < quarter; i++)
        {
            sums[codes[i]] += values[i];
            sums[codes[i + quarter]] += values[i + quarter];
            sums[codes[i + (2 * quarter)]] += values[i + (2 * quarter)];
            sums[codes[i + (3 * quarter)]] += values[i + (3 * quarter)];
        }

        for (int i = 4 * quarter; i < values.Length; i++) sums[codes[i]] += weights is null ? values[i] : weights[i] * values[i];
    }

    /// <summary>Where each level begins once the rows are sorted by level, then the row count.</summary>
    public int[] Starts()
    {
        var starts = new int[Count + 1];
        foreach (int code in Codes) starts[code + 1]++;
        for (int level = 0; level < Count; level++) starts[level + 1] += starts[level];
        return starts;
    }

    /// <summary>The items, one per row, in a stable order by level.</summary>
    public int[] Sort(int[] items)
    {
        int[] next = Starts();
        int[] sorted = Columns.Uninitialized<int>(items.Length);
        for (int i = 0; i < items.Length; i++) sorted[next[Codes[i]]++] = items[i];
        return sorted;
    }

    /// <summary>Whether each level lies inside a single level of the other.</summary>
    public bool IsNestedIn(Grouping other)
    {
        var parents = new int[Count];
        for (int i = 0; i < Codes.Length; i++)
        {
            ref int parent = ref parents[Codes[i]];
            if (parent != 0 && parent != other.Codes[i] + 1) return false;
            parent = other.Codes[i] + 1;
        }

        return true;
    }

    private static Func<int, string> LabelNumbers(double[] distinct, IReadOnlyDictionary<double, string>? names) =>
        level => names?.GetValueOrDefault(distinct[level]) ?? Words.Exact(distinct[level]);

    private static Func<int, string> LabelDates(double[] counts, TimeUnit unit) =>
        level => Moment.FromCount(unit, counts[level])?.ToString() ?? Words.Exact(counts[level]);

    private static Func<int, string> Relabel(int[] present, Func<int, string> label) => level => label(present[level]);

    private static Func<int, string> LabelPairs(double[] keys, Func<int, string> first, Func<int, string> second, int width) =>
        level => $"{first((int)((long)keys[level] / width))}^{second((int)((long)keys[level] % width))}";

    private static int CompareAlphabetically(string first, string second)
    {
        int ignoringCase = string.Compare(first, second, StringComparison.OrdinalIgnoreCase);
        return ignoringCase != 0 ? ignoringCase : string.CompareOrdinal(second, first);
    }

    /// <summary>The place of each level in a list of levels.</summary>
    private static int[] Invert(int[] order, int count)
    {
        var ranks = new int[count];
        for (int rank = 0; rank < order.Length; rank++) ranks[order[rank]] = rank;
        return ranks;
    }
}
