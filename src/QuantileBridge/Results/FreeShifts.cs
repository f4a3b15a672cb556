using QuantileBridge.Effects;
using QuantileBridge.Numerics;

namespace QuantileBridge.Results;

/// <summary>
/// Changes to the effects that alter no fitted value. The sample identifies a sum of effects, one from each set, exactly when
/// no such change moves it: not, say, a worker at a firm to which no chain of movers links them.
/// </summary>
internal static class FreeShifts
{
    /// <summary>
    /// The most that an identified sum moves. A sum that is not identified moves by a random amount of the order of one, so it
    /// stays within this in every shift with a chance near 1e-9; the absorber's own error is far below it.
    /// </summary>
    public const double Tolerance = 1e-3;

    private const int ShiftCount = 3;

    /// <summary>Some random shifts, or none when every sum is identified.</summary>
    public static FreeShift[] Of(FixedEffects effects, Workers workers)
    {
        int levels = effects.Sets.Sum(set => set.Count);
        if (effects.Sets.Length < 2 || (effects is { Sets.Length: 2, HasTrends: false } && effects.Rank() == levels - 1)) return [];

        // Random effects, less those that the absorber finds for their sums, leave every row's sum at zero. The absorber finds no
        // slope for a flat level, whose scale is so small that any other value of the variable then moves the sum.
        double[][][] chosen = [.. Enumerable.Range(0, ShiftCount).Select(number => RandomEffects(effects, number))];
        double[][] sums = Array.ConvertAll(chosen, values => RowSums(effects, values));
        double[][][] found = new Absorber(effects, null).Absorb(sums, workers);
        return [.. chosen.Zip(found, (first, second) => new FreeShift(effects.Exported(Difference(first, second))))];
    }

    /// <summary>Makes a prediction NaN wherever a shift's sum for that row is not zero.</summary>
    public static void Blank(Span<double> prediction, ReadOnlySpan<double> shiftSums)
    {
        for (int row = 0; row < prediction.Length; row++)
        {
            if (Math.Abs(shiftSums[row]) > Tolerance) prediction[row] = double.NaN;
        }
    }

    private static double[][] RandomEffects(FixedEffects effects, int number)
    {
        var random = new RandomStream(seed: 1, number);
        double[][] values = effects.Zeros();
        foreach (double[] set in values)
        {
            for (int level = 0; level < set.Length; level++) set[level] = (2 * random.NextUniform()) - 1;
        }

        return values;
    }

    private static double[] RowSums(FixedEffects effects, double[][] values)
    {
        var sums = new double[effects.Sets[0].Codes.Length];
        effects.AddTo(sums, 1, 0, values);
        return sums;
    }

    private static double[][] Difference(double[][] first, double[][] second) => [.. first.Zip(second, (a, b) => Dense.Add(a, -1, b))];
}

/// <summary>One such change: for each set of effects in the order of the formula, a value for each level.</summary>
internal sealed record FreeShift(double[][] Sets);
