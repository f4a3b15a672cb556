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

    /// <summary>The warning, which goes on from the taus that it is about.</summary>
    public static Note Warning => Note.Warning(
        "mass-point",
        "many rows are tied with the fitted quantile, as with a discrete or censored outcome. An effect is not identified within "
        + "such a mass, and standard errors assume a continuous outcome.");

    public static Mass Of(Design design, Solved solved)
    {
        // A smoothed fit has counted only the rows that share an outcome.
        if (solved.Smoothing is not null) return AreMany(design, solved.Fit.SpareZeros) ? Mass.Point : Mass.None;
        return Of(design, solved.Fit.Residuals, solved.Fit.SpareZeros);
    }

    /// <summary>For an exact fit, with so many rows on it beyond those that determine it.</summary>
    public static Mass Of(Design design, double[] residuals, int spareZeros)
    {
        bool hasTies = AreMany(design, spareZeros);
        if (!hasTies && !design.Sample.IsFrequency) return Mass.None;
        if (AtMassPoints(design, residuals) > Many * design.Sample.Observations) return Mass.Point;
        return hasTies ? Mass.Ties : Mass.None;
    }

    private static bool AreMany(Design design, int spareZeros) =>
        spareZeros > Math.Max(design.Width, Many * (design.Sample.Length - design.Rank));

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
