using QuantileBridge.Designs;

namespace QuantileBridge.Estimators;

/// <summary>The doubts that a fit of the check loss can raise. The coverage study sets the thresholds.</summary>
internal static class QuantileDiagnostics
{
    private const int TailRowsPerParameter = 15;

    public static void Report(Design design, TauFit[] fits, FitContext context)
    {
        void Say(Func<TauFit, bool> applies, Note note) => context.ReportAt(fits.Where(applies).Select(fit => fit.Tau), note);

        int spare = Math.Max(design.Width, (design.Sample.Length - design.Rank) / 20);
        Say(fit => fit.Tied, Note.Info(
            "tied-solution",
            "the solution may be tied: other coefficients can fit equally well, and one of them is reported."));
        Say(fit => fit.SpareZeros > spare, Note.Warning(
            "mass-point",
            "many rows are tied with the fitted quantile, as with a discrete outcome; standard errors assume a continuous one."));
        Say(fit => fit.Root == RootKind.None, Note.Warning(
            "no-root",
            "no value of the endogenous coefficients makes the instruments' coefficient zero; "
            + "the closest is reported and flagged as not converged."));
        Say(fit => fit.Root == RootKind.NotFound, Note.Warning(
            "root-not-found",
            "the search found no root of the estimating equation, though there may be one; "
            + "the closest point is reported and flagged as not converged."));
        Say(fit => fit.Root == RootKind.Several, Note.Warning(
            "several-roots",
            "the estimating equation has several roots; the one reached from the 2SLS estimate is reported."));
        Say(fit => fit.Root == RootKind.GridEdge, Note.Warning(
            "grid-edge",
            "the minimum lies on the edge of the grid; widen it, or leave it out to get the exact solution."));
        if (!context.Options.NeedsInfluence) return;

        double periods = design.Sample.TypicalUnitSize();
        bool IsUnreached(TauFit fit) => Tail(fit) * periods < 1 || periods <= 2;
        bool IsThin(TauFit fit) => Tail(fit) < 0.1 && Tail(fit) * design.Sample.Observations < TailRowsPerParameter * design.Rank;
        Say(IsUnreached, Note.Warning(
            "quantile-unreached",
            "most units have too few rows to reach that quantile, so analytic standard errors can be too small; prefer vcov 'bootstrap'."));
        Say(fit => !IsUnreached(fit) && IsThin(fit), Note.Warning(
            "thin-tail",
            $"the tail holds fewer than {TailRowsPerParameter} rows per parameter, so analytic standard errors can be too small; "
            + "prefer vcov 'bootstrap'."));
    }

    /// <summary>The share of the rows beyond the quantile, nudged up so that 1 - 0.9 counts as 0.1.</summary>
    private static double Tail(TauFit fit) => Math.Min(fit.Tau, 1 - fit.Tau) * (1 + 1e-9);
}
