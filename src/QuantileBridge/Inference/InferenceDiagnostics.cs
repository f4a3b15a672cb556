using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Inference;

/// <summary>The doubts that any estimator's standard errors can raise.</summary>
internal static class InferenceDiagnostics
{
    private const int FewClusters = 20;

    public static void Report(Estimation estimation, IReadOnlyList<Coefficient> coefficients, double? refitWork, FitContext context)
    {
        if (context.Options.Covariance == Vcov.None) return;
        ReportMissingErrors(estimation, coefficients, context);
        ReportZeroErrors([.. coefficients.Where(coefficient => coefficient.StandardError == 0)], context);
        ReportFewClusters(estimation, context);
        if (context.Options.Resamples) return;
        var clusters = new CarryingClusters(estimation.Main.Design, context.Workers);
        clusters.ReportFew(coefficients, context);

        // The other variances are there to reproduce other programs.
        if (context.Options.Covariance is not (Vcov.Robust or Vcov.Cluster or Vcov.Iid or Vcov.Nid or Vcov.Gls)) return;
        VarianceCheck? sandwich = VarianceCheck.Of(estimation.Main, coefficients, context);
        bool isTried = TrialBootstrap.Suits(estimation, refitWork, context.Options)
            && TrialScreen.HasDoubt(estimation.Main.Design, clusters, sandwich, context);
        List<int> measured = isTried ? MeasuredErrors.Report(estimation, coefficients, sandwich, refitWork!.Value, context) : [];

        // The cheaper signs stand in for a measurement.
        sandwich?.Report(coefficients, measured, context);
        if (refitWork is not null) clusters.ReportThinTails(coefficients.Where((_, j) => !measured.Contains(j)), context);
    }

    private static double[] TausOf(Coefficient[] some) => [.. some.Select(coefficient => coefficient.Tau).OfType<double>().Distinct()];

    private static string[] TermsOf(Coefficient[] some) => [.. some.Select(coefficient => coefficient.Term).Distinct()];

    private static void ReportMissingErrors(Estimation estimation, IReadOnlyList<Coefficient> coefficients, FitContext context)
    {
        // A fit that is not identified has said so itself.
        Estimate estimate = estimation.Main;
        bool IsIdentified(int j) => estimate.Equations[j / estimate.Features.Length].IsIdentified;
        bool IsUnexplained(Coefficient coefficient, int j) => coefficient.StandardError is null && IsIdentified(j);
        Coefficient[] without = [.. coefficients.Where(IsUnexplained)];
        if (without.Length == 0) return;

        long observations = (long)estimation.Sample.Observations;
        int parameters = estimate.Design.Rank;
        string cause;
        if (observations - parameters < 2)
            cause = $": {Words.Count(observations, "observation")} and {Words.Count(parameters, "parameter")} leave too few residuals";
        else if (context.Options.Resamples)
            cause = $" for {Words.Names(TermsOf(without))}: too few bootstrap draws succeeded";
        else
            cause = $" at {Words.Taus(TausOf(without))}: too few distinct residuals lie near the fit to estimate their density";
        var warning = Note.Warning("no-standard-error", $"No standard error can be had{cause}.");
        context.Report(warning with { Taus = TausOf(without), Terms = TermsOf(without) });
    }

    private static void ReportZeroErrors(Coefficient[] exact, FitContext context)
    {
        if (exact.Length == 0) return;
        string blocks = Words.List(exact.Select(coefficient => coefficient.Label).Distinct());
        string text = $"The estimate of {Words.Names(TermsOf(exact))} ({blocks}) varies by rounding error alone, as in an exact fit or at "
            + "a mass point of the outcome, so it has no p-value, interval, band or test.";
        context.Report(Note.Warning("no-variation", text) with { Taus = TausOf(exact), Terms = TermsOf(exact) });
    }

    private static void ReportFewClusters(Estimation estimation, FitContext context)
    {
        Sample sample = estimation.Sample;
        Grouping? units = context.Options.Resamples ? Bootstrap.BlocksOf(sample) : estimation.Main.ImpliedClusters;
        int? fewest = sample.Clusters.Length > 0 ? sample.Clusters.Min(cluster => cluster.Count) : units?.Count;
        if (fewest is not < FewClusters) return;

        string what = sample.Clusters.Length > 0 ? "clusters" : "independent units";
        context.Report(Note.Warning("few-clusters", $"With only {fewest} {what}, the standard errors tend to be too small."));
    }
}
