using QuantileBridge.Designs;

namespace QuantileBridge.Estimators;

/// <summary>
/// The work of refitting a resample, in about the microseconds that one core takes, from the sizes alone. Null rules out a
/// <see cref="Inference.TrialBootstrap"/>. The rates fit most models of the real-data study to within a factor of two.
/// </summary>
internal static class RefitWork
{
    /// <summary>The search for a root takes about this many fits.</summary>
    private const double FitsPerRoot = 4;

    public static double? OfExactQuantiles(Design design, FitOptions options)
    {
        if (options is not { Method: null or Method.Exact, Jackknife: false }) return null;

        // With several endogenous variables, one search can take a thousand fits.
        if (design.EndogenousCount > 1 || design.Effects.HasTrends) return null;
        double rows = design.Sample.Observations;
        double columns = design.Width + design.Effects.Sets.Skip(1).Sum(set => (double)set.Count);
        double pivots = 10 + (columns * columns * (0.25 + (0.02 * columns)));
        double passes = rows * ((0.005 * columns) + (design.Effects.Any ? 0.1 : 0));
        double fits = options.Taus.Count * (design.EndogenousCount > 0 ? FitsPerRoot : 1);
        return OfDesign(design) + (fits * (pivots + passes));
    }

    public static double? OfMoments(Design design, FitOptions options)
    {
        if (design.EndogenousCount > 0 || options.Jackknife || design.Effects.HasTrends) return null;
        return (2 * OfDesign(design)) + (0.01 * design.Sample.Observations * options.Taus.Count);
    }

    /// <summary>Drawing the rows, partialling out the effects and orthonormalising.</summary>
    private static double OfDesign(Design design)
    {
        double perColumn = 0.005 + (0.0005 * design.Width) + (0.01 * design.Effects.Sets.Length);
        return 30 + (design.Sample.Observations * (0.05 + (design.Width * perColumn)));
    }
}
