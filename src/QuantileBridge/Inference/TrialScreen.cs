using QuantileBridge.Designs;
using QuantileBridge.Tables;

namespace QuantileBridge.Inference;

/// <summary>
/// Picks the fits that are worth a <see cref="TrialBootstrap"/>, which takes as long as hundreds of them. A false alarm here costs
/// only time, so any sign will do; but a design out of the textbook shows none.
/// </summary>
internal static class TrialScreen
{
    /// <summary>Below this first-stage F, a draw's root can lie far out.</summary>
    private const double StrongInstrument = 100;

    /// <summary>A term that so many clusters carry, in effect, has a steady clustered error.</summary>
    private const int ManyClusters = 30;

    /// <summary>Where units are not clustered, too few of them matter only when under this share of them carry a term.</summary>
    private const double EvenShareOfUnits = 0.5;

    /// <summary>A term is skewed when under this share of the rows carry it in effect. For a normal regressor a third do.</summary>
    private const double EvenShare = 0.2;

    /// <summary>A skewed term does no harm once so many of the rows that carry it lie beyond the quantile.</summary>
    private const int ManyTailRows = 50;

    public static bool HasDoubt(Design design, VarianceCheck? sandwich, FitContext context)
    {
        if (sandwich is { IsNearLimit: true }) return true;
        if (design.FirstStage?.ClassicalF(0) < StrongInstrument) return true;

        Grouping? blocks = Bootstrap.BlocksOf(design.Sample);
        bool isClustered = design.Sample.Clusters.Length > 0;
        double neededBlocks = isClustered ? ManyClusters : Math.Min(ManyClusters, EvenShareOfUnits * (blocks?.Count ?? 0));
        double tail = context.Options.Taus.Min(tau => Math.Min(tau, 1 - tau));
        foreach (TermShares shares in TermShares.OfSlopes(design, 1, context.Workers))
        {
            if (blocks is not null && shares.EffectiveClusters(blocks) < neededBlocks) return true;
            double rows = shares.EffectiveRows();
            if (rows < EvenShare * design.Sample.Observations && rows * tail < ManyTailRows) return true;
        }

        return false;
    }
}
