using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Samples;

namespace QuantileBridge.Estimators;

/// <summary>The doubts that a fit of the check loss can raise. The coverage and real-data studies set the thresholds.</summary>
internal static class QuantileDiagnostics
{
    private const int TailRowsPerParameter = 15;
    private const int DecileRowsPerParameter = 5;

    public static void Report(Design design, TauFit[] fits, FitContext context)
    {
        void Say(Func<TauFit, bool> applies, Note note) => context.ReportAt(fits.Where(applies).Select(fit => fit.Tau), note);

        Say(fit => fit.Tied, Note.Info(
            "tied-solution",
            "the solution is tied: other coefficients fit equally well, and a rule that depends on the values alone chose these."));
        Say(fit => fit.HasMass && fit.Equation.IsIdentified, FittedMass.Warning);
        Say(fit => fit.HasMass && !fit.Equation.IsIdentified, Note.Warning(
            "mass-point",
            "many rows are tied with the fitted quantile, as with a discrete or censored outcome, so the effect is not identified "
            + "there and gets no standard error.") with
        { Terms = design.EndogenousNames });
        foreach (TauFit fit in fits) ReportFlatRoot(design, fit.Equation, context);
        Say(fit => fit.Root == RootKind.None, Note.Warning(
            "no-root",
            "the instruments' coefficient kept its sign at every value tried, over the whole line; "
            + "the closest is reported and flagged as not converged."));
        bool lacksErrors = context.Options.NeedsInfluence && fits.Any(fit => fit.Equation.Smoothing is not null);
        Say(fit => fit.Root == RootKind.NotFound, Note.Warning(
            "root-not-found",
            "the search found no root of the estimating equation, though there may be one; "
            + $"the closest point is reported and flagged as not converged{(lacksErrors ? ", and gets no standard error" : "")}."));
        Say(fit => fit.Root == RootKind.Several, Note.Warning(
            "several-roots",
            "the estimating equation has several roots, far apart; the one reached from the 2SLS estimate is reported."));
        Say(fit => fit.Root == RootKind.GridEdge, Note.Warning(
            "grid-edge",
            "the minimum lies on the edge of the grid; widen it, or leave it out to get the exact solution."));
        if (!context.Options.NeedsInfluence || context.Options.Jackknife) return;

        // A tail that is too thin for every term needs no second warning about some.
        TauFit[] filled = ReportTails(design, fits, context);
        ReportClusteredTails(design.Sample, filled, context);
        TauFit[] continuous = Array.FindAll(fits, fit => fit.Equation.IsIdentified && !fit.HasMass);
        ReportDensities(continuous, context);
        SupportCheck.Report(design, [.. continuous.Intersect(filled)], context);
    }

    /// <summary>Returns the fits whose tails hold enough rows.</summary>
    private static TauFit[] ReportTails(Design design, TauFit[] fits, FitContext context)
    {
        double periods = design.Sample.TypicalUnitSize();
        bool IsUnreached(TauFit fit) => Tail(fit) * periods < 1 || periods <= 2;
        context.ReportAt(fits.Where(IsUnreached).Select(fit => fit.Tau), Note.Warning(
            "quantile-unreached",
            "most units have too few rows to reach that quantile, so analytic standard errors can be too small; prefer vcov 'bootstrap'."));

        // At the outer deciles, effects are left to the warning above.
        int Needed(TauFit fit) => Tail(fit) switch
        {
            < 0.1 => TailRowsPerParameter,
            < 0.11 when !design.Effects.Any => DecileRowsPerParameter,
            _ => 0,
        };
        bool IsThin(TauFit fit) => !IsUnreached(fit) && Tail(fit) * design.Sample.Observations < Needed(fit) * design.Rank;
        foreach (IGrouping<int, TauFit> thin in fits.Where(IsThin).GroupBy(Needed))
        {
            context.ReportAt(thin.Select(fit => fit.Tau), Note.Warning(
                "thin-tail",
                $"the tail holds fewer than {thin.Key} rows per parameter, so analytic standard errors can be too small; "
                + "prefer vcov 'bootstrap'."));
        }

        return Array.FindAll(fits, fit => !IsUnreached(fit) && !IsThin(fit));
    }

    /// <summary>In a tail of few episodes the clustered error leans far too small, so it cannot show that the others do.</summary>
    private static void ReportClusteredTails(Sample sample, TauFit[] fits, FitContext context)
    {
        bool isClustered = sample.Clusters.Length > 0;
        if (!isClustered && !sample.Effects.Any) return;
        int count = isClustered ? sample.Clusters.Min(clusters => clusters.Count) : sample.Effects.Sets[0].Count;
        if (count < VarianceCheck.FewestUnits) return;

        double size = sample.Observations / count;
        bool IsThin(double tail) => tail < 0.2 && CarryingClusters.FillThinly(tail, count, size);
        string what = isClustered ? "clusters" : "units";
        context.ReportAt(fits.Where(fit => IsThin(Tail(fit))).Select(fit => fit.Tau), Note.Warning(
            "few-tail-clusters",
            $"the tail holds fewer rows than {CarryingClusters.TailClusters} of the {count} {what} have. "
            + $"If errors are correlated within {what}, analytic standard errors are then too small; prefer vcov 'bootstrap'."));
    }

    private static void ReportDensities(TauFit[] fits, FitContext context)
    {
        context.ReportAt(fits.Where(fit => fit.Density is { IsPeaked: true }).Select(fit => fit.Tau), Note.Warning(
            "peaked-density",
            "halving the bandwidth raises the residuals' density by over a third, as in a small sample or near a bound of the outcome. "
            + "Analytic standard errors can then be far off, the kernel's too large; prefer vcov 'bootstrap'."));

        TauFit[] noisy = Array.FindAll(fits, fit => fit.Density is { NoisyTerms.Length: > 0 });
        string[] terms = [.. noisy.SelectMany(fit => fit.Density!.NoisyTerms).Distinct()];
        if (terms.Length == 0) return;
        string text = $"few rows near the fit carry the instruments' strength, so the analytic standard errors of {Words.Names(terms)} "
            + "can be too small; rely on the sets that 'weak-iv' gives, or on vcov 'bootstrap'.";
        context.ReportAt(noisy.Select(fit => fit.Tau), Note.Warning("weak-at-quantile", text) with { Terms = terms });
    }

    private static void ReportFlatRoot(Design design, Equation equation, FitContext context)
    {
        if (equation.Identified is not { } stretches) return;
        static string End(double value) => double.IsFinite(value) ? Words.Number(value) : value < 0 ? "-inf" : "inf";
        static string Describe(string term, Stretch stretch) => $"{Words.Quote(term)} from {End(stretch.Low)} to {End(stretch.High)}";
        string intervals = Words.List(design.EndogenousNames.Zip(stretches, Describe));
        string text = $"the estimating equation holds over a whole interval ({intervals}), "
            + "so the effect is not identified there and gets no standard error.";
        context.ReportAt([equation.Tau!.Value], Note.Warning("flat-root", text) with { Terms = design.EndogenousNames });
    }

    private static double Tail(TauFit fit) => Tails.ShareBeyond(fit.Tau);
}
