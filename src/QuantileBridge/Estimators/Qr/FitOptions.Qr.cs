namespace QuantileBridge;

public sealed partial record FitOptions
{
    /// <summary>
    /// For quantile regression with one set of effects, Koenker's lambda: the taus share the effects, which are shrunk.
    /// </summary>
    public double? Penalty { get; init; }
}
