using QuantileBridge.Effects;
using QuantileBridge.Numerics;
using QuantileBridge.Tables;

namespace QuantileBridge.Samples;

/// <summary>The rows of a table that a fit uses, in the order the estimators want, with their weights, effects and clusters.</summary>
internal sealed class Sample
{
    /// <summary>Whether the rows follow one another in the table.</summary>
    private readonly bool _isStretch;

    /// <summary>Takes the given rows of table-length weights and groupings, and sorts them by the largest set of effects.</summary>
    /// <remarks>The slopes are the table-length variable of each set of trends, and null for the other sets.</remarks>
    public Sample(
        int tableRows,
        int[] rows,
        ReadOnlySpan<double> weights,
        bool isFrequency,
        IEnumerable<Grouping> effects,
        IEnumerable<Grouping> clusters,
        double[]?[]? slopes = null)
        : this(new(tableRows, isFrequency) { Effects = [.. effects], Slopes = slopes ?? [], Clusters = [.. clusters] }, rows, weights)
    {
    }

    /// <summary>Takes some rows of a parent, with weights for all of the parent's rows.</summary>
    private Sample(Parent parent, int[] rows, ReadOnlySpan<double> weights)
    {
        Grouping[] sets = Array.ConvertAll(parent.Effects, set => set.Restrict(rows));
        double[]? SlopeOf(int set) => parent.Slopes.ElementAtOrDefault(set);
        int[] largestFirst = [.. Enumerable.Range(0, sets.Length).OrderByDescending(s => SlopeOf(s) is null ? sets[s].Count : -1)];
        if (sets.Length > 0 && !Columns.IsAscending(sets[largestFirst[0]].Codes))
        {
            rows = sets[largestFirst[0]].Sort(rows);
            sets = Array.ConvertAll(parent.Effects, set => set.Restrict(rows));
        }

        TableRows = parent.TableRows;
        IsFrequency = parent.IsFrequency;
        Rows = parent.Rows is null ? rows : Columns.Gather<int>(parent.Rows, rows);
        _isStretch = !parent.MayRepeat && Rows.Length > 0 && Rows[^1] - Rows[0] == Rows.Length - 1 && Columns.IsAscending(Rows);
        double[]?[] slopes = Gather(Array.ConvertAll(largestFirst, SlopeOf), rows);
        Effects = new FixedEffects(Array.ConvertAll(largestFirst, s => sets[s]), largestFirst, slopes);
        Grouping Restricted(Grouping cluster) =>
            Array.IndexOf(parent.Effects, cluster) is >= 0 and var same ? sets[same] : cluster.Restrict(rows);
        Clusters = Array.ConvertAll(parent.Clusters, Restricted);
        Weights = weights.IsEmpty ? null : Columns.Gather(weights, rows);
        Copies = parent.Copies is null ? null : Columns.Gather<double>(parent.Copies, rows);
        TotalWeight = Weights is null ? rows.Length : Kernels.Sum(Weights);
    }

    /// <summary>In a resample, the factor by which each row's weight was multiplied.</summary>
    public double[]? Copies { get; }

    public int TableRows { get; }

    /// <summary>The table row of each sample row.</summary>
    public int[] Rows { get; }

    public int Length => Rows.Length;

    public double[]? Weights { get; }

    public bool IsFrequency { get; }

    public double TotalWeight { get; }

    /// <summary>The number of observations, n: a row counts as often as its frequency weight says.</summary>
    public double Observations => IsFrequency ? TotalWeight : Length;

    /// <summary>The weights when they stand for repeated rows.</summary>
    public double[]? Frequencies => IsFrequency ? Weights : null;

    public FixedEffects Effects { get; }

    public Grouping[] Clusters { get; }

    private Parent AsParent => new(TableRows, IsFrequency) { Rows = Rows };

    private Parent WithEffects => AsParent with { Effects = [.. Effects.InFormulaOrder], Slopes = Effects.ToFormulaOrder(Effects.Slopes) };

    /// <summary>The given rows of a table, with no weights, effects or clusters.</summary>
    public static Sample Of(Table table, int[] rows) => new(new Parent(table.RowCount, IsFrequency: false), rows, default);

