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
    private const string AtMassPoint = "The slopes there come from the location-scale model, which cannot hold.";

    public override Estimator Id => Estimator.MmQr;

    public override string Title => "Quantiles via moments";

    public override IReadOnlyList<OptionSpec> Options { get; } =
        [.. SharedOptions.ForQuantiles, .. SharedOptions.ForShortPanels, SharedOptions.Rearrange, SharedOptions.SkipTrial];

    public override IReadOnlyList<Vcov> Covariances { get; } =
        [Vcov.Robust, Vcov.Cluster, Vcov.Gls, Vcov.Xtqreg, Vcov.Bootstrap, Vcov.None];

    public override IReadOnlyList<Block> LeadingBlocks { get; } = [Block.Location, Block.Scale];

    public override bool ReportsInterceptWithEffects(FitOptions options) => true;

    public override Source Prepare(Table data, Formula formula, FitContext context)
    {
        var source = new Source(data, formula, context);
        return context.Options.Covariance == Vcov.Xtqreg ? UnitClusters.AddTo(source) : source;
    }

    public override Estimate Fit(Specification specification, Sample sample, FitContext context, Estimate? near)
    {
        FitOptions options = context.Options;
        bool isDense = specification.Encoding.Endogenous.Length > 0 || options.Jackknife || options.Covariance == Vcov.Xtqreg;
        Design design = isDense ? specification.BuildDesign(sample, context) : specification.BuildSparseDesign(sample, context);
        Estimate whole = design.EndogenousCount > 0
            ? new InstrumentedMoments(specification, design, context).Run()
            : new MomentQuantiles(design, context).Run();
        if (!context.IsRefit) OutcomeMass.Report(design, AtMassPoint, context);
        if (!options.Jackknife) return whole;
        if (!design.Effects.Any)
        {
            context.Report(Note.Warning("jackknife-idle", "Without fixed effects there is no bias for the jackknife to correct."));
            return whole;
        }

        if (options.Covariance == Vcov.Gls)
        {
            const string text = "The corrected estimate has no 'gls' variance, so its errors are robust over units.";
            context.Report(Note.Info("jackknife-variance", text));
        }

        // The scale averages sizes of errors, whose serial correlation is about the square of theirs.
        double[] residuals = whole.Equations[0].Rows.Residuals();
        var jackknife = new Jackknife(specification, design, residuals, context, persistence => persistence * Math.Abs(persistence));
        return jackknife.Correct(whole, (split, _, quiet) => new MomentQuantiles(split, quiet).Run());
    }

    /// <summary>A row that is fitted perfectly has no scale.</summary>
    public override double[] OutcomeOf(Source source, Equation equation, Sample rows) =>
        equation.Block == Block.Scale ? new double[rows.Length] : base.OutcomeOf(source, equation, rows);

    public override double? WorkOfRefit(Design design, FitOptions options) => RefitWork.OfMoments(design, options);

    public override void Review(Estimate estimate, IReadOnlyList<Coefficient> coefficients, FitContext context) =>
        ShortPanels.Review(estimate, coefficients, context);

    protected override void Check(Formula formula, FitOptions options)
    {
        Require(
            !formula.HasInstruments || formula.Effects.Count == 0,
            "With instruments the scale divides the residual, so mmqr cannot absorb effects; write them with factor(), or use ivqr.");
        Require(formula.Exogenous.Intercept || formula.Effects.Count > 0, "mmqr needs an intercept or fixed effects.");
        if (options.Covariance != Vcov.Xtqreg) return;

        Require(formula.Effects.Count == 1, "vcov 'xtqreg' needs exactly one set of effects and no trend, as in 'y ~ x | id'.");
        Require(
            options is { Weights: null, Jackknife: false, Small: false },
            "vcov 'xtqreg' has its own small-sample factors, and no formula for weights or the jackknife; use another vcov with those.");
    }
}
