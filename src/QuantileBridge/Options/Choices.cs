namespace QuantileBridge;

/// <summary>How the covariance of the estimates is computed.</summary>
public enum Vcov
{
    /// <summary>Robust to heteroskedasticity; for quantile regression, Powell's kernel sandwich.</summary>
    Robust,

    /// <summary>Robust to dependence within clusters too.</summary>
    Cluster,

    /// <summary>For identically distributed errors.</summary>
    Iid,

    /// <summary>Hendricks and Koenker's sandwich, with densities from fits at neighbouring quantiles.</summary>
    Nid,

    /// <summary>No covariance.</summary>
    None,

    /// <summary>For quantiles via moments, under a correct model of the scale; as in Stata's mmqreg and ivqreg2.</summary>
    Gls,

    /// <summary>From refitting on resampled clusters; else on resampled units of the first effect; else on resampled rows.</summary>
    Bootstrap,

    /// <summary>For quantile regression, the wild gradient bootstrap of the same blocks (Hagemann 2017).</summary>
    Wild,

    /// <summary>For quantile regression, the sandwich of Stata's qreg2, with or without clusters.</summary>
    Qreg2,

    /// <summary>For quantiles via moments with one set of effects, the errors of Stata's xtqreg.</summary>
    Xtqreg,
}

/// <summary>What a weight means.</summary>
public enum WeightType
{
    /// <summary>The inverse of the row's probability of being sampled.</summary>
    Sampling,

    /// <summary>The number of identical rows that the row stands for.</summary>
    Frequency,
}

/// <summary>The kernel of the density estimate.</summary>
public enum Kernel
{
    /// <summary>The normal density, as in quantreg.</summary>
    Gaussian,

    /// <summary>One half on (-1, 1), as in the R package IVQR.</summary>
    Uniform,

    /// <summary>Epanechnikov's kernel with unit variance, as in Stata.</summary>
    Epanechnikov,
}

/// <summary>What becomes of rows that are alone in a level of a fixed effect.</summary>
public enum Singletons
{
    /// <summary>They count in n and get fitted values, but move no slope and no standard error.</summary>
    Keep,

    /// <summary>They are left out, repeatedly until none remains.</summary>
    Drop,

    /// <summary>They count in the variances too, as in Stata's mmqreg and in a fit with dummies.</summary>
    Count,
}

/// <summary>The variant of an estimator. Each estimator offers some of them.</summary>
public enum Method
{
    /// <summary>The exact solution of the check loss, or of its estimating equations.</summary>
    Exact,

    /// <summary>Smoothed estimating equations (Kaplan and Sun 2017).</summary>
    Smooth,

    /// <summary>Canay's two steps: the effects of the mean model are taken out of the outcome.</summary>
    Canay,

    /// <summary>Correlated random effects: the units' means of the regressors take the place of the effects.</summary>
    Cre,

    /// <summary>For minimum distance, least squares on all the variation.</summary>
    Pooled,

    /// <summary>For minimum distance, the variation within groups.</summary>
    Within,

    /// <summary>For minimum distance, the variation between groups.</summary>
    Between,

    /// <summary>For minimum distance, random effects.</summary>
    Random,

    /// <summary>For minimum distance, efficient GMM.</summary>
    Gmm,
}

/// <summary>How a confidence interval is formed.</summary>
public enum Interval
{
    /// <summary>The estimate plus and minus a multiple of its standard error.</summary>
    Normal,

    /// <summary>The quantiles of the bootstrap draws.</summary>
    Percentile,

    /// <summary>For quantile regression without effects, the values that a rank test does not reject, as in quantreg.</summary>
    Rank,
}

/// <summary>The markup of a table of estimates.</summary>
public enum TableFormat
{
    /// <summary>Aligned plain text.</summary>
    Text,

    /// <summary>Comma-separated values, at full precision.</summary>
    Csv,

    /// <summary>A Markdown pipe table.</summary>
    Markdown,

    /// <summary>A LaTeX tabular that needs no package.</summary>
    Latex,
}
