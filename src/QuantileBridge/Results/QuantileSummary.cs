namespace QuantileBridge;

/// <summary>How the fit at one quantile went.</summary>
public sealed record QuantileSummary
{
    internal QuantileSummary(Inference.Equation equation)
    {
        Tau = equation.Tau!.Value;
        Objective = equation.Objective;
        Converged = equation.Converged;
        Smoothing = equation.Smoothing;
    }

    /// <summary>The quantile.</summary>
    public double Tau { get; }

    /// <summary>The summed, weighted check loss of the residuals. Null for the grouped estimators and for uqr.</summary>
    public double? Objective { get; }

    /// <summary>Whether the estimate solves its equations. When it does not, a warning among the notes says why.</summary>
    public bool Converged { get; }

    /// <summary>For a smoothed fit, the half-width of the smoothing, in the outcome's units.</summary>
    public double? Smoothing { get; }

    /// <summary>For quantile regression, one less the ratio of the objective to that of a constant alone.</summary>
    public double? PseudoRSquared { get; internal init; }
}
