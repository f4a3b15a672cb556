using QuantileBridge.Tables;

namespace QuantileBridge.Effects;

/// <summary>
/// The sets of effects of a sample. The first, the units, has the most levels, and the rows are sorted by it.
/// Values of the effects are held as one array of levels per set.
/// </summary>
/// <param name="sets">The sets, the units first.</param>
/// <param name="positions">Each set's place in the formula.</param>
internal sealed class FixedEffects(Grouping[] sets, int[] positions)
{
    private int? _rank;

    public Grouping[] Sets { get; } = sets;

    public int[] Positions { get; } = positions;

    public int[]? UnitStart { get; } = sets.Length == 0 ? null : sets[0].Starts();

    public bool Any => Sets.Length > 0;

    /// <summary>The sets in the order of the formula.</summary>
    public IEnumerable<Grouping> InFormulaOrder => ToFormulaOrder(Sets);

    public T[] ToFormulaOrder<T>(T[] perSet)
    {
        var ordered = new T[Sets.Length];
        for (int s = 0; s < Sets.Length; s++) ordered[Positions[s]] = perSet[s];
        return ordered;
    }

    public double[][] Zeros() => Array.ConvertAll(Sets, set => new double[set.Count]);

    /// <summary>target[i] += scale * the sum of the effects of row start + i.</summary>
    public void AddTo(Span<double> target, double scale, int start, double[][] values, int firstSet = 0)
    {
        for (int s = firstSet; s < Sets.Length; s++)
        {
            ReadOnlySpan<int> codes = Sets[s].Codes.AsSpan(start, target.Length);
            double[] levels = values[s];
            for (int i = 0; i < target.Length; i++) target[i] += scale * levels[codes[i]];
        }
    }

    /// <summary>
    /// The number of parameters that the effects use up. It is exact for up to two sets; each set beyond those is taken to
    /// share only one level with the rest.
    /// </summary>
    public int Rank() => _rank ??= Sets.Sum(set => set.Count) - RedundantLevels();

    private int RedundantLevels() => Sets.Length < 2 ? 0 : Components(Sets[1]) + Sets.Length - 2;

    /// <summary>The connected parts of the graph in which units link the levels of another set.</summary>
    private int Components(Grouping set)
    {
        int[] parents = [.. Enumerable.Range(0, set.Count)];
        int Root(int level)
        {
            while (parents[level] != level) level = parents[level] = parents[parents[level]];
            return level;
        }

        int components = set.Count;
        int[] units = Sets[0].Codes, codes = set.Codes;
        for (int i = 1; i < codes.Length && components > 1; i++)
        {
            if (units[i] != units[i - 1] || codes[i] == codes[i - 1]) continue;
            (int a, int b) = (Root(codes[i]), Root(codes[i - 1]));
            if (a == b) continue;
            parents[a] = b;
            components--;
        }

        return components;
    }
}
