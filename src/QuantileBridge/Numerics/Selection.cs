namespace QuantileBridge.Numerics;

/// <summary>A value with its weight and the row it came from.</summary>
internal readonly record struct Ranked(double Value, double Weight, int Row);

/// <summary>Order statistics in linear expected time.</summary>
internal static class Selection
{
    private const int SortBelow = 10;

    /// <summary>
    /// Reorders the items around the first one, by value, at which the running weight reaches <paramref name="target"/>.
    /// </summary>
    /// <returns>Its position, or the last position when the weights do not add up to the target.</returns>
    public static int Weighted(Span<Ranked> items, double target)
    {
        int low = 0, high = items.Length;
        for (uint round = 1; high - low > SortBelow; round++)
        {
            Span<Ranked> range = items[low..high];
            double middle = range[range.Length / 2].Value;
            double pivot = Median(range[Pick(round, range.Length)].Value, middle, range[Pick(~round, range.Length)].Value);
            int less = MoveLessToFront(range, pivot, out double weight);
            if (less == 0)
            {
                // The pivot is the least value: split off its ties instead.
                less = MoveLessToFront(range, Math.BitIncrement(pivot), out weight);
                bool amongTies = less == 0 || less == range.Length || weight >= target;
                if (amongTies) return Scan(items, low, low + Math.Max(less, 1), target);
            }

            if (weight >= target)
            {
                high = low + less;
            }
            else
            {
                target -= weight;
                low += less;
            }
        }

        for (int i = low + 1; i < high; i++)
        {
            Ranked item = items[i];
            int j = i;
            for (; j > low && items[j - 1].Value > item.Value; j--) items[j] = items[j - 1];
            items[j] = item;
        }

        return Scan(items, low, high, target);
    }

    /// <summary>Reorders the values around the one of zero-based rank <paramref name="rank"/>, and returns it.</summary>
    public static double Nth(Span<double> values, int rank)
    {
        for (uint round = 1; values.Length > SortBelow; round++)
        {
            double pivot = values.Length > 4096 ? PivotBeside(values, rank, round) : MedianOfThree(values, round);
            int less = MoveLessToFront(values, pivot);
            if (less == 0)
            {
                less = MoveLessToFront(values, Math.BitIncrement(pivot));
                if (less == 0 || rank < less) return pivot;
            }

            if (rank < less)
            {
                values = values[..less];
            }
            else
            {
                values = values[less..];
                rank -= less;
            }
        }

        values.Sort();
        return values[rank];
    }

    /// <summary>
    /// From a sample, a value just on the far side of the rank from the nearer end, so that most of the values fall away
    /// (Floyd and Rivest 1975).
    /// </summary>
    private static double PivotBeside(ReadOnlySpan<double> values, int rank, uint round)
    {
        Span<double> sample = stackalloc double[512];
        for (int i = 0; i < sample.Length; i++) sample[i] = values[Pick((round << 9) + (uint)i, values.Length)];
        double share = (double)rank / values.Length;
        double margin = 1 + (2.5 * Math.Sqrt(sample.Length * share * (1 - share)));
        double beside = (share * sample.Length) + (share < 0.5 ? margin : -margin);
        return Nth(sample, (int)Math.Clamp(beside, 0, sample.Length - 1));
    }

    private static double MedianOfThree(ReadOnlySpan<double> values, uint round) =>
        Median(values[Pick(round, values.Length)], values[values.Length / 2], values[Pick(~round, values.Length)]);

    private static int Scan(Span<Ranked> items, int low, int high, double target)
    {
        for (int i = low; i < high - 1; i++)
        {
            target -= items[i].Weight;
            if (target <= 0) return i;
        }

        return high - 1;
    }

    // Both partitions swap unconditionally: a comparison with the pivot is a branch that cannot be predicted.
    private static int MoveLessToFront(Span<Ranked> items, double pivot, out double weight)
    {
        int less = 0;
        for (int i = 0; i < items.Length; i++)
        {
            Ranked item = items[i];
            items[i] = items[less];
            items[less] = item;
            less += item.Value < pivot ? 1 : 0;
        }

        weight = 0;
        foreach (ref Ranked item in items[..less]) weight += item.Weight;
        return less;
    }

    private static int MoveLessToFront(Span<double> values, double pivot)
    {
        int less = 0;
        for (int i = 0; i < values.Length; i++)
        {
            double value = values[i];
            values[i] = values[less];
            values[less] = value;
            less += value < pivot ? 1 : 0;
        }

        return less;
    }

    private static int Pick(uint round, int length) => (int)((ulong)(round * 0x9E3779B9u) * (uint)length >> 32);

    private static double Median(double a, double b, double c) =>
        double.MaxNative(double.MinNative(a, b), double.MinNative(double.MaxNative(a, b), c));
}
