using QuantileBridge.Reports;
using QuantileBridge.Validation.Support;

namespace QuantileBridge.Validation.RealData;

/// <summary>The report's tables of standard errors, of the misses that no warning covers, and of the warnings.</summary>
internal sealed class ErrorTables
{
    private static readonly Section Errors = new(
        "Real data: standard errors",
        "The standard error of every slope at every decile, beside the spread of a bootstrap of fresh fits. An error misses when either "
            + "exceeds the other by more than half. A miss is warned of when a warning about the errors covers its term and its decile. "
            + "Data that are held out played no part in setting the warnings.",
        "Data, estimator | Variance | Errors | Too small | Too large | Withheld | Misses without a warning");

    private static readonly Section Misses = new(
        "Real data: misses without a warning",
        "Each is given as its term, its decile, and the error over the bootstrap's spread.",
        "Data, estimator | Variance | Misses");

    private static readonly Section Warnings = new(
        "Real data: warnings",
        "A fit is one model with one variance at one decile. It is sound when none of its errors misses or is withheld.",
        "Code | Sound fits that have it | Other fits that have it | Held out: sound fits | Held out: other fits");

    private readonly List<ErrorComparison[]> _tuned = [];
    private readonly List<ErrorComparison[]> _heldOut = [];

    public void Add(Application application, string variance, ErrorComparison[] errors)
    {
        (application.IsHeldOut ? _heldOut : _tuned).AddRange(errors.GroupBy(error => error.Slope.Tau, (_, atTau) => atTau.ToArray()));

        string name = application.IsHeldOut ? $"{application} (held out)" : application.ToString();
        ErrorComparison[] unwarned = Array.FindAll(errors, error => error.Unwarned);
        Report.Add(Errors, [name, variance, .. Counts(errors)]);
        if (unwarned.Length > 0) Report.Add(Misses, name, variance, List(unwarned));
    }

    /// <summary>Adds the totals and the table of warnings, once every model is in.</summary>
    public void Finish()
    {
        ErrorComparison[] all = [.. _tuned.Concat(_heldOut).SelectMany(fit => fit)];
        if (all.Length == 0) return;
        Report.Add(Errors, ["**All but those held out**", "", .. Counts([.. _tuned.SelectMany(fit => fit)])]);
        Report.Add(Errors, ["**All held out**", "", .. Counts([.. _heldOut.SelectMany(fit => fit)])]);
        if (!all.Any(error => error.Unwarned)) Report.Add(Misses, "**All**", "", "none");

        AddWarning("**Any warning about the errors**", error => error.Warned);
        foreach (string code in all.SelectMany(error => error.Warnings).Distinct())
        {
            AddWarning($"`{code}`", error => error.Warnings.Contains(code));
        }
    }

    private static string[] Counts(ErrorComparison[] errors) =>
    [
        Words.Count(errors.Length),
        Words.Count(errors.Count(error => error.TooSmall)),
        Words.Count(errors.Count(error => error.TooLarge)),
        Words.Count(errors.Count(error => error.Withheld)),
        Words.Count(errors.Count(error => error.Unwarned)),
    ];

    private static string List(ErrorComparison[] misses)
    {
        static string At(ErrorComparison miss) => $"{Words.Exact(miss.Slope.Tau!.Value)}: {Layout.Fixed(miss.Ratio, 2)}";
        return string.Join("; ", misses.GroupBy(miss => miss.Slope.Term, (term, own) => $"`{term}` {string.Join(", ", own.Select(At))}"));
    }

    private void AddWarning(string name, Func<ErrorComparison, bool> has)
    {
        string Share(List<ErrorComparison[]> among, bool sound)
        {
            ErrorComparison[][] fits = [.. among.Where(fit => fit.All(error => error.Sound) == sound)];
            return $"{Words.Count(fits.Count(fit => fit.Any(has)))} of {Words.Count(fits.Length)}";
        }

        string[] Shares(List<ErrorComparison[]> among) => [Share(among, sound: true), Share(among, sound: false)];
        Report.Add(Warnings, [name, .. Shares(_tuned), .. Shares(_heldOut)]);
    }
}
