using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;

namespace QuantileBridge.Estimators.Uqr;

/// <summary>The outcome's quantiles and its density at them, in the whole sample and not within units.</summary>
internal static class Marginal
{
    /// <summary>The share of the rows that may lie on a quantile before the outcome counts as discrete there.</summary>
    private const double MassPoint = 0.05;

    /// <summary>With fewer rows beyond a quantile, its analytic errors fall short in the coverage study.</summary>
    private const int LeastTailRows = 50;

    public static Rif[] Rifs(Source source, Design design, FitContext context)
    {
        FitOptions options = context.Options;
        double[] outcome = design.Sample.Take(source.Frame.Numbers(source.Formula.Outcome));
        var order = new OrderStatistics(outcome, design.Sample.Weights);
        Kernel kernel = options.Kernel ?? Kernel.Gaussian;
        double width = options.Bandwidth?.Width ?? RuleOfThumb(design, order, kernel, options.Bandwidth);

        Rif[] rifs = [.. options.Taus.Select(tau => new Rif(tau, order.Midpoint(tau), design.Shift, kernel, width))];
        rifs = context.Map("estimating", rifs.Length, design.Sample.Length, (t, workers) => WithDensity(rifs[t], design, workers));
        if (!context.IsRefit) Report(rifs, design, context);
        return rifs;
    }

    /// <summary>In a resample, a row that was drawn twice counts twice.</summary>
    private static double CountOf(Sample sample) =>
        sample is { IsFrequency: false, Copies: { } copies } ? Kernels.Sum(copies) : sample.Observations;

    /// <summary>rifhdreg's plug-in rule, or Silverman's as in Stata's rifreg.</summary>
    private static double RuleOfThumb(Design design, OrderStatistics order, Kernel kernel, Bandwidth? rule)
    {
        Sample sample = design.Sample;
        double n = CountOf(sample);
        double squares = Columns.SumOfSquares(design.Y, sample.Weights, Columns.Mean(design.Y, sample.Weights));
        double deviation = Math.Sqrt(squares / sample.TotalWeight * n / (n - 1));
        if (!(deviation > 0)) throw new EstimationException("The outcome is constant, so it has no density to estimate.");

        bool isSilverman = rule == Bandwidth.Silverman;
        double fromQuartiles = (order.Midpoint(0.75) - order.Midpoint(0.25)) / (isSilverman ? 1.349 : 1.3489795);
        double spread = fromQuartiles > 0 ? Math.Min(deviation, fromQuartiles) : deviation;
        double canonical = kernel switch
        {
            Kernel.Gaussian => 1 / Math.Sqrt(4 * Math.PI),
            Kernel.Uniform => 4.5,
            _ => 3 / (5 * Math.Sqrt(5)),
        };
        double factor = isSilverman ? 0.9 : 1.3643 * Math.Pow(canonical, 0.2);
        return factor * spread * Math.Pow(n, -0.2);
    }

    private static Rif WithDensity(Rif rif, Design design, Workers workers)
    {
        // Only the Gaussian kernel is smooth, so the slope always comes from it, with the same standard deviation.
        double deviation = rif.Kernel == Kernel.Uniform ? rif.Width / Math.Sqrt(3) : rif.Width;
        Rif smooth = rif with { Kernel = Kernel.Gaussian, Width = deviation };
        KernelMeans ofSmooth = Means(smooth, design, workers);
        double density = smooth == rif ? ofSmooth.Level : Means(rif, design, workers).Level;
        if (density * rif.Width > 1e-12) return rif with { Density = density, DensitySlope = ofSmooth.Moment / (deviation * deviation) };
        throw new EstimationException(
            $"At {Words.Taus([rif.Tau])} no outcome lies within the bandwidth of the quantile, so its density is zero; widen 'bandwidth'.");
    }

    private static KernelMeans Means(Rif rif, Design design, Workers workers)
    {
        double[]? weights = design.Sample.Weights;
        double[] sums = workers.SumRows(design.Y.Length, 2, (first, end, sum) =>
        {
            Span<double> kernelBuffer = stackalloc double[Kernels.Block];
            Span<double> gapBuffer = stackalloc double[Kernels.Block];
            for (int start = first; start < end; start += Kernels.Block)
            {
                int count = Math.Min(Kernels.Block, end - start);
                ReadOnlySpan<double> y = design.Y.AsSpan(start, count);
                Span<double> kernel = kernelBuffer[..count];
                Span<double> gaps = gapBuffer[..count];
                rif.FillKernel(y, kernel);
                if (weights is not null) TensorPrimitives.Multiply(kernel, weights.AsSpan(start, count), kernel);
                TensorPrimitives.Subtract(y, rif.Quantile, gaps);
                sum[0] += Kernels.Sum(kernel);
                sum[1] += Kernels.Dot(kernel, gaps);
            }
        });
        return new KernelMeans(sums[0] / design.Sample.TotalWeight, sums[1] / design.Sample.TotalWeight);
    }

    private static void Report(Rif[] rifs, Design design, FitContext context)
    {
        bool IsOnMassPoint(Rif rif) => design.Y.AsSpan().Count(rif.Quantile) > Math.Max(2, MassPoint * design.Y.Length);
        context.ReportAt(rifs.Where(IsOnMassPoint).Select(rif => rif.Tau), Note.Warning(
            "mass-point",
            "many rows are tied with the outcome's quantile, as with a discrete outcome; it has no density there, "
            + "so the size of the slopes depends on the bandwidth."));
        if (context.Options.Covariance == Vcov.None) return;

        bool IsThin(double tau) => Math.Min(tau, 1 - tau) * design.Sample.Observations < LeastTailRows - 1e-6;
        context.ReportAt(context.Options.Taus.Where(IsThin), Note.Warning(
            "thin-tail",
            $"fewer than {LeastTailRows} rows lie beyond the quantile, so its density is uncertain and intervals can be too short."));
    }

    /// <summary>The weighted means of K and of K (y - q).</summary>
    private readonly record struct KernelMeans(double Level, double Moment);
}
