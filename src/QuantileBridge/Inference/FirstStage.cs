namespace QuantileBridge;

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
