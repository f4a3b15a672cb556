using QuantileBridge.Designs;
using QuantileBridge.Inference;

namespace QuantileBridge.Estimators.Qr;

/// <summary>The exact quantile regression of a design, with the variances and intervals that only it offers.</summary>
internal static class ExactQuantiles
{
    public static Estimate Fit(Design design, FitContext context, Estimate? near)
    {
        var model = new QuantileModel(design, context.Workers);
        FitOptions options = context.Options;
        TauSolver SolverOf(QuantileModel dense) => Solved.Together(dense, options.Taus, context.Reporting("estimating"));
        TauSolver solve = FactorsAsEffects.SolverOf(model, context.IsRefit ? Solved.Exactly : SolverOf, context.Workers);
        if (options.Covariance == Vcov.Wild) return new WildGradient(model, solve).Run(context);
        if (options.Covariance == Vcov.Qreg2) solve = Qreg2.Around(solve, design.Sample, options.Bandwidth);

        Estimate estimate = new QuantileRegression(model, solve, context) { TakesAnyStart = design.Parts is null }.Run(near);
        return options.Interval == Interval.Rank && !context.IsRefit ? RankIntervals.AddTo(estimate, context) : estimate;
    }
}
