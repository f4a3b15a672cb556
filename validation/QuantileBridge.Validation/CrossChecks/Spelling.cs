using QuantileBridge.Validation.Support;

namespace QuantileBridge.Validation.CrossChecks;

/// <summary>The parts of a case, spelt for our formula, for R and for the report. An empty text stands for none.</summary>
internal static class Spelling
{
    public static string Part(string effects) => effects.Length == 0 ? "" : " | " + effects;

    public static string Dummies(string effects) => string.Concat(Split(effects, " + ").Select(effect => $" + factor({effect})"));

    public static string[] Split(string list, string separator) => list.Split(separator, StringSplitOptions.RemoveEmptyEntries);

    /// <summary>A fit's terms, as an R vector.</summary>
    public static string Terms(FitResult fit) => R.Names(fit.Coefficients.Select(coefficient => coefficient.Term).Distinct());

    /// <summary>The setting of an option, unless its value is empty.</summary>
    public static string[] Setting(string option, string value) => value.Length == 0 ? [] : [$"{option}={value}"];

    /// <summary>The weights in R's data frame d.</summary>
    public static string WeightsInR(string column) => column.Length == 0 ? "rep(1, nrow(d))" : "d$" + column;

    public static string By(string weights) => weights.Length == 0 ? "" : ", weighted";
}
