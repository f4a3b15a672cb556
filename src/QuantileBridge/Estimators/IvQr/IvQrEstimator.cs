using QuantileBridge.Designs;
using QuantileBridge.Formulas;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Options;
using QuantileBridge.Samples;
using static QuantileBridge.Options.OptionRules;

namespace QuantileBridge.Estimators.IvQr;

/// <summary>IV quantile regression (Chernozhukov and Hansen 2006), with fixed effects (Harding and Lamarche 2009).</summary>
internal sealed class IvQrEstimator : EstimatorDescription
{
    private static readonly OptionSpec Grid =
        new("grid", "ranges", "Search low:high:step for each endogenous variable. Default: the exact solution.")
        {
            IsSet = options => options.Grid is not null,
            Apply = (options, text) => options with { Grid = text.Ranges() },
            Freeze = options => options with { Grid = OptionSpec.Copy(options.Grid) },
        };

    private static readonly OptionSpec Test = new("weak-iv-test", "name", "score or wald: the test behind 'weak-iv'. Default: score.")
    {
        IsSet = options => options.WeakIvTest is not null,
        Apply = (options, text) => options with { WeakIvTest = text.Choice<WeakIvTest>() },
    };

    public override Estimator Id => Estimator.IvQr;

    public override string Title => "IV quantile regression";

    public override IReadOnlyList<OptionSpec> Options { get; } =
        [.. QuantileRegression.Options, Grid, SharedOptions.WeakIv, Test, SharedOptions.Rearrange, SharedOptions.SkipTrial];

    public override IReadOnlyList<Vcov> Covariances => QuantileRegression.Covariances;

    public override IReadOnlyList<Method> Methods { get; } = [Method.Exact, Method.Smooth];

    public override Estimate Fit(Specification specification, Sample sample, FitContext context, Estimate? near)
    {
        // A grid replicates other programs, down to their choice among tied fits of the dense columns.
        bool isSmooth = SmoothedRegression.IsChosen(context.Options);
        bool isDense = isSmooth || context.Options.Grid is not null;
        Design design = isDense ? specification.BuildDesign(sample, context) : specification.BuildSparseDesign(sample, context);
        Estimate estimate = isSmooth ? SmoothedRegression.Fit(specification, design, context, near) : FitExactly(design, context, near);
        return estimate with { Inversion = (equation, variance, workers) => Statistic(design, equation, variance, workers) };
    }

    private static Estimate FitExactly(Design design, FitContext context, Estimate? near)
    {
        var model = new QuantileModel(design, context.Workers);
        Estimate Run(Func<QuantileModel, TauSolver> solverOf) =>
            new QuantileRegression(model, FactorsAsEffects.SolverOf(model, solverOf, context.Workers), context).Run(near);

        // The test of exogeneity fits the same model without its instruments.
        if (design.EndogenousCount == 0) return Run(Solved.Exactly);

        IReadOnlyList<GridAxis>? grid = context.Options.Grid;
        if (grid is not null && grid.Count != design.EndogenousCount)
        {
            throw new InputException(
                $"The grid has {Words.Count(grid.Count, "range")}, but the model has "
                + $"{Words.Count(design.EndogenousCount, "endogenous variable")}; give one range for each.");
        }

        return Run(dense => (tau, start, workers) => new InstrumentedQuantile(dense, tau, workers).Solve(grid, start));
    }

    public override double? WorkOfRefit(Design design, FitOptions options) =>
        options.Grid is null ? RefitWork.OfExactQuantiles(design, options) : null;

    public override void Review(Estimate estimate, IReadOnlyList<Coefficient> coefficients, FitContext context) =>
        ShortPanels.Review(estimate, coefficients, context);

    protected override void Check(Formula formula, FitOptions options)
    {
        Require(formula.HasInstruments, "ivqr needs a formula that ends in '| endogenous ~ instruments'; without instruments use qr.");
        SmoothedRegression.Check(formula, options);
        Require(options.Grid is null || !SmoothedRegression.IsChosen(options), "The option 'grid' goes with the exact method alone.");
        Require(options.WeakIvTest is null || options.WeakIv, "The option 'weak-iv-test' needs 'weak-iv'.");
        double points = (options.Grid ?? []).Aggregate(1.0, (product, axis) => product * axis.Count("grid", Limits.GridPoints));
        Require(
            points <= Limits.GridPoints,
            $"The grid has more than {Words.Count(Limits.GridPoints)} points; leave it out to get the exact solution.");
    }

    private static Func<double[], double> Statistic(Design design, Equation equation, FitOptions variance, Workers workers)
    {
        if (variance.WeakIvTest != WeakIvTest.Wald) return new ScoreTest(design, equation, variance, workers).At;

        var model = new QuantileModel(design, workers);
        var inner = new InverseQuantile(model, equation.Tau!.Value, null, workers);
        inner.Evaluate(model.Design.EndogenousCoordinates(model.Design.EndogenousPart(equation.Coefficients)));
        return at => inner.Wald(at, variance);
    }
}
