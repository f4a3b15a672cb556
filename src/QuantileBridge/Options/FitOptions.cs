namespace QuantileBridge;

/// <summary>
/// The options of a fit. Null asks for the default. An option that is set but does not apply to the estimator is an error.
/// </summary>
public sealed partial record FitOptions
{
    /// <summary>The quantiles, each strictly between 0 and 1. The default is the median.</summary>
    public IReadOnlyList<double>? Tau { get; init; }

    /// <summary>The covariance estimator. The default is robust, or clustered when <see cref="Cluster"/> is set.</summary>
    public Vcov? Vcov { get; init; }

    /// <summary>One or two columns that identify clusters.</summary>
    public IReadOnlyList<string>? Cluster { get; init; }

    /// <summary>The columns of the unit and the period, or of the period alone, for lags, leads and differences.</summary>
    public IReadOnlyList<string>? Panel { get; init; }

    /// <summary>The column of weights.</summary>
    public string? Weights { get; init; }

    /// <summary>What the weights mean. The default is sampling weights.</summary>
    public WeightType? WeightType { get; init; }

    /// <summary>The kernel of the density estimate. The default is Gaussian.</summary>
    public Kernel? Kernel { get; init; }

    /// <summary>The bandwidth of the density estimate. The default is Hall and Sheather's.</summary>
    public Bandwidth? Bandwidth { get; init; }

    /// <summary>Whether to apply degrees-of-freedom factors and use the t distribution.</summary>
    public bool Small { get; init; }

    /// <summary>What becomes of rows that are alone in a level of a fixed effect. The default keeps them.</summary>
    public Singletons? Singletons { get; init; }

    /// <summary>The confidence level. The default is 0.95.</summary>
    public double? Level { get; init; }

    /// <summary>The seed of every random draw. The default is a fixed one.</summary>
    public long? Seed { get; init; }

    /// <summary>The most threads to use. The default is all cores. No result depends on it.</summary>
    public int? Threads { get; init; }

    /// <summary>
    /// The number of bootstrap draws, 999 by default. Without the bootstrap, the number of draws behind bands and tests,
    /// 9,999 by default.
    /// </summary>
    public int? Reps { get; init; }

    /// <summary>The variant of the estimator. The default is the first that it offers; with the jackknife, the smoothed one.</summary>
    public Method? Method { get; init; }

    /// <summary>For the smoothed method, the half-width of the smoothing in the outcome's units. The default is a plug-in rule.</summary>
    public double? Smoothing { get; init; }

    /// <summary>Whether to correct the bias of short panels by the split-panel jackknife.</summary>
    public bool Jackknife { get; init; }

    /// <summary>For the jackknife, the column that orders a unit's rows.</summary>
    public string? Time { get; init; }

    /// <summary>How the confidence intervals are formed. The default is from the standard error.</summary>
    public Interval? Interval { get; init; }

    /// <summary>Whether to compute bands that hold over all the taus at once.</summary>
    public bool Bands { get; init; }

    /// <summary>Whether to test the quantile process for no effect, a constant effect, dominance and exogeneity.</summary>
    public bool Tests { get; init; }

    /// <summary>Linear restrictions to test jointly, as <see cref="FitResult.Wald"/> takes them.</summary>
    public string? Wald { get; init; }

    /// <summary>Whether to compute confidence sets that hold when the instruments are weak.</summary>
    public bool WeakIv { get; init; }

    /// <summary>Whether each row's fitted and predicted quantiles are sorted across the taus, so that they do not cross.</summary>
    public bool Rearrange { get; init; }

    /// <summary>For a comparison, further methods to fit: any of uqr, canay, cre, mmqr and mdqr.</summary>
    public IReadOnlyList<string>? Also { get; init; }

    /// <summary>The covariance that the estimator takes when none is named, if that is not the usual one.</summary>
    internal Vcov? DefaultVcov { get; init; }

    /// <summary>Whether the kernel and the bandwidth define the estimate itself, whatever the variance.</summary>
    internal bool EstimatesDensity { get; init; }

    /// <summary>Leaves out the trial bootstrap, which changes no number and can take most of a simulation's time.</summary>
    internal bool SkipsTrial { get; init; }

    internal IReadOnlyList<double> Taus => Tau ?? [0.5];

    internal Vcov Covariance => Vcov ?? DefaultVcov ?? Sandwich;

    /// <summary>The robust covariance, clustered when there are clusters.</summary>
    internal Vcov Sandwich => Cluster is null ? QuantileBridge.Vcov.Robust : QuantileBridge.Vcov.Cluster;

    internal double Confidence => Level ?? 0.95;

    internal long RandomSeed => Seed ?? 20090601;

    internal int BootstrapDraws => Reps ?? 999;

    internal bool HasFrequencies => WeightType == QuantileBridge.WeightType.Frequency;

    /// <summary>Whether the covariance comes from draws.</summary>
    internal bool Resamples => Covariance is QuantileBridge.Vcov.Bootstrap or QuantileBridge.Vcov.Wild;

    /// <summary>Whether the estimator must return its influence contributions.</summary>
    internal bool NeedsInfluence => Covariance != QuantileBridge.Vcov.None && !Resamples;

    /// <summary>Whether a host wants each row's influence in place of a result.</summary>
    internal bool RowInfluence { get; init; }

    /// <summary>Whether a quantile fit must keep each row's score, and not just their variance.</summary>
    internal bool NeedsScores => Covariance is QuantileBridge.Vcov.Cluster or QuantileBridge.Vcov.Qreg2 || Tests || RowInfluence;
}
