using MathNet.Numerics;
using MathNet.Numerics.Distributions;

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
        return coefficient with
        {
            StandardError = error,
            PValue = error == 0 ? null : TwoSided(Math.Abs(coefficient.Estimate / error)),
            ConfidenceLow = coefficient.Estimate - (_critical * error),
            ConfidenceHigh = coefficient.Estimate + (_critical * error),
        };
    }

    private double TwoSided(double statistic) =>
        freedom is { } t ? 2 * StudentT.CDF(0, 1, t, -statistic) : SpecialFunctions.Erfc(statistic / Math.Sqrt(2));
}
