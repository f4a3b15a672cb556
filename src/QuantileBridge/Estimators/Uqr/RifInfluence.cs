using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Inference;

namespace QuantileBridge.Estimators.Uqr;

/// <summary>For each RIF, the scores of least squares, then that of the quantile and that of the density.</summary>
internal sealed class RifInfluence(Design design, double[][] columns, Rif[] rifs, double[][] residuals, double[][] bread)
    : Influence(design.Sample, bread)
{
    public override void Fill(int score, int start, Span<double> target)
    {
        (int t, int column) = Math.DivRem(score, columns.Length + 2);
        ReadOnlySpan<double> y = design.Y.AsSpan(start, target.Length);
        if (column < columns.Length)
        {
            TensorPrimitives.Multiply(columns[column].AsSpan(start, y.Length), residuals[t].AsSpan(start, y.Length), target);
        }
        else if (column == columns.Length)
        {
            rifs[t].FillSigns(y, target);
        }
        else
        {
            rifs[t].FillKernel(y, target);
            TensorPrimitives.Subtract(target, rifs[t].Density, target);
        }
    }
}
