namespace QuantileBridge;

/// <summary>One model fitted in one way, across the taus and for the mean.</summary>
public sealed class ComparedFit
{
    internal ComparedFit(string name, FitResult quantiles, FitResult mean) => (Name, Quantiles, Mean) = (name, quantiles, mean);

    /// <summary><c>Pooled</c>, <c>IV</c>, <c>FE</c>, <c>IV-FE</c>, or a further method, such as <c>Canay</c>.</summary>
    public string Name { get; }

    /// <summary>The quantile regression.</summary>
    public FitResult Quantiles { get; }

    /// <summary>Its least squares counterpart.</summary>
    public FitResult Mean { get; }
}
