using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Options;
using QuantileBridge.Samples;

namespace QuantileBridge.Estimators.Ols;

/// <summary>The mean counterparts: OLS, within, 2SLS and within 2SLS.</summary>
internal sealed class OlsEstimator : EstimatorDescription
{
    public override Estimator Id => Estimator.Ols;

    public override string Title => "Least squares";

    public override IReadOnlyList<OptionSpec> Options { get; } = [.. SharedOptions.Common, SharedOptions.WeakIv];

    public override IReadOnlyList<Vcov> Covariances => LeastSquares.Covariances;

    public override Estimate Fit(Specification specification, Sample sample, FitContext context, Estimate? near)
    {
        Design design = specification.BuildSparseDesign(sample, context);
        return new LeastSquares(design, context.Workers).Run([design.Outcome], taus: null, context);
    }
}
