using QuantileBridge.Numerics;

namespace QuantileBridge.Inference;

/// <summary>The quadratic form g' V^-1 g, over the estimates that do not depend on earlier ones.</summary>
/// <param name="Value">The statistic.</param>
/// <param name="Rank">The number of those estimates.</param>
internal readonly record struct WaldStatistic(double Value, int Rank)
{
    /// <summary>The statistic for estimates with the given influence, under a choice of variance; NaN when that is singular.</summary>
    public static double OfZero(double[] estimates, Influence influence, FitOptions variance, int slopes, Workers workers)
    {
        double[][] covariance = Covariance.Compute(influence, variance.Covariance, new FitContext(variance, workers, null));
        WaldStatistic wald = Of(estimates, covariance, workers);
        if (wald.Rank < estimates.Length) return double.NaN;
        double factor = variance.Small ? SmallSample.Of(influence.Sample, slopes, influence.Sample.Clusters).Factor : 1;
        return wald.Value / factor;
    }

    /// <summary>The covariance is used up.</summary>
    public static WaldStatistic Of(double[] estimates, double[][] covariance, Workers workers)
    {
        var factor = new Cholesky(covariance, 1e-10, workers);
        int rank = Enumerable.Range(0, estimates.Length).Count(j => !factor.IsDependent(j));
        return new WaldStatistic(Kernels.Dot(estimates, factor.Solve(estimates)), rank);
    }
}
