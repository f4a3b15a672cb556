namespace QuantileBridge;

public sealed partial record FitOptions
{
    /// <summary>
    /// For unconditional quantile regression, whether the errors treat the quantile and the density as known, as rifhdreg's do.
    /// </summary>
    public bool FixedRif { get; init; }
}
