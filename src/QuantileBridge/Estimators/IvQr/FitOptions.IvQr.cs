namespace QuantileBridge;

public sealed partial record FitOptions
{
    /// <summary>For IV quantile regression, a grid to search in place of the exact solution: one axis per endogenous variable.</summary>
    public IReadOnlyList<GridAxis>? Grid { get; init; }
}
