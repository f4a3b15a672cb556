using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators.MmQr;

/// <summary>
/// The errors that Stata's xtqreg prints. The location and the scale are clustered by unit, with the small-sample factor. With
/// e = r / s, v = 2 e (1{e &gt;= 0} - their share), c = e + q v and k = (tau - 1{e &lt;= q}) / f - c, the quantiles' slopes have
/// mean(c c) B (sum s^2 x x') B + mean(c k) (t g' + g t') + sum(k k) mean(s0^2) g g'. The same products fill the blocks across taus.
/// </summary>
internal static class XtqregCovariance
{
    /// <summary>NaN between the quantiles' slopes and the other coefficients, whose errors come by another route.</summary>
    public static double[][] Of(Estimate estimate, MomentQuantile[] quantiles, FitContext context)
    {
        Design design = estimate.Design;
        double factor = SmallSample.Of(design.Sample, design.Width, design.Sample.Clusters).Factor;
        double[][] clustered = Covariance.Compute(estimate.Influence!, Vcov.Cluster, context);
        double[][] ofSlopes = OfSlopes(estimate, quantiles, context.Workers);

        // Each block starts with its intercept, and the quantiles follow the location and the scale.
        int terms = estimate.Features.Length;
        int SlopeAt(int j) => j < 2 * terms || j % terms == 0 ? -1 : (((j / terms) - 2) * design.Width) + (j % terms) - 1;
        double Element(int i, int j) => (SlopeAt(i), SlopeAt(j)) switch
        {
            ( < 0, < 0) => factor * clustered[i][j],
            ( >= 0 and var row, >= 0 and var column) => ofSlopes[row][column],
            _ => double.NaN,
        };
        return [.. clustered.Select((row, i) => row.Select((_, j) => Element(i, j)).ToArray())];
    }

    private static double[][] OfSlopes(Estimate estimate, MomentQuantile[] quantiles, Workers workers)
    {
        Design design = estimate.Design;
        Equation scale = estimate.Equations[1];
        double[] scales = scale.Rows.Outcome.Values;
        double[] squares = Array.ConvertAll(scales, value => value * value);
        double[][] bread = Array.ConvertAll(design.ReportJacobian(), row => Dense.Scale(row, 1.0 / scales.Length));
        double[][] spread = Dense.Sandwich(bread, Columns.Cross(design.Psi, design.Psi, squares, workers));
        double[] t = Dense.Multiply(bread, Columns.Dots(design.Psi, squares, null, workers));

        // s0 is a row's scale at the overall mean of the regressors.
        double[] slopes = scale.Coefficients[1..];
        double[] atMeans = Columns.Gather<double>(scale.Rows.Effects()[0], design.Effects.Sets[0].Codes);
        TensorPrimitives.Add(atMeans, scale.Coefficients[0] + Kernels.Dot(design.Means, slopes), atMeans);
        double[] g = Dense.Scale(slopes, 1 / Kernels.Sum(atMeans));
        double meanSquare = Columns.SumOfSquares(atMeans, null) / atMeans.Length;

        double[] errors = [.. estimate.Equations[0].Rows.Residuals().Zip(scales, (r, s) => r / s).Where(double.IsFinite)];
        double share = errors.Count(e => e >= 0) / (double)errors.Length;
        double[] C(MomentQuantile at) => Array.ConvertAll(errors, e => e + (at.Value * 2 * e * ((e >= 0 ? 1 : 0) - share)));
        double[] Sign(MomentQuantile at) => Array.ConvertAll(errors, e => (at.Tau - (e <= at.Value ? 1 : 0)) * at.Sparsity);
        double[][] c = Array.ConvertAll(quantiles, C);
        double[][] k = [.. quantiles.Select((at, tau) => Dense.Add(Sign(at), -1, c[tau]))];

        double[][] Term(double[][] left, double[][] right, double factor, double[][] inner) =>
            Dense.Kronecker(Array.ConvertAll(Columns.Cross(left, right, null, workers), row => Dense.Scale(row, factor)), inner);
        static double[][] Outer(double[] left, double[] right) => Array.ConvertAll(left, value => Dense.Scale(right, value));
        double[][][] parts =
        [
            Term(c, c, 1.0 / errors.Length, spread),
            Term(c, k, 1.0 / errors.Length, Outer(t, g)),
            Term(k, c, 1.0 / errors.Length, Outer(g, t)),
            Term(k, k, meanSquare, Outer(g, g)),
        ];
        return Dense.MirrorLower(parts.Aggregate((sum, part) => [.. sum.Zip(part, (a, b) => Dense.Add(a, 1, b))]));
    }
}
