using System.Numerics.Tensors;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;

namespace QuantileBridge.Results;

/// <summary>Koenker and Machado's (1999) measure of fit: one less the ratio of the objective to that of a constant alone.</summary>
internal sealed class PseudoRSquared(double[] outcome, double[]? weights)
{
    private readonly OrderStatistics _order = new(Columns.Copy(outcome), weights);

    /// <summary>Null when the outcome is constant.</summary>
    public double? Of(Equation equation)
    {
        double tau = equation.Tau!.Value;
        double quantile = _order.Lower(tau);
        double loss = 0;
        Span<double> buffer = stackalloc double[Kernels.Block];
        for (int start = 0; start < outcome.Length; start += Kernels.Block)
        {
            int count = Math.Min(Kernels.Block, outcome.Length - start);
            TensorPrimitives.Subtract(outcome.AsSpan(start, count), quantile, buffer[..count]);
            loss += Kernels.CheckLoss(buffer[..count], weights is null ? default : weights.AsSpan(start, count), tau);
        }

        return loss > 0 ? 1 - (equation.Objective / loss) : null;
    }
}
