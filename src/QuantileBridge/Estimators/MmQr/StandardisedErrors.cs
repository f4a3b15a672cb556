using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;

namespace QuantileBridge.Estimators.MmQr;

/// <summary>The errors e = r / s. A row that the effects fit perfectly, where both are zero, has none.</summary>
/// <param name="Order">Their order statistics.</param>
/// <param name="Observations">Their number.</param>
/// <param name="NegativeScales">The number of rows with a negative fitted scale.</param>
internal sealed record StandardisedErrors(OrderStatistics Order, double Observations, int NegativeScales)
{
    /// <summary>Ranks the errors. In the same pass, the residuals of the scale regression become the fitted scales.</summary>
    /// <param name="residuals">Those of the location.</param>
    /// <param name="scales">On entry, the residuals of the regression of their sizes.</param>
    /// <param name="zero">A residual or a scale below this is zero.</param>
    /// <param name="sample">The rows.</param>
    public static StandardisedErrors Rank(double[] residuals, double[] scales, double zero, Sample sample)
    {
        double[] errors = Columns.Uninitialized<double>(residuals.Length);
        double[]? rowWeights = sample.Weights;
        double[] weights = rowWeights is null ? [] : new double[residuals.Length];
        int count = 0;
        int negative = 0;
        for (int i = 0; i < residuals.Length; i++)
        {
            scales[i] = Math.Abs(residuals[i]) - scales[i];
            if (Math.Abs(residuals[i]) < zero) residuals[i] = 0;
            if (Math.Abs(scales[i]) < zero) scales[i] = residuals[i] == 0 ? 0 : Math.CopySign(zero, scales[i]);
            if (scales[i] == 0) continue;
            negative += scales[i] < 0 ? 1 : 0;
            if (rowWeights is not null) weights[count] = rowWeights[i];
            errors[count++] = residuals[i] / scales[i];
        }

        var order = new OrderStatistics(errors.AsMemory(0, count), weights.AsSpan(0, Math.Min(count, weights.Length)));
        return new StandardisedErrors(order, sample.IsFrequency ? order.Total : count, negative);
    }

    /// <summary>One over the density of the errors at their quantile.</summary>
    public double Sparsity(double tau)
    {
        double step = Density.TauStep(tau, Observations, null);
        return (Order.Lower(tau + step) - Order.Lower(tau - step)) / (2 * step);
    }
}
