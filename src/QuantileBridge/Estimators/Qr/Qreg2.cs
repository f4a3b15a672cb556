using MathNet.Numerics.Distributions;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;
using QuantileBridge.Solvers;

namespace QuantileBridge.Estimators.Qr;

/// <summary>The parts of the sandwich as Stata's qreg2 has them (Parente and Santos Silva 2016).</summary>
internal static class Qreg2
{
    /// <summary>A solver whose fits carry qreg2's densities and scores. A row on the fit counts as below it.</summary>
    public static TauSolver Around(TauSolver solve, Sample sample, Bandwidth? rule) => (tau, start, workers) =>
    {
        Solved solved = solve(tau, start, workers);
        solved.Fit.ReleaseSigns(workers);
        double zero = 1e-7 * Median(Array.ConvertAll(solved.Fit.Residuals, Math.Abs), sample);
        double[] residuals = Array.ConvertAll(solved.Fit.Residuals, residual => Math.Abs(residual) < zero ? 0 : residual);

        double step = Density.TauStep(tau, sample.Observations, null);
        double width = (Normal.InvCDF(0, 1, tau + step) - Normal.InvCDF(0, 1, tau - step)) * Spread(residuals, sample, rule);
        double[] signs = Array.ConvertAll(residuals, residual => residual <= 0 ? tau - 1 : tau);
        return solved with
        {
            Fit = solved.Fit with { Duals = new OptimalDuals(signs), Places = null },
            Densities = Array.ConvertAll(residuals, residual => Math.Abs(residual) < width ? 0.5 / width : 0),
        };
    };

    /// <summary>The median absolute deviation, unscaled, or with <c>silverman</c> the lesser of the deviation and IQR / 1.34.</summary>
    private static double Spread(double[] residuals, Sample sample, Bandwidth? rule)
    {
        var order = new OrderStatistics(Columns.Copy(residuals), sample.Frequencies);
        double median = order.Midpoint(0.5);
        if (rule != Bandwidth.Silverman) return Median(Array.ConvertAll(residuals, residual => Math.Abs(residual - median)), sample);

        double squares = Columns.SumOfSquares(residuals, sample.Frequencies, Columns.Mean(residuals, sample.Frequencies));
        return Math.Min(Math.Sqrt(squares / (sample.Observations - 1)), (order.Midpoint(0.75) - order.Midpoint(0.25)) / 1.34);
    }

    private static double Median(double[] values, Sample sample) => new OrderStatistics(values, sample.Frequencies).Midpoint(0.5);
}
