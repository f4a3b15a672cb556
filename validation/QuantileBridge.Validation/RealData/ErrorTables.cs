using QuantileBridge.Reports;
using QuantileBridge.Validation.Support;

namespace QuantileBridge.Validation.RealData;

/// <summary>The report's tables of standard errors, of the misses that no warning covers, and of the warnings.</summary>
internal sealed class ErrorTables
{
    private static readonly Section Errors = new(
        "Real data: standard errors",
        "The standard error of every slope at every decile, beside the spread of a bootstrap of fresh fits. An error misses when either "
            + "exceeds the other by more than half. A miss is warned of when a warning about the errors covers its term and its decile.",
        "Data, estimator | Variance | Errors | Too small | Too large | Withheld | Misses without a warning");

    private static readonly Section Misses = new(
        "Real data: misses without a warning",
        "Each is given as its term, its decile, and the error over the bootstrap's spread.",
        "Data, estimator | Variance | Misses");

    private static readonly Section Warnings = new(
        "Real data: warnings",
        "A fit is one model with one variance at one decile. It is sound when none of its errors misses or is withheld.",
        "Code | Sound fits that have it | Other fits that have it");

    private readonly List<ErrorComparison[]> _fits = [];

    public void Add(Application application, string variance, ErrorComparison[] errors)
    {
        _fits.AddRange(errors.GroupBy(error => error.Slope.Tau, (_, atTau) => atTau.ToArray()));

        ErrorComparison[] unwarned = Array.FindAll(errors, error => error.Unwarned);
        int[] counts =
        [
            errors.Length,
            errors.Count(error => error.TooSmall),
            errors.Count(error => error.TooLarge),
            errors.Count(error => error.Withheld),
            unwarned.Length,
        ];
        Report.Add(Errors, [application.ToString(), variance, .. counts.Select(count => Words.Count(count))]);
        if (unwarned.Length > 0) Report.Add(Misses, application.ToString(), variance, List(unwarned));
    }

    /// <summary>Adds the totals and the table of warnings, once every model is in.</summary>
    public void Finish()
    {
        ErrorComparison[] all = [.. _fits.SelectMany(fit => fit)];
        if (all.Length == 0) return;
        string Count(Func<ErrorComparison, bool> which) => Words.Count(all.Count(which));
        Report.Add(Errors, "**All**", "", Words.Count(all.Length),
            Count(error => error.TooSmall), Count(error => error.TooLarge), Count(error => error.Withheld), Count(error => error.Unwarned));

        if (!all.Any(error => error.Unwarned)) Report.Add(Misses, "**All**", "", "none");

        AddWarning("**Any warning about the errors**", error => error.Warned);
        foreach (string code in all.SelectMany(error => error.Warnings).Distinct())
        {
            AddWarning($"`{code}`", error => error.Warnings.Contains(code));
        }
    }

    private static string List(ErrorComparison[] misses)
    {
        static string At(ErrorComparison miss) => $"{Words.Exact(miss.Slope.Tau!.Value)}: {Layout.Fixed(miss.Ratio, 2)}";
        return string.Join("; ", misses.GroupBy(miss => miss.Slope.Term, (term, own) => $"`{term}` {string.Join(", ", own.Select(At))}"));
    }

    private void AddWarning(string name, Func<ErrorComparison, bool> has)
    {
        string Share(bool sound)
        {
            ErrorComparison[][] fits = [.. _fits.Where(fit => fit.All(error => error.Sound) == sound)];
            return $"{Words.Count(fits.Count(fit => fit.Any(has)))} of {Words.Count(fits.Length)}";
        }

        Report.Add(Warnings, name, Share(sound: true), Share(sound: false));
    }
}
