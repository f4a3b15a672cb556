using QuantileBridge.Designs;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;

namespace QuantileBridge.Inference;

/// <summary>F tests that the instruments do not move an endogenous variable.</summary>
internal sealed class FirstStageTest(FirstStageFit fit, Workers workers)
{
    private const double Weak = 10;

    /// <summary>Tests each endogenous variable, and warns of those whose instruments are weak.</summary>
    public static FirstStage[] Run(Estimate estimate, FitContext context)
    {
        Design design = estimate.Design;
        if (design.FirstStage is not { } fit) return [];
        var test = new FirstStageTest(fit, context.Workers);
        FirstStage[] stages =
        [
            .. design.Features[design.Endogenous]
                .Select((feature, j) => new FirstStage(feature.Name, Finite(fit.ClassicalF(j)), Finite(test.ConditionalF(j)))),
        ];
        string remedy = estimate.Inversion is null ? "ivqr has sets that hold even so" : "rely on the sets that 'weak-iv' gives";
        foreach (FirstStage stage in stages) WarnIfWeak(stage, remedy, context);
        WarnOfOthers(stages, remedy, context);
        return stages;
    }

    private static double? Finite(double statistic) => double.IsFinite(statistic) ? statistic : null;

    private static double? Least(FirstStage stage) => new[] { stage.F, stage.RobustF }.Min();

    /// <summary>The endogenous coefficients are solved for together, so one that strays takes the others with it.</summary>
    private static void WarnOfOthers(FirstStage[] stages, string remedy, FitContext context)
    {
        ILookup<bool, string> byWeakness = stages.ToLookup(stage => Least(stage) < Weak, stage => stage.Term);
        string[] others = [.. byWeakness[false]];
        if (others.Length == 0 || !byWeakness.Contains(true)) return;
        string text = $"The estimates of {Words.Names(others)} are found together with that of {Words.Names(byWeakness[true])}, "
            + $"whose instruments are weak, so their intervals can mislead too; {remedy}.";
        context.Report(Note.Warning("beside-weak-instruments", text) with { Terms = others });
    }

    private static void WarnIfWeak(FirstStage stage, string remedy, FitContext context)
    {
        double? least = Least(stage);
        if (least is not < Weak) return;
        string text = $"Weak instruments: the first-stage F for {Words.Quote(stage.Term)} is {Words.Number(Math.Round(least.Value, 2))}, "
            + $"so the usual intervals can mislead; {remedy}.";
        context.Report(Note.Warning("weak-instruments", text) with { Terms = [stage.Term] });
    }

    /// <summary>
    /// Sanderson and Windmeijer (2016): tests the part of a variable that the others, instrumented, do not explain. That part
    /// has slopes only across the others' slopes, so those directions alone are tested, as by Kleibergen and Paap (2006).
    /// </summary>
    private double ConditionalF(int variable)
    {
        if (fit.Freedom <= 0) return double.NaN;
        double[][] others = [.. fit.Slopes.Where((_, j) => j != variable)];
        double[][] otherResiduals = [.. fit.Residuals.Where((_, j) => j != variable)];
        var gram = new Cholesky(Columns.Cross(others, others, null, workers), 0, workers);
        double[] onOthers = gram.Solve(Dense.Multiply(others, fit.Slopes[variable]));
        double[] ownResiduals = Columns.Subtract(fit.Residuals[variable], otherResiduals, onOthers, workers);

        var spanned = new Subspace([]);
        foreach (double[] slopes in others) spanned.TryAdd(slopes, 0);
        double[][] across = Subspace.Complement(spanned.Directions, fit.Instruments.Length);

        Sample sample = fit.Sample;
        var influence = new ProductInfluence(sample, fit.Instruments, [ownResiduals], across);
        double[][] meat = sample.Clusters.Length > 0 ? Covariance.ClusterMeat(influence, workers) : influence.RobustMeat(workers);
        double[] totals = Dense.Scale(Dense.Multiply(across, fit.Slopes[variable]), sample.TotalWeight);
        var wald = WaldStatistic.Of(totals, Dense.Sandwich(across, meat), workers);
        if (wald.Rank < across.Length) return double.NaN;
        return wald.Value / SmallSample.Of(sample, fit.Width, sample.Clusters).Factor / across.Length;
    }
}
