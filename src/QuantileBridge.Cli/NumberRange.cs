using System.Numerics;

namespace QuantileBridge.Cli;

/// <summary>The extremes of a column and the number of its missing values, found in one pass.</summary>
internal readonly record struct NumberRange(double Least, double Most, int Missing)
{
    public static NumberRange Of(ReadOnlySpan<double> values)
    {
        int lanes = Vector<double>.Count;
        var highest = new Vector<double>(double.PositiveInfinity);
        (Vector<double> lows, Vector<double> highs, Vector<long> present) = (highest, -highest, default);
        Span<double> tail = stackalloc double[lanes];
        tail.Fill(double.NaN);
        values[^(values.Length % lanes)..].CopyTo(tail);
        for (int i = 0; i < values.Length; i += lanes)
        {
            // Adding zero takes the sign from a negative zero, which processors order differently.
            Vector<double> next = new Vector<double>(i + lanes <= values.Length ? values.Slice(i, lanes) : tail) + Vector<double>.Zero;
            Vector<long> isPresent = Vector.Equals(next, next);
            lows = Vector.MinNative(lows, Vector.ConditionalSelect(isPresent, next, highest));
            highs = Vector.MaxNative(highs, Vector.ConditionalSelect(isPresent, next, -highest));
            present -= isPresent;
        }

        (double least, double most) = (lows[0], highs[0]);
        for (int lane = 1; lane < lanes; lane++) (least, most) = (Math.Min(least, lows[lane]), Math.Max(most, highs[lane]));
        return new NumberRange(least, most, values.Length - (int)Vector.Sum(present));
    }
}
