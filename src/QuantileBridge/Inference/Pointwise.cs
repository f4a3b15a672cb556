using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using QuantileBridge.Numerics;

namespace QuantileBridge.Inference;

/// <summary>Standard errors, p-values and intervals from the normal distribution, or from t when degrees of freedom are given.</summary>
internal sealed class Pointwise(double level, double? freedom)
{
    private readonly double _critical = freedom is { } t ? StudentT.InvCDF(0, 1, t, (1 + level) / 2) : Normal.InvCDF(0, 1, (1 + level) / 2);

    /// <summary>The critical value with the same tail probability as a normal one.</summary>
    public double FromNormal(double critical) => freedom is { } t ? StudentT.InvCDF(0, 1, t, Normal.CDF(0, 1, critical)) : critical;

    /// <summary>The normal value with the same tail probability as a statistic.</summary>
    public double ToNormal(double statistic)
    {
        if (freedom is not { } t || !(statistic > 0)) return statistic;
        double tail = Math.Max(StudentT.CDF(0, 1, t, -statistic), 1e-300);
        return -Normal.InvCDF(0, 1, tail);
    }

    public Coefficient Describe(Coefficient coefficient, double variance)
    {
        if (!double.IsFinite(variance)) return coefficient;
        double error = Math.Sqrt(Math.Max(variance, 0));
        if (error == 0) return coefficient with { StandardError = 0 };
        return coefficient with
        {
            StandardError = error,
            PValue = TwoSided(Math.Abs(coefficient.Estimate / error)),
            ConfidenceLow = coefficient.Estimate - (_critical * error),
            ConfidenceHigh = coefficient.Estimate + (_critical * error),
        };
    }

    /// <summary>Replaces the interval by the quantiles of the draws, and the p-value by the level at which that reaches zero.</summary>
    /// <param name="coefficient">The coefficient, with its standard error.</param>
    /// <param name="deviations">Its draws less itself, with NaN for those that have no value.</param>
    /// <param name="noise">A draw this close to zero is zero.</param>
    public Coefficient Percentile(Coefficient coefficient, double[] deviations, double noise)
    {
        if (coefficient.StandardError is not > 0) return coefficient;
        IEnumerable<double> known = deviations.Where(double.IsFinite).Select(deviation => coefficient.Estimate + deviation);
        double[] draws = [.. known.Select(draw => Math.Abs(draw) <= noise ? 0 : draw)];
        int beyondZero = Math.Min(draws.Count(draw => draw <= 0), draws.Count(draw => draw >= 0));
        var order = new OrderStatistics(draws);
        return coefficient with
        {
            PValue = Math.Min(2.0 * (beyondZero + 1) / (draws.Length + 1), 1),
            ConfidenceLow = order.Interpolated((1 - level) / 2),
            ConfidenceHigh = order.Interpolated((1 + level) / 2),
        };
    }

    private double TwoSided(double statistic) =>
        freedom is { } t ? 2 * StudentT.CDF(0, 1, t, -statistic) : SpecialFunctions.Erfc(statistic / Math.Sqrt(2));
}
