using QuantileBridge.Numerics;
using QuantileBridge.Tables;

namespace QuantileBridge.Effects;

/// <summary>
/// The sets of effects of a sample. The first, the units, has the most levels, and the rows are sorted by it. Sets of trends
/// come last. Values of the effects are held as one array of levels per set; those of trends are slopes on <see cref="Multipliers"/>.
/// </summary>
internal sealed class FixedEffects
{
    private int? _rank;
    private TrendRank? _trendRank;

    /// <param name="sets">The sets, the units first.</param>
    /// <param name="positions">Each set's place in the formula.</param>
    /// <param name="slopes">The variable of each set of trends, and null for the others.</param>
    public FixedEffects(Grouping[] sets, int[] positions, double[]?[]? slopes = null)
    {
        Sets = sets;
        Positions = positions;
        UnitStart = sets.Length == 0 ? null : sets[0].Starts();
        Slopes = slopes ?? new double[sets.Length][];
        PlainCount = Slopes.Count(slope => slope is null);
        Families = HasTrends ? TrendFamily.Of(sets, Slopes) : [];
        Multipliers = new double[sets.Length][];
        foreach (TrendFamily family in Families)
        {
            foreach ((int set, double[] column) in family.Members.Zip(family.Basis.Values)) Multipliers[set] = column;
        }

        OnUnits = Array.Find(Families, family => family.Levels.Codes.AsSpan().SequenceEqual(sets[0].Codes));
        Further = sets.Length < 2 ? [] : [.. Enumerable.Range(1, sets.Length - 1).Except(OnUnits?.Members ?? [])];
    }

    public Grouping[] Sets { get; }

    public int[] Positions { get; }

    public int[]? UnitStart { get; }

    /// <summary>For each set of trends, its variable as the user gave it; null for the others.</summary>
    public double[]?[] Slopes { get; }

    /// <summary>The same made orthonormal within each level.</summary>
    public double[]?[] Multipliers { get; }

    /// <summary>The number of sets that are not trends.</summary>
    public int PlainCount { get; }

    public TrendFamily[] Families { get; }

    /// <summary>The units' own trends.</summary>
    public TrendFamily? OnUnits { get; }

    /// <summary>The sets other than the units and their own trends.</summary>
    public int[] Further { get; }

    public bool HasTrends => PlainCount < Sets.Length;

    /// <summary>The number of parameters that each unit has to itself.</summary>
    public int UnitWidth => 1 + (OnUnits?.Members.Length ?? 0);

    public bool Any => Sets.Length > 0;

    /// <summary>The sets in the order of the formula.</summary>
    public IEnumerable<Grouping> InFormulaOrder => ToFormulaOrder(Sets);

    public bool IsTrend(int set) => set >= PlainCount;

    public T[] ToFormulaOrder<T>(T[] perSet)
    {
        var ordered = new T[Sets.Length];
        for (int s = 0; s < Sets.Length; s++) ordered[Positions[s]] = perSet[s];
        return ordered;
    }

    /// <summary>Rewrites values, in place, so that those of trends are slopes on the variables themselves.</summary>
    public double[][] OnVariables(double[][] values)
    {
        foreach (TrendFamily family in Families) family.ToVariables(values);
        return values;
    }

    /// <summary>The reverse.</summary>
    public double[][] OnMultipliers(double[][] values)
    {
        foreach (TrendFamily family in Families) family.ToColumns(values);
        return values;
    }

    /// <summary>Values as they apply to other rows: in the order of the formula, and on the variables themselves.</summary>
    public double[][] Exported(double[][] values) =>
        ToFormulaOrder(HasTrends ? OnVariables(Array.ConvertAll(values, set => Columns.Copy(set))) : values);

    /// <summary>The reverse, which takes over the arrays. Any beyond the sample's sets are passed over.</summary>
    public double[][] Imported(double[][] values) => OnMultipliers(Array.ConvertAll(Positions, position => values[position]));

    public double[][] Zeros() => Array.ConvertAll(Sets, set => new double[set.Count]);

    /// <summary>target[i] += scale * the sum of the effects of row start + i.</summary>
    public void AddTo(Span<double> target, double scale, int start, double[][] values, int firstSet = 0)
    {
        for (int s = firstSet; s < Sets.Length; s++)
        {
            ReadOnlySpan<int> codes = Sets[s].Codes.AsSpan(start, target.Length);
            double[] levels = values[s];
            if (Multipliers[s] is { } multipliers)
            {
                for (int i = 0; i < target.Length; i++) target[i] += scale * levels[codes[i]] * multipliers[start + i];
                continue;
            }

            for (int i = 0; i < target.Length; i++) target[i] += scale * levels[codes[i]];
        }
    }

    /// <summary>
    /// The number of parameters that the effects use up. It is exact for up to two sets; each set beyond those is taken to
    /// share only one level with the rest. With trends, <see cref="TrendRank"/> counts them.
    /// </summary>
    public int Rank() => _rank ??= HasTrends ? WithTrends().Total : Sets.Sum(set => set.Count) - RedundantLevels();

    /// <summary>How many of those the trends add to the other sets.</summary>
    public int RankOfTrends() => HasTrends ? WithTrends().OfTrends : 0;

    private TrendRank WithTrends() => _trendRank ??= TrendRank.Of(this);

    private int RedundantLevels() => Sets.Length < 2 ? 0 : Components(Sets[1]) + Sets.Length - 2;

    /// <summary>The connected parts of the graph in which units link the levels of another set.</summary>
    private int Components(Grouping set)
    {
        var parts = new DisjointSets(set.Count);
        int components = set.Count;
        int[] units = Sets[0].Codes, codes = set.Codes;
        for (int i = 1; i < codes.Length && components > 1; i++)
        {
            if (units[i] != units[i - 1] || codes[i] == codes[i - 1]) continue;
            if (parts.Join(codes[i], codes[i - 1])) components--;
        }

        return components;
    }
}
