using QuantileBridge.Numerics;
using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Designs;

/// <summary>The intercept and the dummies of some factors on a sample, as a matrix D that is never written out.</summary>
internal sealed class Dummies
{
    /// <summary>The column of each set's first dummy.</summary>
    private readonly int[] _firsts;

    /// <summary>Takes the dummies that are among <paramref name="wanted"/>. The rows of any other join the base level.</summary>
    public Dummies(IEnumerable<FactorTerm> factors, IReadOnlySet<Feature> wanted, Sample sample)
    {
        HasIntercept = wanted.Contains(Feature.Intercept);
        List<Feature> features = HasIntercept ? [Feature.Intercept] : [];
        List<Grouping> sets = [];
        List<int> firsts = [];
        bool isWholeTable = sample.Length == sample.TableRows && Columns.IsAscending(sample.Rows);
        foreach (FactorTerm factor in factors.Where(factor => factor.Dummies.Any(wanted.Contains)))
        {
            int kept = 0;
            int[] numbers = [0, .. factor.Dummies.Select(dummy => wanted.Contains(dummy) ? ++kept : 0)];
            int[] codes = isWholeTable ? factor.Codes : Columns.Gather<int>(factor.Codes, sample.Rows);
            if (kept < factor.Dummies.Length) codes = Columns.Gather<int>(numbers, codes);
            sets.Add(new Grouping(codes, kept + 1, level => Words.Exact(level)));
            firsts.Add(features.Count);
            features.AddRange(factor.Dummies.Where(wanted.Contains));
        }

        Features = [.. features];
        Sets = [.. sets];
        _firsts = [.. firsts];
        Rows = sample.Length;
    }

    public Feature[] Features { get; }

    /// <summary>For each factor, each row's level. Level zero is the base, which has no column and may have no row.</summary>
    public Grouping[] Sets { get; }

    public bool HasIntercept { get; }

    public int Rows { get; }

    public int Width => Features.Length;

    /// <summary>The columns of one factor.</summary>
    public Range ColumnsOf(int set) => _firsts[set]..(_firsts[set] + Sets[set].Count - 1);

    /// <summary>The column in which a factor has its one in a row; -1 at its base level.</summary>
    public int ColumnAt(int set, int row) => Sets[set].Codes[row] is > 0 and var level ? _firsts[set] + level - 1 : -1;

    /// <summary>Writes one column for the rows from <paramref name="start"/> on.</summary>
    public void Fill(int column, int start, Span<double> target)
    {
        int set = Array.FindLastIndex(_firsts, first => first <= column);
        if (set < 0)
        {
            target.Fill(1);
            return;
        }

        int level = column - _firsts[set] + 1;
        ReadOnlySpan<int> codes = Sets[set].Codes.AsSpan(start, target.Length);
        target.Clear();
        for (int i = codes.IndexOf(level), gap; i >= 0; i = gap < 0 ? -1 : i + gap + 1)
        {
            target[i] = 1;
            gap = codes[(i + 1)..].IndexOf(level);
        }
    }

    /// <summary>D'W v.</summary>
    public double[] Sums(double[] values, double[]? weights)
    {
        var sums = new double[Width];
        for (int s = 0; s < Sets.Length; s++)
        {
            var byLevel = new double[Sets[s].Count];
            Sets[s].AddSums(byLevel, values, weights);
            byLevel.AsSpan(1).CopyTo(sums.AsSpan(ColumnsOf(s)));
            if (HasIntercept && s == 0) sums[0] = Kernels.Sum(byLevel);
        }

        return sums;
    }

    /// <summary>target += scale * D coefficients.</summary>
    public void AddTo(double[] target, double scale, double[] coefficients)
    {
        foreach ((Grouping set, double[] values) in Sets.Zip(ByLevel(coefficients)))
        {
            int[] codes = set.Codes;
            for (int i = 0; i < target.Length; i++) target[i] += scale * values[codes[i]];
        }
    }

    /// <summary>Coefficients as a value for every level of every factor. The intercept goes into the first.</summary>
    public double[][] ByLevel(double[] coefficients)
    {
        double[][] values = [.. Sets.Select(double[] (_, s) => [0, .. coefficients[ColumnsOf(s)]])];
        if (HasIntercept) System.Numerics.Tensors.TensorPrimitives.Add(values[0], coefficients[0], values[0]);
        return values;
    }

    /// <summary>D'W D, from a table of weights for each pair of factors.</summary>
    public double[][] Cross(double[]? weights, Workers workers)
    {
        double[][] cross = Dense.Zeros(Width, Width);
        workers.For(Sets.Length * Sets.Length, pair =>
        {
            (int later, int earlier) = Math.DivRem(pair, Sets.Length);
            if (earlier <= later) Tabulate(cross, later, earlier, weights);
        });
        if (!HasIntercept) return Dense.MirrorLower(cross);

        for (int j = 1; j < Width; j++) cross[j][0] = cross[j][j];
        cross[0][0] = weights is null ? Rows : Kernels.Sum(weights);
        return Dense.MirrorLower(cross);
    }

    private void Tabulate(double[][] cross, int later, int earlier, double[]? weights)
    {
        int[] down = Sets[later].Codes;
        int[] across = Sets[earlier].Codes;
        int width = Sets[earlier].Count;
        var table = new double[Sets[later].Count * width];
        for (int i = 0; i < down.Length; i++) table[(down[i] * width) + across[i]] += weights is null ? 1 : weights[i];
        for (int level = 1; level < Sets[later].Count; level++)
            table.AsSpan((level * width) + 1, width - 1).CopyTo(cross[_firsts[later] + level - 1].AsSpan(_firsts[earlier]));
    }
}
