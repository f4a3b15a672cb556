using QuantileBridge.Formulas;
using QuantileBridge.Inference;
using QuantileBridge.Options;
using QuantileBridge.Samples;
using static QuantileBridge.Options.OptionRules;

namespace QuantileBridge.Estimators.MmQr;

/// <summary>Quantiles via moments (Machado and Santos Silva 2019; Rios-Avila, Siles and Canavire-Bacarreza).</summary>
internal sealed class MmQrEstimator : EstimatorDescription
{
    public override Estimator Id => Estimator.MmQr;

    public override string Title => "Quantiles via moments";

    public override IReadOnlyList<OptionSpec> Options { get; } = [.. SharedOptions.ForQuantiles, SharedOptions.Jackknife];

    public override IReadOnlyList<Vcov> Covariances { get; } = [Vcov.Robust, Vcov.Cluster, Vcov.Gls, Vcov.Bootstrap, Vcov.None];

    public override IReadOnlyList<Block> LeadingBlocks { get; } = [Block.Location, Block.Scale];

    public override bool ReportsInterceptWithEffects(FitOptions options) => true;

    public override Estimate Fit(Specification specification, Sample sample, FitContext context, Estimate? near)
    {
        Estimate FitPart(Sample part, FitContext own) => new MomentQuantiles(specification.BuildDesign(part, own), own).Run();

        Estimate full = FitPart(sample, context);
        if (!context.Options.Jackknife) return full;
        return Jackknife.Correct(full, half => FitPart(half, context.Refit(context.Workers)), context);
    }

    public override void Review(Estimate estimate, IReadOnlyList<Coefficient> coefficients, FitContext context) =>
        ShortPanels.Review(estimate, context, offersJackknife: true);

    protected override void Check(Formula formula, FitOptions options)
    {
        Require(!formula.HasInstruments, "mmqr takes no instruments; use ivqr.");
        Require(formula.Exogenous.Intercept || formula.Effects.Count > 0, "mmqr needs an intercept or fixed effects.");
    }
}
