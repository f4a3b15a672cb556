using QuantileBridge.Formulas;
using QuantileBridge.Options;
using static QuantileBridge.Options.OptionRules;

namespace QuantileBridge.Estimators.Qr;

/// <summary>Which of quantile regression's methods, variances and intervals go together.</summary>
internal static class QrRules
{
    public static void Check(Formula formula, FitOptions options)
    {
        Require(!formula.HasInstruments, "qr takes no instruments; use ivqr.");
        SmoothedRegression.Check(formula, options);
        Require(options.TauWeights is null || options.Penalty is not null, "The option 'tau-weights' is used only by 'penalty'.");
        Require(
            options.Covariance is not (Vcov.Wild or Vcov.Qreg2) || !SmoothedRegression.IsChosen(options),
            $"vcov '{OptionText.NameOf(options.Covariance)}' rests on the signs of an exact fit, and a smoothed one has none.");
        if (options.Penalty is not null) CheckPenalty(formula, options);
        if (options.Method is Method.Canay or Method.Cre) CheckShortcut(formula, options);
        if (options.Interval == Interval.Rank) CheckRanks(formula, options);
    }

    private static void CheckPenalty(Formula formula, FitOptions options)
    {
        Require(
            options.Method is null or Method.Exact && !options.Jackknife,
            "The option 'penalty' goes with the exact method, and not with the jackknife.");
        Require(options.Penalty is >= 0 and < 1e15, "The option 'penalty' must be a number from 0 to 1e15.");
        Require(
            !formula.HasTrends,
            "The option 'penalty' shrinks effects, which with trends would depend on the origin of time; "
            + "write 'y ~ x + factor(id):t | id' for free slopes beside shrunken effects.");
        Require(
            formula.Effects.Count == 1,
            "The option 'penalty' needs exactly one set of effects, as in 'y ~ x | id'; put any other among the terms with factor().");
        Require(options.Covariance is Vcov.Bootstrap or Vcov.None, "With 'penalty', vcov must be 'bootstrap' or 'none'.");
        if (options.TauWeights is not { } weights) return;

        Require(
            weights.Count == options.Taus.Count,
            $"The option 'tau-weights' has {Words.Count(weights.Count, "weight")} for {Words.Count(options.Taus.Count, "quantile")}.");
        Require(
            weights.All(weight => weight > 1e-6 * weights.Max() && weight < 1e100),
            "The option 'tau-weights' takes positive numbers, none below a millionth of the largest.");
    }

    private static void CheckShortcut(Formula formula, FitOptions options)
    {
        string name = OptionText.NameOf(options.Method!.Value);
        Require(formula.Effects.Count > 0, $"method '{name}' needs the units among the effects, as in 'y ~ x | id'.");
        Require(
            options.Method != Method.Cre || !formula.HasTrends,
            "method 'cre' puts the units' means in the place of their effects, and has nothing to put in the place of trends; "
            + "use method 'exact' or 'canay', or mmqr.");
        if (options.Method != Method.Canay) return;

        Require(
            options.Covariance is not (Vcov.Wild or Vcov.Qreg2),
            $"vcov '{OptionText.NameOf(options.Covariance)}' would ignore Canay's first step; use the default, or 'bootstrap'.");
        Require(
            formula.Effects.Count == 1 || options.Covariance is not (Vcov.Robust or Vcov.Cluster),
            "With several sets of effects, or with trends, only vcov 'bootstrap' allows for Canay's first step.");
    }

    private static void CheckRanks(Formula formula, FitOptions options)
    {
        Require(
            formula.Effects.Count == 0,
            "interval 'rank' needs many rows for each parameter, which effects do not leave; with few levels, write them with factor().");
        Require(!SmoothedRegression.IsChosen(options), "interval 'rank' inverts a test of the exact fit, so it needs method 'exact'.");
        Require(options.Cluster is null, "interval 'rank' assumes independent rows, so it cannot use the option 'cluster'.");
        Require(!options.Resamples, "interval 'rank' does not use the bootstrap's draws; remove one of the two.");
    }
}
