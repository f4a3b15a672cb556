using QuantileBridge.Numerics;
using QuantileBridge.Samples;

namespace QuantileBridge.Designs;

/// <summary>The least squares regressions of the endogenous variables on the instruments, the exogenous terms and the effects.</summary>
/// <param name="Sample">The rows.</param>
/// <param name="Instruments">Orthonormal columns, net of the exogenous terms and the effects.</param>
/// <param name="Slopes">For each endogenous variable, its coefficients on those columns.</param>
/// <param name="Residuals">For each endogenous variable, its residuals.</param>
/// <param name="Width">The number of instruments and exogenous terms.</param>
internal sealed record FirstStageFit(Sample Sample, double[][] Instruments, double[][] Slopes, double[][] Residuals, int Width)
{
    public double Freedom => Sample.Observations - Width - Sample.Effects.Rank();

    /// <summary>The classical F statistic of the instruments for one endogenous variable; not finite after a perfect fit.</summary>
    public double ClassicalF(int variable)
    {
        if (Freedom <= 0) return double.NaN;
        double explained = Kernels.Dot(Slopes[variable], Slopes[variable]) * Sample.TotalWeight;
        double unexplained = Columns.SumOfSquares(Residuals[variable], Sample.Weights);
        return explained * Freedom / unexplained / Instruments.Length;
    }
}
