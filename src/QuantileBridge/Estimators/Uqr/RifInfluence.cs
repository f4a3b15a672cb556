using System.Numerics.Tensors;
using QuantileBridge.Designs;

namespace QuantileBridge.Estimators.Uqr;

/// <summary>For each RIF, the scores of least squares from some column on, then that of the quantile and that of the density.</summary>
internal sealed class RifInfluence(Design design, int firstColumn, Rif[] rifs, double[][] residuals, double[][] bread)
    : ErrorInfluence(design, [.. rifs.SelectMany((_, t) => ScoresOf(t, firstColumn, design.Width))], bread)
{
    private const int Residual = 0, Sign = 1, KernelHeight = 2, ErrorsOfOne = 3;

    protected override void FillError(int error, int start, Span<double> target)
    {
        (int t, int kind) = Math.DivRem(error, ErrorsOfOne);
        ReadOnlySpan<double> y = Design.Y.AsSpan(start, target.Length);
        if (kind == Residual)
        {
            residuals[t].AsSpan(start, target.Length).CopyTo(target);
        }
        else if (kind == Sign)
        {
            rifs[t].FillSigns(y, target);
        }
        else
        {
            rifs[t].FillKernel(y, target);
            TensorPrimitives.Subtract(target, rifs[t].Density, target);
        }
    }

    private static ScorePart[] ScoresOf(int t, int firstColumn, int width) =>
    [
        .. ScorePart.Of((t * ErrorsOfOne) + Residual, firstColumn, width),
        new((t * ErrorsOfOne) + Sign, ScorePart.Constant),
        new((t * ErrorsOfOne) + KernelHeight, ScorePart.Constant),
    ];
}
