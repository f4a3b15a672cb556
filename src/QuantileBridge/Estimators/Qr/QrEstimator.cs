using QuantileBridge.Designs;
using QuantileBridge.Effects;
using QuantileBridge.Formulas;
using QuantileBridge.Inference;
using QuantileBridge.Options;
using QuantileBridge.Samples;
using static QuantileBridge.Options.OptionRules;

namespace QuantileBridge.Estimators.Qr;

/// <summary>Quantile regression (Koenker and Bassett 1978), with free or penalised fixed effects (Koenker 2004).</summary>
internal sealed class QrEstimator : EstimatorDescription
{
    private static readonly OptionSpec Penalty = new("penalty", "number", "Koenker's lambda: the taus share one set of shrunken effects.")
    {
        IsSet = options => options.Penalty is not null,
        Apply = (options, text) => options with { Penalty = text.Number() },
    };

    public override Estimator Id => Estimator.Qr;

    public override string Title => "Quantile regression";

    public override IReadOnlyList<OptionSpec> Options { get; } = [.. QuantileRegression.Options, Penalty];

    public override IReadOnlyList<Vcov> Covariances => QuantileRegression.Covariances;

    public override IReadOnlyList<Method> Methods { get; } = [Method.Exact, Method.Smooth];

    public override bool AbsorbsEffects(FitOptions options) => options.Penalty is null;

    public override void CheckSize(Sample sample) => EffectCoding.CheckSize(sample.Effects);

    public override Estimate Fit(Specification specification, Sample sample, FitContext context, Estimate? near)
    {
        if (context.Options.Penalty is not null)
        {
            Design pooled = specification.BuildDesign(sample.Pooled(), context);
            return new PenalisedQuantiles(pooled, sample, context).Run(near);
        }

        Design design = specification.BuildDesign(sample, context);
        if (SmoothedRegression.IsChosen(context.Options)) return SmoothedRegression.Fit(specification, design, context, near);

        var model = new QuantileModel(design, context.Workers);
        return new QuantileRegression(model, Solved.Exactly(model), context).Run(near);
    }

    public override void Review(Estimate estimate, IReadOnlyList<Coefficient> coefficients, FitContext context) =>
        ShortPanels.Review(estimate, coefficients, context);

    protected override Vcov? DefaultCovariance(FitOptions options) => options.Penalty is null ? null : Vcov.Bootstrap;

    protected override void Check(Formula formula, FitOptions options)
    {
        Require(!formula.HasInstruments, "qr takes no instruments; use ivqr.");
        SmoothedRegression.Check(formula, options);
        if (options.Penalty is null) return;
        Require(!SmoothedRegression.IsChosen(options), "The option 'penalty' goes with the exact method, and not with the jackknife.");
        Require(options.Penalty is >= 0 and < 1e15, "The option 'penalty' must be a number from 0 to 1e15.");
        Require(
            formula.Effects.Count == 1,
            "The option 'penalty' needs exactly one set of effects, as in 'y ~ x | id'; put any other among the terms with factor().");
        Require(options.Covariance is Vcov.Bootstrap or Vcov.None, "With 'penalty', vcov must be 'bootstrap' or 'none'.");
    }
}
