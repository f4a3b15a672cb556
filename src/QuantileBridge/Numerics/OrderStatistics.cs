namespace QuantileBridge.Numerics;

/// <summary>Sample quantiles under the conventions of R and Stata. A weight counts as that many copies of its value.</summary>
internal sealed class OrderStatistics
{
    /// <summary>The rounding error allowed in p * n before it stops counting as a whole number, relative to n.</summary>
    private const double Fuzz = 1e-13;

    private readonly Memory<double> _values;
    private readonly Ranked[]? _weighted;

    /// <summary>Ranks already in their sorted place, which bound the part of the values that the next search must visit.</summary>
    private readonly List<int> _placed = [];

    /// <summary>Takes over the values, and reorders them.</summary>
    public OrderStatistics(Memory<double> values, ReadOnlySpan<double> weights = default)
    {
        _values = weights.IsEmpty ? values : default;
        Total = _values.Length;
        if (weights.IsEmpty) return;
        _weighted = new Ranked[values.Length];
        for (int i = 0; i < values.Length; i++)
        {
            _weighted[i] = new Ranked(values.Span[i], weights[i], i);
            Total += weights[i];
        }
    }

    public double Total { get; }

    /// <summary>The order statistic of rank ceil(n p): R's type 1.</summary>
    public double Lower(double p) => AtWeight((p - Fuzz) * Total);

    /// <summary>The order statistic of rank floor(n p) + 1.</summary>
    public double Upper(double p) => AtWeight((p + Fuzz) * Total);

    /// <summary>The middle of the interval of minimisers: R's type 2 and Stata's _pctile.</summary>
    public double Midpoint(double p) => (Lower(p) + Upper(p)) / 2;

    /// <summary>R's default, type 7.</summary>
    public double Interpolated(double p)
    {
        double position = (Total - 1) * p;
        double whole = Math.Floor(position);
        double low = AtWeight(whole + 0.5);
        return position == whole ? low : low + ((position - whole) * (AtWeight(whole + 1.5) - low));
    }

    private double AtWeight(double weight)
    {
        if (_weighted is not null) return _weighted[Selection.Weighted(_weighted, weight)].Value;
        int rank = Math.Clamp((int)Math.Ceiling(weight) - 1, 0, _values.Length - 1);
        int index = _placed.BinarySearch(rank);
        if (index >= 0) return _values.Span[rank];
        index = ~index;
        int low = index == 0 ? 0 : _placed[index - 1] + 1;
        int high = index == _placed.Count ? _values.Length : _placed[index];
        _placed.Insert(index, rank);
        if (rank == low)
        {
            // The neighbour of a placed rank is a minimum, which takes one pass.
            Span<double> rest = _values.Span[low..high];
            int least = System.Numerics.Tensors.TensorPrimitives.IndexOfMin(rest);
            (rest[0], rest[least]) = (rest[least], rest[0]);
            return rest[0];
        }

        return Selection.Nth(_values.Span[low..high], rank - low);
    }
}
