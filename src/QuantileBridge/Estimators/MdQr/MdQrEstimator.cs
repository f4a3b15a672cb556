using QuantileBridge.Formulas;
using QuantileBridge.Groups;
using QuantileBridge.Inference;
using QuantileBridge.Options;
using QuantileBridge.Samples;
using static QuantileBridge.Options.OptionRules;

namespace QuantileBridge.Estimators.MdQr;

/// <summary>
/// Minimum distance (Melly and Pons 2025): a quantile regression within each group, and then a linear regression of every
/// row's fitted value on all the regressors.
/// </summary>
internal sealed class MdQrEstimator : EstimatorDescription
{
    private static readonly OptionSpec IdentityStart =
        new("identity-start", null, "Weight the first of two GMM steps by the identity, as R's mdqr does. Default: 2SLS.")
        {
            IsSet = options => options.IdentityStart,
            Apply = (options, text) => options with { IdentityStart = text.Flag() },
        };

    public override Estimator Id => Estimator.MdQr;

    public override string Title => "Minimum distance quantile regression";

    public override IReadOnlyList<OptionSpec> Options { get; } =
    [
        .. SharedOptions.ForQuantiles,
        SharedOptions.WeakIv,
        SharedOptions.Method,
        SharedOptions.Rearrange,
        GroupOptions.Group,
        IdentityStart,
    ];

    public override IReadOnlyList<Vcov> Covariances { get; } = [Vcov.Robust, Vcov.Cluster, Vcov.Bootstrap, Vcov.None];

    public override IReadOnlyList<Method> Methods { get; } = [Method.Pooled, Method.Within, Method.Between, Method.Random, Method.Gmm];

    public override bool RunsInStages => true;

    /// <summary>Every group that is used has several rows, and every level of an effect holds whole groups.</summary>
    public override bool FitsSingletonsPerfectly(FitOptions options) => false;

    public override Source Prepare(Table data, Formula formula, FitContext context)
    {
        var rows = new GroupedRows(data, formula, context);
        return StandIns.Of(rows, rows.MapGroups(context, basis => basis.Fit(rows.Outcome, context.Options.Taus)), context);
    }

    public override Table FirstStage(Table data, Formula formula, FitContext context) =>
        FittedTable.Write(new GroupedRows(data, formula, context), context);

    public override Source Resume(Table firstStage, Formula formula, FitContext context)
    {
        context = context.With(context.Options with { Tau = context.Options.Tau ?? FittedTable.TausOf(firstStage) });
        var rows = new GroupedRows(firstStage, formula, context);
        return StandIns.Of(rows, FittedTable.Read(rows, context), context);
    }

    public override Estimate Fit(Specification specification, Sample sample, FitContext context, Estimate? near)
    {
        var standIns = (StandIns)specification.Source;
        bool isInstrumented = specification.Encoding.Endogenous.Length > 0;
        return new SecondStage(standIns, standIns.SampleFor(sample), context).Run(isInstrumented);
    }

    public override void Review(Estimate estimate, IReadOnlyList<Coefficient> coefficients, FitContext context) =>
        FirstStageDiagnostics.ReportBias(estimate, coefficients, context);

    /// <summary>The rows of a group share one first stage, so the robust variance is the one clustered by group.</summary>
    protected override FitOptions Complete(Formula formula, FitOptions options) =>
        options is { Vcov: Vcov.Cluster, Cluster: null } ? options with { Vcov = null } : options;

    protected override void Check(Formula formula, FitOptions options)
    {
        IReadOnlyList<string> keys = options.Group ?? [];
        Require(keys.Count > 0, "mdqr needs the option 'group' to name the columns that identify a group, or a unit of a panel.");
        Require(keys.Distinct().Count() == keys.Count, "The option 'group' lists a column twice.");

        Method method = options.Method ?? Method.Pooled;
        string name = OptionText.NameOf(method);
        bool hasTwoSteps = method is Method.Random or Method.Gmm;
        Require(
            !formula.HasInstruments || method is Method.Pooled or Method.Gmm,
            $"method '{name}' makes its own instruments from the regressors; with others, use 'pooled', which is 2SLS, or 'gmm'.");
        Require(formula.HasInstruments || method != Method.Gmm, "method 'gmm' needs instruments; without them, use 'pooled' or 'random'.");
        Require(
            !hasTwoSteps || options.Cluster is not { Count: 2 },
            $"method '{name}' weights by the inverse of a clustered variance, which two ways may not have; give one cluster column.");
        Require(!options.IdentityStart || hasTwoSteps, "The option 'identity-start' is used only by the methods 'random' and 'gmm'.");
        Require(
            !options.IdentityStart || formula.Effects.Count == 0,
            "The option 'identity-start' weights each column's moment, and absorbed effects have no columns; write them with factor().");
    }
}
