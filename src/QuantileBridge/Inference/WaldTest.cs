using MathNet.Numerics;
using QuantileBridge.Designs;
using QuantileBridge.Numerics;

namespace QuantileBridge.Inference;

/// <summary>The Wald test of linear restrictions on the coefficients.</summary>
internal static class WaldTest
{
    public static HypothesisTest Run(IReadOnlyList<Coefficient> coefficients, string text, double[][] covariance, double? freedom)
    {
        double[][] rows = new RestrictionReader(coefficients, text).Read();
        int[] used = [.. Enumerable.Range(0, coefficients.Count).Where(j => rows.Any(row => row[j] != 0))];
        if (used.Length == 0) throw new InputException($"The restrictions {Words.Quote(text)} involve no coefficient.");
        if (used.Any(j => !double.IsFinite(covariance[j][j])))
            throw new InputException("The restrictions involve a coefficient that has no standard error.");
        if (used.Any(i => used.Any(j => double.IsNaN(covariance[i][j]))))
            throw new InputException("The restrictions join coefficients between which this vcov has no covariance; use another.");

        double[][] weights = Array.ConvertAll(rows, row => Array.ConvertAll(used, j => row[j]));
        double[] gaps = Dense.Multiply(rows, [.. coefficients.Select(coefficient => coefficient.Estimate), 1]);
        Uncertainty ofGaps = new Uncertainty(covariance).Select(used).Combine(weights);
        var wald = WaldStatistic.Of(gaps, ofGaps.Covariance, new Workers(1, default));

        // Restrictions that repeat others are harmless. Otherwise a singular variance leaves part of the hypothesis untested.
        if (wald.Rank < CountIndependent(rows))
        {
            throw new InputException(
                "The restrictions contradict each other, or are more than the covariance can test; "
                + "it has too low a rank, as it does with few clusters or draws, or when a difference never varies.");
        }

        return new HypothesisTest("wald", text.Trim(), wald.Value, PValue(wald, freedom)) { Restrictions = wald.Rank };
    }

    private static int CountIndependent(double[][] rows)
    {
        var space = new Subspace([]);
        return rows.Count(row => space.TryAdd(row, 1e-10 * Dense.Norm(row)) is not null);
    }

    /// <summary>From chi-squared, or from F when there are degrees of freedom.</summary>
    private static double PValue(WaldStatistic wald, double? freedom)
    {
        double statistic = Math.Max(wald.Value, 0);
        return freedom is { } t
            ? SpecialFunctions.BetaRegularized(t / 2, wald.Rank / 2.0, t / (t + statistic))
            : SpecialFunctions.GammaUpperRegularized(wald.Rank / 2.0, statistic / 2);
    }
}
