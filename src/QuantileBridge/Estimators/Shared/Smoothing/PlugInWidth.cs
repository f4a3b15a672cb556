using MathNet.Numerics.Distributions;
using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators;

/// <summary>
/// Kaplan and Sun's (2017) smoothing width, which minimises the mean squared error of the estimating equations. It is the
/// smallest of three rules, as in Stata's ivqregress.
/// </summary>
internal static class PlugInWidth
{
    /// <summary>The width, from the residuals of a fit with so many slopes. It is zero when they do not vary.</summary>
    public static double Of(double[] residuals, double[]? frequencies, double tau, int slopes)
    {
        double n = frequencies is null ? residuals.Length : Kernels.Sum(frequencies);
        double spread = Spread(residuals, frequencies);
        if (!(spread > 0)) return 0;

        double z = Normal.InvCDF(0, 1, tau);
        double offCentre = Math.Max(Math.Abs(z), Normal.InvCDF(0, 1, 0.55));
        double normal = spread * Math.Cbrt(3 * slopes / (n * offCentre * offCentre * Density(offCentre)));
        double silverman = 1.06 * spread * Math.Pow(n, -0.2);

        // The density at the fit and its slope, each by a kernel whose width is best for normal errors.
        double common = Math.Sqrt(Math.PI) * n * Density(z);
        double levelWidth = spread * Math.Pow(2 * common * Math.Pow((z * z) - 1, 2), -1.0 / 5);
        double slopeWidth = spread * Math.Pow(4 * common * z * z * Math.Pow(3 - (z * z), 2) / 3, -1.0 / 7);
        double level = Columns.Mean(Array.ConvertAll(residuals, e => Density(e / levelWidth)), frequencies) / levelWidth;
        double slope = Columns.Mean(Array.ConvertAll(residuals, e => e * Density(e / slopeWidth)), frequencies) / Math.Pow(slopeWidth, 3);
        double kernel = Math.Cbrt(3 * slopes * level / (n * slope * slope));

        double[] candidates = [kernel, normal, silverman];
        return candidates.Where(width => double.IsFinite(width) && width > 0).Min();
    }

    /// <summary>The standard deviation, or that of a normal distribution with the same quartiles if that is less and not zero.</summary>
    public static double Spread(double[] residuals, double[]? frequencies)
    {
        var order = new OrderStatistics(Columns.Copy(residuals), frequencies);
        double squares = Columns.SumOfSquares(residuals, frequencies, Columns.Mean(residuals, frequencies));
        double deviation = Math.Sqrt(squares / (order.Total - 1));
        double fromQuartiles = (order.Midpoint(0.75) - order.Midpoint(0.25)) / 1.3489795;
        return fromQuartiles > 1e-9 * deviation ? Math.Min(deviation, fromQuartiles) : deviation;
    }

    private static double Density(double z) => Math.Exp(-0.5 * z * z) / Math.Sqrt(2 * Math.PI);
}
