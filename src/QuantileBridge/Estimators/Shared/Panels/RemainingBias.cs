using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators;

/// <summary>
/// The likely size of the bias that the jackknife leaves, which is of higher order in the noise v of the effects. It does not
/// shrink as units are added, so without an allowance for it the intervals of a wide panel would miss. Two terms stand for it:
/// a share of the correction itself, and for skewed errors a share of the gap between the median's slope and the mean's.
/// Both shares vanish as T grows. Their multiples are rough, and were set by simulation.
/// </summary>
internal static class RemainingBias
{
    private const double OfCorrectionOverT = 1.7;
    private const double OfCorrectionTimesNoise = 0.3;
    private const double OfSkew = 5;

    /// <param name="whole">The uncorrected estimate.</param>
    /// <param name="correction">What the jackknife adds to its coefficients.</param>
    /// <param name="residuals">Those of least squares.</param>
    /// <param name="noise">The variance of an effect, as a share of that of one error.</param>
    /// <param name="periods">The length of a unit, T.</param>
    /// <param name="workers">The threads to use.</param>
    public static double[][] Of(Estimate whole, double[] correction, double[] residuals, double noise, double periods, Workers workers)
    {
        Design design = whole.Design;
        var order = new OrderStatistics(Columns.Copy(residuals), design.Sample.Weights);
        double[] gaps = MedianLessMean(design, residuals, order.Midpoint(0.5), workers);
        double[] gapOfTerm = [.. new double[whole.Features.Length - gaps.Length], .. gaps];

        // Residuals about a noisy effect show less of the scale, and less of the skew, than the errors have.
        double multiple = OfSkew * noise / Math.Sqrt(periods) / Math.Pow(1 - noise, 1.5);
        double atMedian = QuantileError(order, 0.5);
        double MultipleAt(double? tau) => tau is null || atMedian == 0 ? 0 : multiple * QuantileError(order, tau.Value) / atMedian;
        double[] fromSkew = [.. whole.Equations.SelectMany(equation => Dense.Scale(gapOfTerm, MultipleAt(equation.Tau)))];

        double shareOfCorrection = (OfCorrectionOverT / periods) + (OfCorrectionTimesNoise * noise);
        return [Dense.Scale(correction, shareOfCorrection), fromSkew];
    }

    /// <summary>As a location-scale model would have it: the slopes of the residuals' size, times their standardised median.</summary>
    private static double[] MedianLessMean(Design design, double[] residuals, double median, Workers workers)
    {
        double[] sizes = Array.ConvertAll(residuals, Math.Abs);
        double[] scaleSlopes = new LeastSquares(design, workers).Coefficients(new Outcome(sizes, Shift: 0));

        // Symmetric errors give the standardised median a variance of about 1 / n, and twice that is put down to chance.
        double skew = median / Columns.Mean(sizes, design.Sample.Weights);
        double beyondChance = Math.Sqrt(Math.Max((skew * skew) - (2 / design.Sample.Observations), 0));
        return Dense.Scale(scaleSlopes, beyondChance);
    }

    /// <summary>The error of a sample quantile, up to a constant. An effect's error at that quantile goes with it.</summary>
    private static double QuantileError(OrderStatistics order, double tau)
    {
        double step = Math.Min(tau, 1 - tau) / 2;
        double sparsity = (order.Midpoint(tau + step) - order.Midpoint(tau - step)) / step;
        return Math.Sqrt(tau * (1 - tau)) * sparsity;
    }
}