    /// <summary>
    /// The sample with each row's weight multiplied by a factor, and without the rows whose factor is zero. A unit drawn twice
    /// gives the same estimates as one with twice the weight.
    /// </summary>
    public Sample Resample(double[] factors)
    {
        double[] weights = Weights is null ? factors : [.. factors.Select((factor, i) => factor * Weights[i])];
        int[] rows = [.. Enumerable.Range(0, Length).Where(i => factors[i] > 0)];
        bool isUnweighted = rows.All(i => weights[i] == 1);
        Parent parent = WithEffects with { Copies = factors };
        return new Sample(parent, rows, isUnweighted ? default : weights);
    }

    /// <summary>Some of the rows, given in order, with their weights, effects and clusters.</summary>
    public Sample Subset(int[] rows) => new(WithEffects with { Clusters = Clusters }, rows, Weights);

    /// <summary>Some of the rows with their clusters alone, to stand for sums that have the weights in them.</summary>
    public Sample Representatives(int[] rows) => new(AsParent with { IsFrequency = false, Clusters = Clusters }, rows, default);

    /// <summary>Rows with new weights and new sets of effects. A row may be listed twice.</summary>
    /// <param name="rows">The rows.</param>
    /// <param name="weights">For each of them, its weight; null for none.</param>
    /// <param name="effects">For each of them, its level in each set, in the order of the formula. Trends keep their places.</param>
    public Sample Regroup(int[] rows, double[]? weights, Grouping[] effects)
    {
        Parent parent = AsParent with
        {
            Rows = Columns.Gather<int>(Rows, rows),
            Effects = effects,
            Slopes = Gather(WithEffects.Slopes, rows),
            MayRepeat = true,
        };
        return new Sample(parent, [.. Enumerable.Range(0, rows.Length)], weights);
    }

    /// <summary>A stretch of the rows, with no effects or clusters.</summary>
    public Sample Slice(Range range)
    {
        (int start, int count) = range.GetOffsetAndLength(Length);
        return new Sample(AsParent, [.. Enumerable.Range(start, count)], Weights);
    }

    /// <summary>The same rows in the same order, with their effects alone.</summary>
    public Sample Unweighted() => new(WithEffects with { IsFrequency = false }, [.. Enumerable.Range(0, Length)], default);

    /// <summary>The same rows in the same order, with no effects.</summary>
    public Sample Pooled() => new(AsParent with { Clusters = Clusters, Copies = Copies }, [.. Enumerable.Range(0, Length)], Weights);

    /// <summary>The sample's values of a table-length column.</summary>
    public double[] Take(ReadOnlySpan<double> column) =>
        _isStretch ? Columns.Copy(column.Slice(Rows[0], Length)) : Columns.Gather(column, Rows);

    /// <summary>The median number of observations to each of a unit's own parameters; infinite without effects.</summary>
    public double TypicalUnitSize()
    {
        if (Effects.UnitStart is not { } starts) return double.PositiveInfinity;
        double[] sizes = [.. Enumerable.Range(0, starts.Length - 1).Select(unit => (double)starts[unit + 1] - starts[unit])];
        return new OrderStatistics(sizes).Upper(0.5) * Observations / Length / Effects.UnitWidth;
    }

    /// <summary>The weight of each row's squared score in a variance: sampling weights enter twice and frequency weights once.</summary>
    public double[]? VarianceWeights() => Weights is null || IsFrequency ? Weights : Array.ConvertAll(Weights, weight => weight * weight);

    private static double[]?[] Gather(double[]?[] slopes, int[] rows) =>
        Array.ConvertAll(slopes, slope => slope is null ? null : Columns.Gather<double>(slope, rows));

    /// <summary>What a sample is taken from: a table, or another sample. Its arrays have an element for each of its own rows.</summary>
    private sealed record Parent(int TableRows, bool IsFrequency)
    {
        /// <summary>The table row of each row; null when the parent is the table.</summary>
        public int[]? Rows { get; init; }

        /// <summary>In the order of the formula.</summary>
        public Grouping[] Effects { get; init; } = [];

        /// <summary>The variable of each of those that is a set of trends. Any sets beyond these are none.</summary>
        public double[]?[] Slopes { get; init; } = [];

        public Grouping[] Clusters { get; init; } = [];

        public double[]? Copies { get; init; }

        public bool MayRepeat { get; init; }
    }
}
