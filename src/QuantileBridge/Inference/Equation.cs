using QuantileBridge.Designs;

namespace QuantileBridge.Inference;

/// <summary>The values from <paramref name="Low"/> to <paramref name="High"/>. Either may be infinite.</summary>
internal readonly record struct Stretch(double Low, double High);

/// <summary>One block of coefficients, with what is needed to predict from it.</summary>
/// <param name="Block">What the coefficients describe.</param>
/// <param name="Tau">The quantile, in a quantile block.</param>
/// <param name="Coefficients">In the order they are reported.</param>
/// <param name="Rows">The outcome, the residuals and the effects.</param>
internal sealed record Equation(Block Block, double? Tau, double[] Coefficients, EquationRows Rows)
{
    public double? Objective { get; init; }

    /// <summary>In a location-scale model, q(tau): the residuals are those of the location less this times the scale.</summary>
    public double? ErrorQuantile { get; init; }

    public bool Converged { get; init; } = true;

    /// <summary>False when the data do not single out these coefficients, so that they can have no standard error.</summary>
    public bool IsIdentified { get; init; } = true;

    /// <summary>When the equations hold over a stretch of values, that stretch for each endogenous term.</summary>
    public IReadOnlyList<Stretch>? Identified { get; init; }

    /// <summary>Each confidence interval less its coefficient, when it does not come from the standard error.</summary>
    public IReadOnlyList<Stretch>? Reaches { get; init; }

    /// <summary>For smoothed equations, the half-width of the smoothing.</summary>
    public double? Smoothing { get; init; }

    /// <summary>The factor by which halving the kernel's bandwidth raises the residuals' density, when that was tried.</summary>
    public double? DensityRise { get; init; }

    /// <summary>After a bias correction, the coefficients before it.</summary>
    public double[]? Uncorrected { get; init; }
}

/// <summary>
/// What an equation has one of for each row of the sample, or for each level. A result keeps it, so it must not refer to
/// the design. Callers leave the arrays unchanged.
/// </summary>
internal abstract class EquationRows
{
    public abstract Outcome Outcome { get; }

    public abstract double[] Residuals();

    /// <summary>The value of each level of each set, the units first.</summary>
    public abstract double[][] Effects();
}

/// <summary>Rows whose values are simply kept.</summary>
internal sealed class StoredRows(Outcome outcome, double[] residuals, double[][] effects) : EquationRows
{
    public override Outcome Outcome => outcome;

    public override double[] Residuals() => residuals;

    public override double[][] Effects() => effects;
}
