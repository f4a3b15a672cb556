namespace QuantileBridge;

public sealed partial record FitOptions
{
    /// <summary>Leaves out the trial bootstrap, which changes no number and would take most of a Monte Carlo study's time.</summary>
    internal bool SkipsTrial { get; init; }
}
