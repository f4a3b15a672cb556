using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Inference;

/// <summary>The doubts that any estimator's standard errors can raise.</summary>
internal static class InferenceDiagnostics
{
    private const int FewClusters = 20;

    public static void Report(Estimation estimation, IReadOnlyList<Coefficient> coefficients, FitContext context)
    {
        if (context.Options.Covariance == Vcov.None) return;
        ReportMissingErrors(estimation, coefficients, context);
        ReportFewClusters(estimation.Sample, context);
    }

    private static void ReportMissingErrors(Estimation estimation, IReadOnlyList<Coefficient> coefficients, FitContext context)
    {
        Coefficient[] without = [.. coefficients.Where(coefficient => coefficient.StandardError is null)];
        if (without.Length == 0) return;

        double[] taus = [.. without.Select(coefficient => coefficient.Tau).OfType<double>().Distinct()];
        long observations = (long)estimation.Sample.Observations;
        int parameters = estimation.Main.Design.Rank;
        string cause;
        if (observations - parameters < 2)
            cause = $": {Words.Count(observations, "observation")} and {Words.Count(parameters, "parameter")} leave too few residuals";
        else if (context.Options.Covariance == Vcov.Bootstrap)
            cause = ": fewer than two bootstrap draws succeeded";
        else
            cause = $" at {Words.Taus(taus)}: too few distinct residuals lie near the fit to estimate their density";
        context.Report(Note.Warning("no-standard-error", $"No standard error can be had{cause}.") with { Taus = taus });
    }

    private static void ReportFewClusters(Sample sample, FitContext context)
    {
        bool isClustered = sample.Clusters.Length > 0;
        bool resamplesUnits = context.Options.Covariance == Vcov.Bootstrap && !isClustered;
        IEnumerable<Grouping> blocks = resamplesUnits ? sample.Effects.InFormulaOrder.Take(1) : sample.Clusters;
        int? fewest = blocks.Min(block => (int?)block.Count);
        if (fewest is not < FewClusters) return;

        string what = isClustered ? "clusters" : "units to resample";
        context.Report(Note.Warning("few-clusters", $"With only {fewest} {what}, the standard errors tend to be too small."));
    }
}
