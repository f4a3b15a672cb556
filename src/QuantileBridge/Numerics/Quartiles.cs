using System.Numerics;

namespace QuantileBridge.Numerics;

/// <summary>
/// Exact quantiles of a long column without copying it. A sample brackets the quantile, and one pass counts the values below the
/// bracket and collects those within it (Floyd and Rivest 1975).
/// </summary>
internal static class Quartiles
{
    private const int FewestRows = 4096;

    /// <summary>The standard errors of a sample's quantile that a bracket reaches to each side.</summary>
    private const double Reach = 3.5;

    /// <summary>R's type 7 at three quarters less that at one; null for a short column, and when a bracket misses.</summary>
    public static double? Range(double[] values, Scratch scratch)
    {
        if (values.Length < FewestRows) return null;
        var sample = new double[(int)Math.Pow(values.Length, 2 / 3.0)];
        var random = new RandomStream(0, 0);
        for (int i = 0; i < sample.Length; i++) sample[i] = values[random.Next(values.Length)];
        var order = new OrderStatistics(sample);
        return Interpolated(values, order, 0.75, scratch) - Interpolated(values, order, 0.25, scratch);
    }

    private static double? Interpolated(double[] values, OrderStatistics sample, double p, Scratch scratch)
    {
        double margin = Reach * Math.Sqrt(p * (1 - p) / sample.Total);
        double[] within = scratch.Rent((int)(3 * margin * values.Length) + 128);
        (int below, int count) = Collect(values, sample.Lower(p - margin), sample.Lower(p + margin), within);

        double position = (values.Length - 1) * p;
        int rank = (int)position - below;
        double? quantile = null;
        if (rank >= 0 && rank + 1 < count)
        {
            double low = Selection.Nth(within.AsSpan(0, count), rank);
            double high = System.Numerics.Tensors.TensorPrimitives.Min<double>(within.AsSpan((rank + 1)..count));
            quantile = low + ((position - Math.Floor(position)) * (high - low));
        }

        scratch.Return(within);
        return quantile;
    }

    /// <summary>Counts the values below the bracket and copies those in it. None count as copied when they do not all fit.</summary>
    private static (int Below, int Count) Collect(ReadOnlySpan<double> values, double low, double high, Span<double> within)
    {
        Vector<double> lows = new(low), highs = new(high);
        int below = 0, count = 0, start = 0;
        for (; start <= values.Length - 64; start += 64)
        {
            ReadOnlySpan<double> stretch = values.Slice(start, 64);
            ulong under = 0, over = 0;
            for (int i = 0; i < stretch.Length; i += Vector<double>.Count)
            {
                var some = new Vector<double>(stretch[i..]);
                under |= (ulong)Lanes.SignBits(Vector.LessThan<double>(some, lows)) << i;
                over |= (ulong)Lanes.SignBits(Vector.GreaterThan<double>(some, highs)) << i;
            }

            if (count + 128 > within.Length) return (below, 0);
            below += BitOperations.PopCount(under);
            for (ulong flags = ~(under | over); flags != 0; flags &= flags - 1)
                within[count++] = stretch[BitOperations.TrailingZeroCount(flags)];
        }

        foreach (double value in values[start..])
        {
            if (value < low) below++;
            else if (value <= high) within[count++] = value;
        }

        return (below, count);
    }
}
