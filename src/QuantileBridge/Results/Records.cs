namespace QuantileBridge;

/// <summary>What a coefficient describes.</summary>
public enum Block
{
    /// <summary>A conditional quantile.</summary>
    Quantile,

    /// <summary>The conditional mean.</summary>
    Mean,

    /// <summary>The location, in quantiles via moments.</summary>
    Location,

    /// <summary>The scale, in quantiles via moments.</summary>
    Scale,
}

/// <summary>One estimate with its inference. The inference is null where there is none, and a note of the result says why.</summary>
public sealed record Coefficient
{
    internal Coefficient(Block block, double? tau, string term, double estimate) => (Block, Tau, Term, Estimate) = (block, tau, term, estimate);

    /// <summary>What the coefficient describes.</summary>
    public Block Block { get; }

    /// <summary>The quantile, in a quantile block.</summary>
    public double? Tau { get; }

    /// <summary>The term, named as R names it.</summary>
    public string Term { get; }

    /// <summary>The estimate.</summary>
    public double Estimate { get; }

    /// <summary>The standard error.</summary>
    public double? StandardError { get; internal init; }

    /// <summary>The two-sided p-value of the hypothesis that the coefficient is zero.</summary>
    public double? PValue { get; internal init; }

    /// <summary>The lower end of the pointwise confidence interval.</summary>
    public double? ConfidenceLow { get; internal init; }

    /// <summary>The upper end of the pointwise confidence interval.</summary>
    public double? ConfidenceHigh { get; internal init; }

    /// <summary>The lower end of the band that holds over all the taus at once, when bands were asked for.</summary>
    public double? BandLow { get; internal init; }

    /// <summary>The upper end of that band.</summary>
    public double? BandHigh { get; internal init; }
}

/// <summary>How the fit at one quantile went.</summary>
public sealed record QuantileSummary
{
    internal QuantileSummary(double tau, double? objective, bool converged) => (Tau, Objective, Converged) = (tau, objective, converged);

    /// <summary>The quantile.</summary>
    public double Tau { get; }

    /// <summary>The summed, weighted check loss of the residuals. Null for the grouped estimator.</summary>
    public double? Objective { get; }

    /// <summary>Whether the estimate solves its equations. When it does not, a warning among the notes says why.</summary>
    public bool Converged { get; }
}

/// <summary>The strength of the instruments for one endogenous variable.</summary>
public sealed record FirstStage
{
    internal FirstStage(string term, double? f, double? robustF) => (Term, F, RobustF) = (term, f, robustF);

    /// <summary>The endogenous variable.</summary>
    public string Term { get; }

    /// <summary>The classical F statistic of the excluded instruments. Null when the first stage fits perfectly.</summary>
    public double? F { get; }

    /// <summary>
    /// The F statistic robust to heteroskedasticity, or to clustering when the fit has clusters. With several endogenous
    /// variables it is conditional on the others, in the manner of Sanderson and Windmeijer.
    /// </summary>
    public double? RobustF { get; }
}

/// <summary>How far a fit has come.</summary>
public readonly record struct FitProgress
{
    internal FitProgress(string stage, int completed, int total) => (Stage, Completed, Total) = (stage, completed, total);

    /// <summary>A few words on what is being done.</summary>
    public string Stage { get; }

    /// <summary>The steps of this stage that are done.</summary>
    public int Completed { get; }

    /// <summary>The steps that this stage has.</summary>
    public int Total { get; }
}
