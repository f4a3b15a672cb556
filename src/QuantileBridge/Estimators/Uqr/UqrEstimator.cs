using QuantileBridge.Designs;
using QuantileBridge.Formulas;
using QuantileBridge.Inference;
using QuantileBridge.Options;
using QuantileBridge.Samples;
using static QuantileBridge.Options.OptionRules;

namespace QuantileBridge.Estimators.Uqr;

/// <summary>
/// Unconditional quantile regression (Firpo, Fortin and Lemieux 2009): least squares of each quantile's recentred influence
/// function, the RIF.
/// </summary>
internal sealed class UqrEstimator : EstimatorDescription
{
    private static readonly OptionSpec FixedRif = new("fixed-rif", null, "Treat the quantile and the density as known, as rifhdreg does.")
    {
        IsSet = options => options.FixedRif,
        Apply = (options, text) => options with { FixedRif = text.Flag() },
    };

    public override Estimator Id => Estimator.Uqr;

    public override string Title => "Unconditional quantile regression";

    public override IReadOnlyList<OptionSpec> Options { get; } =
        [.. SharedOptions.ForQuantiles, .. SharedOptions.ForDensities, SharedOptions.WeakIv, FixedRif];

    public override IReadOnlyList<Vcov> Covariances => LeastSquares.Covariances;

    /// <summary>A singleton helps to place the quantile and to estimate the density, and through them it moves the slopes.</summary>
    public override bool FitsSingletonsPerfectly(FitOptions options) => false;

    public override Estimate Fit(Specification specification, Sample sample, FitContext context, Estimate? near)
    {
        FitOptions options = context.Options;
        Design design = specification.BuildSparseDesign(sample, context);
        if (near is not null && options.FixedRif) return new RifRegression(design, RifRegression.RifsOf(near), context).Run();

        Sample population = context.IsRefit ? sample : WithDroppedSingletons(specification.Source, sample);
        Design whole = population == sample ? design : specification.BuildSparseDesign(population, context.Quiet());
        Rif[] rifs = Marginal.Rifs(specification.Source, whole, context);
        Estimate estimate = new RifRegression(design, rifs, context).Run();
        return whole == design || options.FixedRif ? estimate : WithErrorsFrom(whole, estimate, rifs, context);
    }

    public override void Review(Estimate estimate, IReadOnlyList<Coefficient> coefficients, FitContext context) =>
        context.Report(Note.Info(
            "unconditional",
            "A slope is the effect on the outcome's quantile in the whole population when the regressor rises a little for everyone. "
            + "qr answers another question: the quantile among those with the same regressors."));

    protected override FitOptions Complete(Formula formula, FitOptions options) => options with { EstimatesDensity = true };

    protected override void Check(Formula formula, FitOptions options)
    {
        Require(
            options.Bandwidth is null or { Width: not null } || options.Bandwidth == Bandwidth.Silverman,
            $"uqr estimates the density of the outcome itself, so its bandwidth is silverman or a number, not {options.Bandwidth}.");
        Require(
            options.Covariance != Vcov.Iid || options.FixedRif,
            "vcov 'iid' cannot allow for the estimated quantile and density; add 'fixed-rif' to get rifhdreg's errors.");
        Require(options.Covariance != Vcov.None || !options.FixedRif, "The option 'fixed-rif' needs a covariance, and vcov is 'none'.");
    }

    private static Sample WithDroppedSingletons(Source source, Sample sample)
    {
        if (source.Context.Options.Singletons != Singletons.Drop) return sample;
        Sample usable = SampleSelection.Select(source.Frame, source.Formula, source.Context.Quiet());
        return usable.Length > sample.Length ? usable : sample;
    }

    /// <summary>The RIF comes from every row, as in rifhdreg. The dropped ones therefore have a part in its sampling error.</summary>
    private static Estimate WithErrorsFrom(Design whole, Estimate estimate, Rif[] rifs, FitContext context)
    {
        Require(
            context.Options.Covariance != Vcov.Bootstrap,
            "The singletons help to estimate the quantile and the density, so the bootstrap must resample them; "
            + "keep them, which gives the same slopes.");

        Estimate onAll = new RifRegression(whole, rifs, context.Quiet()).Run();
        return estimate with
        {
            Influence = onAll.Influence,
            Inversion = (equation, variance, workers) =>
            {
                Func<double[], double> statistic = onAll.Inversion!(equation, variance, workers);
                return at => statistic(whole.EndogenousCoordinates(estimate.Design.EndogenousCoefficients(at)));
            },
        };
    }
}
