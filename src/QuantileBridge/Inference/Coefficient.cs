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
    internal Coefficient(Block block, double? tau, string term, double estimate) =>
        (Block, Tau, Term, Estimate) = (block, tau, term, estimate);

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

    /// <summary>With the jackknife, the estimate before its correction.</summary>
    public double? Uncorrected { get; internal init; }

    /// <summary>When the estimating equations hold over a whole interval of this coefficient, its lower end. It may be infinite.</summary>
    public double? IdentifiedLow { get; internal init; }

    /// <summary>The upper end of that interval.</summary>
    public double? IdentifiedHigh { get; internal init; }

    /// <summary>The name of its block: the tau, or a word.</summary>
    internal string Label => Tau is { } tau ? Words.Exact(tau) : Options.OptionText.NameOf(Block);
}
