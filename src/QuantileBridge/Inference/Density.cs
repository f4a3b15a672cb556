using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;
using QuantileBridge.Solvers;

namespace QuantileBridge.Inference;

/// <summary>Each row's estimate, K, of the density of the outcome at its fitted quantile. Null means that there is none.</summary>
internal static class Density
{
    /// <summary>The bandwidth b on the scale of tau, halved until tau - b and tau + b lie inside (0, 1).</summary>
    public static double TauStep(double tau, double observations, Bandwidth? rule)
    {
        double q = Normal.InvCDF(0, 1, tau);
        double f = Normal.PDF(0, 1, q);
        double curvature = (2 * q * q) + 1;
        double z = Normal.InvCDF(0, 1, 0.975);
        double step = rule == Bandwidth.Bofinger
            ? Math.Pow(4.5 * Math.Pow(f, 4) / (curvature * curvature) / observations, 0.2)
            : Math.Cbrt(z * z * 1.5 * f * f / curvature / observations);
        while (tau - step <= 0 || tau + step >= 1) step /= 2;
        return step;
    }

    /// <summary>Powell's estimate, k(e / h) / h.</summary>
    public static double[]? FromResiduals(double[] residuals, double tau, Sample sample, Kernel kernel, Bandwidth rule, Workers workers) =>
        Around(residuals, tau, sample, kernel, rule, workers)?.OnEveryRow(workers);

    /// <summary>The same, to be worked out a stretch at a time.</summary>
    public static KernelDensity? Around(double[] residuals, double tau, Sample sample, Kernel kernel, Bandwidth rule, Workers workers)
    {
        double width = rule.Width ?? Width(residuals, tau, sample, kernel, rule, workers);
        return width > 0 ? new KernelDensity(residuals, kernel, width) : null;
    }

    /// <summary>
    /// Hendricks and Koenker's estimate, 2b over the distance between the fits at tau - b and tau + b, and zero where they
    /// meet or cross. With <paramref name="common"/> every row gets the estimate from the mean distance.
    /// </summary>
    public static double[]? FromNeighbours(double[] lowerResiduals, double[] upperResiduals, double step, Sample sample, bool common)
    {
        double[] distances = Dense.Add(lowerResiduals, -1, upperResiduals);
        if (common) Array.Fill(distances, Columns.Mean(distances, sample.Weights));
        double touching = 1e-9 * QuantileProblem.TypicalSize(lowerResiduals);
        double[] density = Array.ConvertAll(distances, distance => distance > touching ? 2 * step / distance : 0);
        return density.AsSpan().ContainsAnyExcept(0) ? density : null;
    }

    /// <summary>Replaces each u^2 by k(u) / h.</summary>
    public static void Evaluate(Kernel kernel, Span<double> squares, double width)
    {
        switch (kernel)
        {
            case Kernel.Gaussian:
                // The cap keeps the far tail clear of subnormal numbers, which are slow.
                TensorPrimitives.Min(squares, 1000, squares);
                TensorPrimitives.Multiply(squares, -0.5, squares);
                TensorPrimitives.Exp(squares, squares);
                TensorPrimitives.Multiply(squares, 1 / (Math.Sqrt(2 * Math.PI) * width), squares);
                break;
            case Kernel.Uniform:
                foreach (ref double value in squares) value = value < 1 ? 0.5 / width : 0;
                break;
            default:
                double height = 0.75 / Math.Sqrt(5) / width;
                foreach (ref double value in squares) value = height * Math.Max(1 - (value / 5), 0);
                break;
        }
    }

    private static double Width(double[] residuals, double tau, Sample sample, Kernel kernel, Bandwidth rule, Workers workers)
    {
        double n = sample.Observations;
        double mean = Columns.Mean(residuals, sample.Frequencies);
        double deviation = Math.Sqrt(Columns.SumOfSquares(residuals, sample.Frequencies, mean) / (n - 1));
        bool isSilverman = rule == Bandwidth.Silverman;
        if (isSilverman && kernel == Kernel.Uniform) return 1.364 * deviation * Math.Pow(2 * Math.Sqrt(Math.PI) * n, -0.2);

        double fromQuartiles = InterquartileRange(residuals, sample, midpoints: isSilverman, workers) / (isSilverman ? 1.349 : 1.34);

        // When over half of the rows lie on the fit the quartiles meet, and the standard deviation has to serve.
        double spread = fromQuartiles > 0 ? Math.Min(deviation, fromQuartiles) : deviation;
        if (isSilverman) return 0.9 * spread * Math.Pow(n, -0.2);
        double step = TauStep(tau, n, rule);
        return (Normal.InvCDF(0, 1, tau + step) - Normal.InvCDF(0, 1, tau - step)) * spread;
    }

    private static double InterquartileRange(double[] residuals, Sample sample, bool midpoints, Workers workers)
    {
        if (!midpoints && !sample.IsFrequency && Quartiles.Range(residuals, workers.Scratch) is { } quick) return quick;
        double[] copy = workers.Scratch.Rent(residuals.Length);
        residuals.CopyTo(copy, 0);
        var order = new OrderStatistics(copy, sample.Frequencies);
        double range = midpoints ? order.Midpoint(0.75) - order.Midpoint(0.25) : order.Interpolated(0.75) - order.Interpolated(0.25);
        workers.Scratch.Return(copy);
        return range;
    }
}

/// <summary>A kernel of a given width around a fit.</summary>
internal sealed record KernelDensity(double[] Residuals, Kernel Kernel, double Width)
{
    /// <summary>Writes the densities of the rows from <paramref name="start"/> on.</summary>
    public void Fill(int start, Span<double> target)
    {
        TensorPrimitives.Divide(Residuals.AsSpan(start, target.Length), Width, target);
        TensorPrimitives.Multiply(target, target, target);
        Density.Evaluate(Kernel, target, Width);
    }

    /// <summary>All of them, in a column from the scratch space.</summary>
    public double[] OnEveryRow(Workers workers)
    {
        double[] density = workers.Scratch.Rent(Residuals.Length);
        workers.ForRows(density.Length, (first, end) =>
        {
            for (int start = first; start < end; start += Kernels.Block)
                Fill(start, density.AsSpan(start, Math.Min(Kernels.Block, end - start)));
        });
        return density;
    }
}
