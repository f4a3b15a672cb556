namespace QuantileBridge;

public sealed partial record FitOptions
{
    /// <summary>
    /// For quantile regression with one set of effects, Koenker's lambda: the taus share the effects, which are shrunk.
    /// </summary>
    public double? Penalty { get; init; }

    /// <summary>With the penalty, the weight of each tau's loss. They are scaled to add up to one; the default makes them equal.</summary>
    public IReadOnlyList<double>? TauWeights { get; init; }
}
