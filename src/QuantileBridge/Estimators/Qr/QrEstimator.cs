using QuantileBridge.Designs;
using QuantileBridge.Formulas;
using QuantileBridge.Inference;
using QuantileBridge.Options;
using QuantileBridge.Samples;

namespace QuantileBridge.Estimators.Qr;

/// <summary>Quantile regression (Koenker and Bassett 1978), with free or penalised effects (Koenker 2004), or a shortcut.</summary>
internal sealed class QrEstimator : EstimatorDescription
{
    private static readonly OptionSpec Penalty = new("penalty", "number", "Koenker's lambda: the taus share one set of shrunken effects.")
    {
        IsSet = options => options.Penalty is not null,
        Apply = (options, text) => options with { Penalty = text.Number() },
    };

    private static readonly OptionSpec TauWeights = new("tau-weights", "list", "With the penalty, a weight for each tau. Default: equal.")
    {
        IsSet = options => options.TauWeights is not null,
        Apply = (options, text) => options with { TauWeights = text.Numbers(Limits.Taus) },
        Freeze = options => options with { TauWeights = OptionSpec.Copy(options.TauWeights) },
    };

    public override Estimator Id => Estimator.Qr;

    public override string Title => "Quantile regression";

    public override IReadOnlyList<OptionSpec> Options { get; } =
        [.. QuantileRegression.Options, Penalty, TauWeights, SharedOptions.Rearrange, SharedOptions.SkipTrial];

    public override IReadOnlyList<Vcov> Covariances { get; } = [.. QuantileRegression.Covariances, Vcov.Wild, Vcov.Qreg2];

    public override IReadOnlyList<Method> Methods { get; } = [Method.Exact, Method.Smooth, Method.Canay, Method.Cre];

    public override bool MinimisesCheckLoss => true;

    public override bool AbsorbsEffects(FitOptions options) => options.Penalty is null && options.Method != Method.Cre;

    public override bool ReportsInterceptWithEffects(FitOptions options) => !FitsSingletonsPerfectly(options);

    /// <summary>Canay's second step is pooled, and takes every row.</summary>
    public override bool FitsSingletonsPerfectly(FitOptions options) => AbsorbsEffects(options) && options.Method != Method.Canay;

    public override Source Prepare(Table data, Formula formula, FitContext context)
    {
        var source = new Source(data, formula, context);
        FitOptions options = context.Options;
        if (options is { Method: Method.Canay or Method.Cre, Covariance: Vcov.Robust or Vcov.Qreg2 }) source = UnitClusters.AddTo(source);
        return options.Method == Method.Cre ? CorrelatedEffects.Of(source) : source;
    }

    public override Estimate Fit(Specification specification, Sample sample, FitContext context, Estimate? near)
    {
        if (context.Options.Penalty is not null)
        {
            Design pooled = specification.BuildDesign(sample.Pooled(), context);
            return new PenalisedQuantiles(pooled, sample, context).Run(near);
        }

        if (context.Options.Method == Method.Canay) return new Canay(specification, sample, context).Run(near);

        Sample rows = context.Options.Method == Method.Cre ? sample.Pooled() : sample;
        return SmoothedRegression.IsChosen(context.Options)
            ? SmoothedRegression.Fit(specification, specification.BuildDesign(rows, context), context, near)
            : ExactQuantiles.Fit(specification.BuildSparseDesign(rows, context), context, near);
    }

    public override double? WorkOfRefit(Design design, FitOptions options) =>
        options.Penalty is null ? RefitWork.OfExactQuantiles(design, options) : null;

    public override void Review(Estimate estimate, IReadOnlyList<Coefficient> coefficients, FitContext context)
    {
        if (context.Options.Method == Method.Canay) Canay.Review(estimate, coefficients, context);
        else ShortPanels.Review(estimate, coefficients, context);
    }

    protected override Vcov? DefaultCovariance(FitOptions options) => options.Penalty is null ? null : Vcov.Bootstrap;

    /// <summary>The shortcuts cluster by unit unless told otherwise. With several sets, only the bootstrap suits Canay's.</summary>
    protected override FitOptions Complete(Formula formula, FitOptions options) => options switch
    {
        { Method: Method.Canay, Vcov: null } when formula.Effects.Count > 1 => options with { Vcov = Vcov.Bootstrap },
        { Method: Method.Canay or Method.Cre, Vcov: Vcov.Cluster, Cluster: null } => options with { Vcov = null },
        _ => options,
    };

    protected override void Check(Formula formula, FitOptions options) => QrRules.Check(formula, options);
}
