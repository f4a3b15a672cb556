using QuantileBridge.Designs;

namespace QuantileBridge.Estimators;

/// <summary>What lies on a fitted quantile, beyond the rows that determine it.</summary>
internal enum Mass
{
    None,

    /// <summary>Many rows, of many different outcomes, as when rows are repeated or an outcome seldom changes within a unit.</summary>
    Ties,

    /// <summary>Many rows that share a few values of the outcome, as when it is discrete or censored.</summary>
    Point,
}

/// <summary>Tells whether a quantile fit passes through a mass of rows.</summary>
internal static class FittedMass
{
    /// <summary>The share of the observations that counts as many.</summary>
    private const double Many = 0.05;

    /// <summary>An outcome is a mass point when the fit has this share of the observations at it, and at least so many.</summary>
    private const double LeastShare = 0.01;

    private const double LeastCount = 12;

    public static Mass Of(Design design, Solved solved)
    {
        bool hasTies = solved.Fit.SpareZeros > Math.Max(design.Width, Many * (design.Sample.Length - design.Rank));

        // A smoothed fit has counted only the rows that share an outcome.
        if (solved.Smoothing is not null) return hasTies ? Mass.Point : Mass.None;
        if (!hasTies && !design.Sample.IsFrequency) return Mass.None;
        if (AtMassPoints(design, solved.Fit.Residuals) > Many * design.Sample.Observations) return Mass.Point;
        return hasTies ? Mass.Ties : Mass.None;
    }

    private static double AtMassPoints(Design design, double[] residuals)
    {
        Dictionary<double, double> counts = [];
        for (int row = 0; row < residuals.Length; row++)
        {
            if (residuals[row] != 0) continue;
            counts[design.Y[row]] = counts.GetValueOrDefault(design.Y[row]) + (design.Sample.Frequencies?[row] ?? 1);
        }

        double least = Math.Max(LeastShare * design.Sample.Observations, LeastCount);
        return counts.Values.Where(count => count >= least).Sum();
    }
}
