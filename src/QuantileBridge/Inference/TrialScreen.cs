using QuantileBridge.Designs;

namespace QuantileBridge.Inference;

/// <summary>
/// Picks the fits that are worth a <see cref="TrialBootstrap"/>, which takes as long as hundreds of them. A false alarm here costs
/// only time, so any sign will do; but a design out of the textbook shows none.
/// </summary>
internal static class TrialScreen
{
    /// <summary>Below this first-stage F, a draw's root can lie far out.</summary>
    private const double StrongInstrument = 100;

    /// <summary>A term is skewed when under this share of the rows carry it in effect. For a normal regressor a third do.</summary>
    private const double EvenShare = 0.2;

    /// <summary>A skewed term does no harm once so many of the rows that carry it lie beyond the quantile.</summary>
    private const int ManyTailRows = 50;

    /// <summary>An outcome is discrete when each of its values has so many rows, on average.</summary>
    private const int RowsPerValue = 20;

    public static bool HasDoubt(Design design, CarryingClusters clusters, VarianceCheck? sandwich, FitContext context)
    {
        if (sandwich is { Doubted.Count: > 0 }) return true;
        if (design.FirstStage?.ClassicalF(0) < StrongInstrument) return true;
        if (clusters.HasDoubt(context.Options.Taus) || IsDiscrete(design)) return true;

        double tail = context.Options.Taus.Min(Tails.ShareBeyond);
        bool IsSkewed(double rows) => rows < EvenShare * design.Sample.Observations && rows * tail < ManyTailRows;
        return TermShares.OfSlopes(design, 1, context.Workers).Any(shares => IsSkewed(shares.EffectiveRows()));
    }

    private static bool IsDiscrete(Design design)
    {
        int most = (int)(design.Sample.Observations / RowsPerValue);
        return !design.Y.Distinct().Skip(most).Any();
    }
}
