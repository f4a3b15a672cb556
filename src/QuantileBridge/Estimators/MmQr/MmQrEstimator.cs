using QuantileBridge.Designs;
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

    public override IReadOnlyList<OptionSpec> Options { get; } = [.. SharedOptions.ForQuantiles, .. SharedOptions.ForShortPanels];

    public override IReadOnlyList<Vcov> Covariances { get; } = [Vcov.Robust, Vcov.Cluster, Vcov.Gls, Vcov.Bootstrap, Vcov.None];

    public override IReadOnlyList<Block> LeadingBlocks { get; } = [Block.Location, Block.Scale];

    public override bool ReportsInterceptWithEffects(FitOptions options) => true;

    public override Estimate Fit(Specification specification, Sample sample, FitContext context, Estimate? near)
    {
        Design design = specification.BuildDesign(sample, context);
        Estimate whole = new MomentQuantiles(design, context).Run();
        if (!context.IsRefit) OutcomeMass.Report(design, context);
        if (!context.Options.Jackknife) return whole;
        if (!design.Effects.Any)
        {
            context.Report(Note.Warning("jackknife-idle", "Without fixed effects there is no bias for the jackknife to correct."));
            return whole;
        }

        if (context.Options.Covariance == Vcov.Gls)
            context.Report(Note.Info("jackknife-variance", "The corrected estimate has no 'gls' variance, so its errors are robust over units."));
        var jackknife = new Jackknife(specification, design, whole.Equations[0].Rows.Residuals(), context);
        return jackknife.Correct(whole, (split, _, quiet) => new MomentQuantiles(split, quiet).Run());
    }

    /// <summary>A row that is fitted perfectly has no scale.</summary>
    public override double[] OutcomeOf(Source source, Equation equation, Sample rows) =>
        equation.Block == Block.Scale ? new double[rows.Length] : base.OutcomeOf(source, equation, rows);

    public override void Review(Estimate estimate, IReadOnlyList<Coefficient> coefficients, FitContext context) =>
        ShortPanels.Review(estimate, coefficients, context);

    protected override void Check(Formula formula, FitOptions options)
    {
        Require(!formula.HasInstruments, "mmqr takes no instruments; use ivqr.");
        Require(formula.Exogenous.Intercept || formula.Effects.Count > 0, "mmqr needs an intercept or fixed effects.");
    }
}
