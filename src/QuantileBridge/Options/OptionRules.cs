using QuantileBridge.Formulas;

namespace QuantileBridge.Options;

/// <summary>
/// The rules that hold for every estimator. They refuse an option that is out of range, or that the request would not use,
/// before any data are read.
/// </summary>
internal static class OptionRules
{
    public static void Check(Formula formula, FitOptions options)
    {
        CheckTaus(options.Taus);
        CheckRanges(options);
        CheckCovariance(options);
        Require(options.WeightType is null || options.Weights is not null, "The option 'weight-type' needs 'weights'.");
        Require(!options.WeakIv || formula.HasInstruments, "The option 'weak-iv' needs a formula with instruments.");
        Require(!options.Rearrange || options.Taus.Count > 1, "The option 'rearrange' sorts across the taus, so it needs several.");
        Require(options.Time is null || options.Jackknife, "The option 'time' is used only by 'jackknife'.");
    }

    public static void Require(bool condition, string message)
    {
        if (!condition) throw new InputException(message);
    }

    private static void CheckTaus(IReadOnlyList<double> taus)
    {
        Require(taus.Count is > 0 and <= Limits.Taus, $"The option 'tau' takes from 1 to {Words.Count(Limits.Taus)} quantiles.");
        foreach (double tau in taus.Where(tau => tau is not (> 0 and < 1)))
        {
            string ending = tau is > 1 and < 100 ? $"; did you mean {Words.Number(tau / 100)}?" : ".";
            throw new InputException($"A tau must lie strictly between 0 and 1, and {Words.Number(tau)} does not{ending}");
        }

        Require(taus.Distinct().Count() == taus.Count, "The option 'tau' lists a quantile twice.");
    }

    private static void CheckRanges(FitOptions options)
    {
        Require(
            options.Confidence is > 0 and < 1,
            $"The option 'level' must lie strictly between 0 and 1, as 0.95 does, not {Words.Number(options.Confidence)}.");
        Require(
            options.Threads is null or (> 0 and <= Limits.Threads),
            $"The option 'threads' must be from 1 to {Words.Count(Limits.Threads)}.");
        Require(
            options.Reps is null or (>= 2 and <= Limits.Replications),
            $"The option 'reps' must be from 2 to {Words.Count(Limits.Replications)}.");
        Require(options.Cluster is null or { Count: 1 or 2 }, "The option 'cluster' takes one or two columns.");
        Require(options.Cluster is not [var first, var second] || first != second, "The option 'cluster' lists a column twice.");
    }

    private static void CheckCovariance(FitOptions options)
    {
        Vcov vcov = options.Covariance;
        string name = OptionText.NameOf(vcov);
        string Unused(string option) => $"vcov '{name}' does not use the option '{option}'; remove one of the two.";

        Require(vcov != Vcov.Cluster || options.Cluster is not null, "vcov 'cluster' needs the option 'cluster' to name the clusters.");
        Require(options.Cluster is null || vcov is Vcov.Cluster or Vcov.Qreg2 || options.Resamples, Unused("cluster"));
        Require(
            options.Cluster is not { Count: 2 } || !options.Resamples,
            "The bootstrap resamples one way only; give one cluster column, or use vcov 'cluster'.");
        Require(
            options.Reps is null || options.Resamples || options.Bands || options.Tests,
            "The option 'reps' is used only by vcov 'bootstrap' or 'wild', 'bands' and 'tests'.");

        Require(options.Interval != Interval.Percentile || options.Resamples, "interval 'percentile' needs vcov 'bootstrap'.");
        Require(options.Interval is null || vcov != Vcov.None, "The option 'interval' needs a covariance, and vcov is 'none'.");

        bool usesKernel = options.EstimatesDensity || vcov is Vcov.Robust or Vcov.Cluster;
        Require(options.Kernel is null || usesKernel, Unused("kernel"));
        if (vcov == Vcov.Qreg2)
        {
            Require(
                options.Bandwidth is null || options.Bandwidth == Bandwidth.Silverman,
                $"vcov 'qreg2' has a bandwidth of its own, and takes only silverman in its place, not {options.Bandwidth}.");
        }
        else if (options.Bandwidth is { } bandwidth && !usesKernel)
        {
            Require(vcov is Vcov.Iid or Vcov.Nid, Unused("bandwidth"));
            Require(
                bandwidth == Bandwidth.HallSheather || bandwidth == Bandwidth.Bofinger,
                $"vcov '{name}' takes the bandwidth hall-sheather or bofinger, not {bandwidth}.");
        }

        OptionSpec[] needCovariance =
            [SharedOptions.Small, SharedOptions.Bands, SharedOptions.Tests, SharedOptions.Wald, SharedOptions.WeakIv];
        foreach (OptionSpec option in needCovariance)
            Require(vcov != Vcov.None || !option.IsSet(options), $"The option '{option.Name}' needs a covariance, and vcov is 'none'.");
    }
}
