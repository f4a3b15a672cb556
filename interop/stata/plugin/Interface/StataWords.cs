using QuantileBridge.Options;
using QuantileBridge.Reports;

namespace QuantileBridge.Stata;

/// <summary>The core's names as Stata spells them.</summary>
internal static class StataWords
{
    public const string Constant = "_cons";
    public const string Intercept = "(Intercept)";
    public const int LongestName = 32;

    public static string Term(string term) => term == Intercept ? Constant : term;

    public static string Option(string name) => name.Replace("-", "", StringComparison.Ordinal);

    /// <summary>A value from 1 up is a percentage. Decimal arithmetic makes 33 exactly 0.33.</summary>
    public static double Tau(double quantile) => quantile is >= 1 and <= 100 ? (double)((decimal)quantile / 100) : quantile;

    /// <summary>A message of the core's, with the options under their Stata names, made inert in SMCL and in macros.</summary>
    public static string Smcl(string message)
    {
        var text = new System.Text.StringBuilder(message);
        foreach (OptionSpec option in OptionTable.All) text.Replace($"'{option.Name}'", $"'{Option(option.Name)}'");
        text.Replace("option 'tau'", "option 'quantiles'").Replace("vcov '", "vce '").Replace("option 'vcov'", "option 'vce'");
        return Escape.Smcl(text.Replace(Intercept, Constant).ToString());
    }
}
