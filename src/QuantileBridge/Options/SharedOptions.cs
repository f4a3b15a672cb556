namespace QuantileBridge.Options;

/// <summary>The options that several estimators take. One that belongs to a single estimator lives in its folder.</summary>
internal static class SharedOptions
{
    public static OptionSpec Tau { get; } = new("tau", "list", "Quantiles: 0.1,0.5 or 0.05:0.95:0.05. Default: 0.5.")
    {
        IsSet = options => options.Tau is not null,
        Apply = (options, text) => options with { Tau = text.Numbers(Limits.Taus) },
        Freeze = options => options with { Tau = OptionSpec.Copy(options.Tau) },
    };

    public static OptionSpec Small { get; } = new("small", null, "Apply degrees-of-freedom factors and use the t distribution.")
    {
        IsSet = options => options.Small,
        Apply = (options, text) => options with { Small = text.Flag() },
    };

    public static OptionSpec Bands { get; } = new("bands", null, "Add bands that hold over all the taus at once.")
    {
        IsSet = options => options.Bands,
        Apply = (options, text) => options with { Bands = text.Flag() },
    };

    public static OptionSpec Tests { get; } = new("tests", null, "Test for no effect, a constant effect, dominance and exogeneity.")
    {
        IsSet = options => options.Tests,
        Apply = (options, text) => options with { Tests = text.Flag() },
    };

    public static OptionSpec Wald { get; } =
        new("wald", "equations", "Test linear restrictions jointly, such as \"x[0.25] = x[0.75]; z[0.5] = 0\".")
        {
            IsSet = options => options.Wald is not null,
            Apply = (options, text) => options with { Wald = text.Text },
        };

    public static OptionSpec WeakIv { get; } = new("weak-iv", null, "Add confidence sets that hold when the instruments are weak.")
    {
        IsSet = options => options.WeakIv,
        Apply = (options, text) => options with { WeakIv = text.Flag() },
    };

    public static OptionSpec Method { get; } = new("method", "name", "The variant of the estimator, such as exact or smooth.")
    {
        IsSet = options => options.Method is not null,
        Apply = (options, text) => options with { Method = text.Choice<Method>() },
    };

    public static OptionSpec Smoothing { get; } =
        new("smoothing", "number", "The half-width of the smoothing, in the outcome's units. Default: a plug-in rule.")
        {
            IsSet = options => options.Smoothing is not null,
            Apply = (options, text) => options with { Smoothing = text.Number() },
        };

    public static OptionSpec Rearrange { get; } = new("rearrange", null, "Sort each row's predicted quantiles, so that they do not cross.")
    {
        IsSet = options => options.Rearrange,
        Apply = (options, text) => options with { Rearrange = text.Flag() },
    };

    public static OptionSpec SkipTrial { get; } = new("skip-trial", null, "Never check doubtful errors against a trial bootstrap.")
    {
        IsSet = options => options.SkipsTrial,
        Apply = (options, text) => options with { SkipsTrial = text.Flag() },
    };

    /// <summary>The one option that only a comparison takes.</summary>
    public static OptionSpec Also { get; } = new("also", "methods", "Further methods to compare: any of uqr, canay, cre, mmqr and mdqr.")
    {
        IsSet = options => options.Also is not null,
        Apply = (options, text) => options with { Also = text.Names() },
    };

    /// <summary>Those of an estimator that can correct the bias of short panels.</summary>
    public static IReadOnlyList<OptionSpec> ForShortPanels { get; } =
    [
        new("jackknife", null, "Correct the bias of short panels by the split-panel jackknife.")
        {
            IsSet = options => options.Jackknife,
            Apply = (options, text) => options with { Jackknife = text.Flag() },
        },
        new("time", "column", "For the jackknife, the column that orders a unit's rows.")
        {
            IsSet = options => options.Time is not null,
            Apply = (options, text) => options with { Time = text.Name() },
            Columns = options => OptionSpec.Named(options.Time),
        },
    ];

    public static OptionSpec Panel { get; } = new("panel", "columns", "The unit and the period, for l(), f() and d() in the formula.")
    {
        IsSet = options => options.Panel is not null,
        Apply = (options, text) => options with { Panel = text.Names() },
        Freeze = options => options with { Panel = OptionSpec.Copy(options.Panel) },
    };

    /// <summary>Those of every estimator.</summary>
    public static IReadOnlyList<OptionSpec> Common { get; } =
    [
        new("vcov", "name", "The covariance estimator. Default: robust, or cluster when one is given.")
        {
            IsSet = options => options.Vcov is not null,
            Apply = (options, text) => options with { Vcov = text.Choice<Vcov>() },
        },
        new("cluster", "columns", "One or two columns that identify clusters.")
        {
            IsSet = options => options.Cluster is not null,
            Apply = (options, text) => options with { Cluster = text.Names() },
            Columns = options => options.Cluster ?? [],
            Freeze = options => options with { Cluster = OptionSpec.Copy(options.Cluster) },
        },
        new("weights", "column", "A column of weights.")
        {
            IsSet = options => options.Weights is not null,
            Apply = (options, text) => options with { Weights = text.Name() },
            Columns = options => OptionSpec.Named(options.Weights),
        },
        new("weight-type", "name", "sampling or frequency. Default: sampling.")
        {
            IsSet = options => options.WeightType is not null,
            Apply = (options, text) => options with { WeightType = text.Choice<WeightType>() },
        },
        Small,
        new("singletons", "name", "keep, drop or count the rows that are alone in a level of an effect. Default: keep.")
        {
            IsSet = options => options.Singletons is not null,
            Apply = (options, text) => options with { Singletons = text.Choice<Singletons>() },
        },
        new("level", "number", "The confidence level. Default: 0.95.")
        {
            IsSet = options => options.Level is not null,
            Apply = (options, text) => options with { Level = text.Number() },
        },
        new("interval", "name", "normal, percentile with the bootstrap, or rank for qr. Default: normal.")
        {
            IsSet = options => options.Interval is not null,
            Apply = (options, text) => options with { Interval = text.Choice<Interval>() },
        },
        new("seed", "integer", "The seed of every random draw. Default: a fixed seed.")
        {
            IsSet = options => options.Seed is not null,
            Apply = (options, text) => options with { Seed = text.Whole() },
        },
        new("threads", "count", "The most threads to use. Default: all cores.")
        {
            IsSet = options => options.Threads is not null,
            Apply = (options, text) => options with { Threads = text.Count() },
        },
        new("reps", "count", "The number of draws. Default: 999 for the bootstrap; otherwise 9,999 for bands and tests.")
        {
            IsSet = options => options.Reps is not null,
            Apply = (options, text) => options with { Reps = text.Count() },
        },
        Wald,
        Panel,
    ];

    /// <summary>Those of an estimator that fits several quantiles, the common ones included.</summary>
    public static IReadOnlyList<OptionSpec> ForQuantiles { get; } = [Tau, .. Common, Bands, Tests];

    /// <summary>Those of a variance that estimates a density.</summary>
    public static IReadOnlyList<OptionSpec> ForDensities { get; } =
    [
        new("kernel", "name", "gaussian, uniform or epanechnikov. Default: gaussian.")
        {
            IsSet = options => options.Kernel is not null,
            Apply = (options, text) => options with { Kernel = text.Choice<Kernel>() },
        },
        new("bandwidth", "rule", "hall-sheather, bofinger, silverman or a number. Default: hall-sheather; for uqr, rifhdreg's rule.")
        {
            IsSet = options => options.Bandwidth is not null,
            Apply = (options, text) => options with { Bandwidth = text.Bandwidth() },
        },
    ];
}
