using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators;

/// <summary>
/// Looks for two signs that the kernel's Jacobian at one tau cannot be trusted. On real data they mark most of the kernel errors
/// that a bootstrap contradicts; the real-data study sets the thresholds.
/// </summary>
internal sealed class DensityCheck(Design design, Kernel kernel)
{
    /// <summary>The most sampling error that the Jacobian may put into a standard error, as a share of it.</summary>
    private const double MostNoise = 0.2;

    /// <summary>The same where the rows' shares hardly cancel. Any small sample has some of that, whatever the instruments.</summary>
    private const double MostPlainNoise = 1 / 3.0;

    /// <summary>The shares cancel when their sizes add up to more than this. Without instruments they add up to about one.</summary>
    private const double Cancelling = 1.5;

    /// <summary>With this many rows and this first-stage F, the Jacobian of one endogenous variable is taken as precise.</summary>
    private const double ManyRows = 2000;

    private const double StrongInstrument = 100;

    /// <summary>The number of products beyond which the rows' shares in the Jacobian are not computed.</summary>
    private const double MostWork = 5e7;

    /// <summary>The factor by which halving the bandwidth raises the residuals' density; one when that is not known.</summary>
    public double Rise { get; private set; } = 1;

    /// <summary>Whether the density peaks within the bandwidth, which smooths the peak away.</summary>
    public bool IsPeaked => Rise > VarianceCheck.MostRise;

    /// <summary>The share of the rows that the kernel in effect uses, (mean K)^2 / mean K^2. It is not computed with effects.</summary>
    public double? NearShare { get; private set; }

    /// <summary>The terms whose errors hang on the few rows near the fit in which the instruments move the endogenous variables.</summary>
    public string[] NoisyTerms { get; private set; } = [];

    private bool MayBeNoisy
    {
        get
        {
            if (design.FirstStage is not { } stage || (double)design.Sample.Length * design.Width * design.Width > MostWork) return false;
            return design.EndogenousCount > 1 || design.Sample.Observations < ManyRows || !(stage.ClassicalF(0) > StrongInstrument);
        }
    }

    /// <summary>
    /// Compares the density with that at half the bandwidth. For the Gaussian kernel that is 2 K^4 / K(0)^3, and rows on the fit
    /// have K(0). With effects, the row that each unit has on the fit would pass for a peak.
    /// </summary>
    public void InspectDensities(double[] densities)
    {
        if (design.Effects.Any) return;
        double[]? weights = design.Sample.Weights;
        double top = TensorPrimitives.Max(densities);
        Span<double> buffer = stackalloc double[Kernels.Block];
        double wide = 0;
        double squares = 0;
        double narrow = 0;
        for (int start = 0; start < densities.Length; start += Kernels.Block)
        {
            Span<double> heights = buffer[..Math.Min(Kernels.Block, densities.Length - start)];
            TensorPrimitives.Multiply(densities.AsSpan(start, heights.Length), 1 / top, heights);
            wide += Total(heights, weights, start);
            TensorPrimitives.Multiply(heights, heights, heights);
            squares += Total(heights, weights, start);
            TensorPrimitives.Multiply(heights, heights, heights);
            narrow += 2 * Total(heights, weights, start);
        }

        NearShare = wide * wide / (squares * design.Sample.TotalWeight);
        if (kernel == Kernel.Gaussian) Rise = narrow / wide;
    }

    /// <summary>
    /// With a = J^-1 Psi and V the sandwich, row i has the share K a_j Phi'V_j / V_jj in the Jacobian behind the error of term j.
    /// The shares add up to one, so the root of their sum of squares is the relative sampling error of that standard error.
    /// </summary>
    /// <param name="scores">The sandwich's parts.</param>
    /// <param name="weighted">Each row's density times its weight.</param>
    /// <param name="workers">The threads to use.</param>
    public void InspectJacobian(QuantileScores scores, double[] weighted, Workers workers)
    {
        if (scores.InverseJacobian is not { } inverse || !MayBeNoisy) return;
        double[][] psi = Dense.Zeros(design.Width, weighted.Length);
        for (int j = 0; j < psi.Length; j++) design.FillLessEffects(j, scores.Projections.ElementAtOrDefault(j), 0, psi[j]);

        // Phi differs from Psi by the first stage's residuals, which are free of the effects already.
        double[][] phi = [.. psi.Select((column, j) => Dense.Add(column, 1, Dense.Add(design.Phi[j], -1, design.Psi[j])))];
        double[]? varianceWeights = design.Sample.VarianceWeights();
        double[][] covariance = Dense.Sandwich(inverse, Columns.Cross(psi, psi, varianceWeights, workers));
        double[][] report = design.ReportJacobian();
        double[][] bread = Dense.Multiply(report, inverse);

        bool IsNoisy(int term)
        {
            double[] withTerm = Dense.Multiply(covariance, report[term]);
            double[] influence = Combination(psi, bread[term], workers);
            double[] reach = Combination(phi, withTerm, workers);
            double variance = Kernels.Dot(report[term], withTerm);
            double squares = 0;
            double sizes = 0;
            for (int i = 0; i < weighted.Length; i++)
            {
                double share = weighted[i] * influence[i] * (reach[i] / variance);
                squares += share * share / (design.Sample.Frequencies?[i] ?? 1);
                sizes += Math.Abs(share);
            }

            return Math.Sqrt(squares) > (sizes > Cancelling ? MostNoise : MostPlainNoise);
        }

        NoisyTerms = [.. design.Reported.Where((_, term) => IsNoisy(term)).Select(feature => feature.Name)];
    }

    private static double Total(ReadOnlySpan<double> values, double[]? weights, int start) =>
        weights is null ? TensorPrimitives.Sum(values) : TensorPrimitives.Dot(values, weights.AsSpan(start, values.Length));

    private static double[] Combination(double[][] columns, double[] coefficients, Workers workers)
    {
        var sum = new double[columns[0].Length];
        Columns.AddCombination(sum, 1, columns, coefficients, workers);
        return sum;
    }
}
