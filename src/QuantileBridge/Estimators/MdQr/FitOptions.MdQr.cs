namespace QuantileBridge;

public sealed partial record FitOptions
{
    /// <summary>
    /// For two-step minimum distance, whether to follow R's mdqr: the first step weights the moments by the identity, and the
    /// test of overidentification takes their variance at the second.
    /// </summary>
    public bool IdentityStart { get; init; }
}
