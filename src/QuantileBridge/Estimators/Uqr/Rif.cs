using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators.Uqr;

/// <summary>The recentred influence function of one quantile, q + (tau - 1{y &lt; q}) / f, with what its error depends on.</summary>
/// <param name="Tau">The quantile's level.</param>
/// <param name="Value">q itself.</param>
/// <param name="Shift">The central value that was taken from the outcome to which it is applied.</param>
/// <param name="Kernel">The kernel of the density estimate.</param>
/// <param name="Width">Its bandwidth, h.</param>
internal sealed record Rif(double Tau, double Value, double Shift, Kernel Kernel, double Width)
{
    /// <summary>f, the density of the outcome at q.</summary>
    public double Density { get; init; }

    /// <summary>The derivative of f with respect to q.</summary>
    public double DensitySlope { get; init; }

    /// <summary>q, rounded as the outcome was when it lost the shift, so that a row tied with q stays tied.</summary>
    public double Quantile => Value - Shift;

    /// <summary>The RIF of each row, less the shift.</summary>
    public double[] Values(double[] y)
    {
        double[] values = Columns.Uninitialized<double>(y.Length);
        Step(y, Quantile + ((Tau - 1) / Density), Quantile + (Tau / Density), values);
        return values;
    }

    /// <summary>Writes tau - 1{y &lt; q}. The inequality is strict, which matters whenever q is one of the values.</summary>
    public void FillSigns(ReadOnlySpan<double> y, Span<double> target) => Step(y, Tau - 1, Tau, target);

    /// <summary>Writes K = k((y - q) / h) / h, whose mean is f.</summary>
    public void FillKernel(ReadOnlySpan<double> y, Span<double> target)
    {
        TensorPrimitives.Subtract(y, Quantile, target);
        TensorPrimitives.Divide(target, Width, target);
        TensorPrimitives.Multiply(target, target, target);
        Inference.Density.Evaluate(Kernel, target, Width);
    }

    private void Step(ReadOnlySpan<double> y, double below, double otherwise, Span<double> target)
    {
        // Half of the rows can be on each side, so a look-up is several times faster than a branch.
        ReadOnlySpan<double> values = [otherwise, below];
        double quantile = Quantile;
        for (int i = 0; i < y.Length; i++) target[i] = values[y[i] < quantile ? 1 : 0];
    }
}

/// <summary>The rows of a RIF regression. The RIF takes two values, so it is made on demand.</summary>
internal sealed class RifRows(Rif rif, double[] y, double[] residuals, double[][] effects) : EquationRows
{
    public Rif Rif => rif;

    public override Outcome Outcome => new(rif.Values(y), rif.Shift);

    public override double[] Residuals() => residuals;

    public override double[][] Effects() => effects;
}
