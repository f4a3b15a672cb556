using QuantileBridge.Designs;
using QuantileBridge.Formulas;
using QuantileBridge.Groups;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Options;
using QuantileBridge.Samples;
using static QuantileBridge.Options.OptionRules;

namespace QuantileBridge.Estimators.GroupQr;

/// <summary>
/// Grouped IV quantile regression (Chetverikov, Larsen and Palmer 2016): a quantile regression within each group, and then
/// least squares between the groups.
/// </summary>
internal sealed class GroupQrEstimator : EstimatorDescription
{
    public override Estimator Id => Estimator.GroupQr;

    public override string Title => "Grouped quantile regression";

    public override IReadOnlyList<OptionSpec> Options { get; } = [.. SharedOptions.ForQuantiles, SharedOptions.WeakIv, .. GroupOptions.All];

    public override IReadOnlyList<Vcov> Covariances => LeastSquares.Covariances;

    public override bool HasStages => true;

    public override Source Prepare(Table data, Formula formula, FitContext context)
    {
        Table groupData = context.Options.GroupData ?? [];
        string? absent = WithinGroups.GroupLevelColumns(formula, context.Options)
            .FirstOrDefault(name => !data.Has(name) && !groupData.Has(name));
        if (absent is not null) throw Table.NoSuchColumn(absent, data.Concat(groupData));
        return SecondStage(new WithinGroups(formula, context).Run(data), formula, context);
    }

    public override Table FirstStage(Table data, Formula formula, FitContext context) =>
        new WithinGroups(formula, context).Run(data).ToLong(context.Options);

    public override Source Resume(Table firstStage, Formula formula, FitContext context) =>
        SecondStage(GroupTableReader.Read(firstStage, context.Options), formula, context);

    public override IEnumerable<string> FirstStageColumns(FitOptions options) =>
        [.. GroupTable.OwnColumns, .. (options.Internal ?? []).Select(GroupTable.InternalColumn)];

    public override Estimate Fit(Specification specification, Sample sample, FitContext context, Estimate? near)
    {
        BetweenGroups groups = specification.Source.Groups!;
        Design design = specification.BuildDesign(sample, context);
        Outcome OnSample(double[] byGroup) => new(Array.ConvertAll(sample.Take(byGroup), value => value - design.Shift), design.Shift);

        var solver = new LeastSquares(design, context.Workers);
        Estimate estimate = solver.Run(Array.ConvertAll(groups.Outcomes, OnSample), context.Options.Taus, context);
        return estimate with { Mean = solver.Coefficients(OnSample(groups.MeanOutcome)) };
    }

    public override double[] OutcomeOf(Source source, Equation equation, Sample rows)
    {
        int tau = source.Context.Options.Taus.ToList().IndexOf(equation.Tau!.Value);
        return rows.Take(source.Groups!.Outcomes[tau]);
    }

    protected override void Check(Formula formula, FitOptions options)
    {
        IReadOnlyList<string> keys = options.Group ?? [];
        Require(keys.Count > 0, "groupqr needs the option 'group' to name the columns that identify a group.");
        Require(keys.Distinct().Count() == keys.Count, "The option 'group' lists a column twice.");
        Require(
            options.Difference is null || keys.Contains(options.Difference),
            $"The option 'difference' must name one of the group columns ({Words.Names(keys)}).");
        Require(
            options.Internal is null || formula.HasInstruments,
            "The option 'internal' adds instruments, so the formula needs an endogenous part; write '| d ~ 1' when there are no others.");
        Require(options.MicroTerms.Intercept, "The first stage always has an intercept, so 'micro' cannot remove it.");
    }

    private static Source SecondStage(GroupTable first, Formula formula, FitContext context)
    {
        var groups = new BetweenGroups(first, formula, context);
        WarnOfSmallGroups(groups, context);
        FitOptions byGroup = context.Options with { Tau = first.Taus, Weights = context.Options.GroupWeights, WeightType = null };
        return new Source(groups.Table, groups.Formula, context.With(byGroup)) { Groups = groups };
    }

    /// <summary>The first stage's bias vanishes only if G^(2/3) log(N) / N does.</summary>
    private static void WarnOfSmallGroups(BetweenGroups groups, FitContext context)
    {
        int count = groups.Used.Length;
        double size = new OrderStatistics(Columns.Gather<double>(groups.First.Sizes, groups.Used)).Midpoint(0.5);
        double ratio = Math.Pow(count, 2.0 / 3) * Math.Log(size) / size;
        if (!(ratio > 1)) return;
        context.Report(Note.Warning(
            "small-groups",
            $"The groups are small for their number (median size {Words.Number(size)}, {Words.Count(count, "group")}; "
            + $"G^(2/3) log(N) / N = {Words.Number(Math.Round(ratio, 1))}), so first-stage bias may remain."));
    }
}
