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

    private static readonly Section Totals = new(
        "Real data: totals",
        "The deciles are fitted at once under every variance, and one at a time under the analytic ones.",
        "Data | Deciles | Errors | Misses | Misses without a warning | Sound fits with some warning about the errors");

    private readonly List<ErrorComparison[]> _tuned = [];
    private readonly List<ErrorComparison[]> _heldOut = [];
    private readonly List<ErrorComparison[]> _tunedAlone = [];
    private readonly List<ErrorComparison[]> _heldOutAlone = [];

    public void Add(Application application, string variance, ErrorComparison[] errors)
    {
        (application.IsHeldOut ? _heldOut : _tuned).AddRange(ByTau(errors));
        Report.Add(Errors, [NameOf(application), variance, .. Counts(errors)]);
        AddMisses(application, variance, errors);
    }

    /// <summary>Adds the errors of fits at one tau each, which no warning about another tau can cover.</summary>
    public void AddAlone(Application application, string variance, ErrorComparison[] errors)
    {
        (application.IsHeldOut ? _heldOutAlone : _tunedAlone).AddRange(ByTau(errors));
        AddMisses(application, $"{variance}, one decile at a time", errors);
    }

    /// <summary>Adds the totals and the table of warnings, once every model is in.</summary>
    public void Finish()
    {
        ErrorComparison[] all = [.. _tuned.Concat(_heldOut).SelectMany(fit => fit)];
        if (all.Length == 0) return;
        Report.Add(Errors, ["**All but those held out**", "", .. Counts([.. _tuned.SelectMany(fit => fit)])]);
        Report.Add(Errors, ["**All held out**", "", .. Counts([.. _heldOut.SelectMany(fit => fit)])]);
        IEnumerable<ErrorComparison> alone = _tunedAlone.Concat(_heldOutAlone).SelectMany(fit => fit);
        if (!all.Concat(alone).Any(error => error.Unwarned)) Report.Add(Misses, "**All**", "", "none");

        AddTotal("Used to set the warnings", "at once", _tuned);
        AddTotal("Used to set the warnings", "one at a time", _tunedAlone);
        AddTotal("Held out", "at once", _heldOut);
        AddTotal("Held out", "one at a time", _heldOutAlone);

        AddWarning("**Any warning about the errors**", error => error.Warned);
        foreach (string code in all.SelectMany(error => error.Warnings).Distinct())
        {
            AddWarning($"`{code}`", error => error.Warnings.Contains(code));
        }
    }

    private static string NameOf(Application application) => application.IsHeldOut ? $"{application} (held out)" : application.ToString();

    private static IEnumerable<ErrorComparison[]> ByTau(ErrorComparison[] errors) =>
        errors.GroupBy(error => error.Slope.Tau, (_, atTau) => atTau.ToArray());

    private static void AddMisses(Application application, string variance, ErrorComparison[] errors)
    {
        ErrorComparison[] unwarned = Array.FindAll(errors, error => error.Unwarned);
        if (unwarned.Length > 0) Report.Add(Misses, NameOf(application), variance, List(unwarned));
    }

    private static void AddTotal(string data, string deciles, List<ErrorComparison[]> fits)
    {
        string Count(Func<ErrorComparison, bool> counts) => Words.Count(fits.Sum(fit => fit.Count(counts)));
        string noise = Share(fits, sound: true, error => error.Warned);
        Report.Add(Totals, data, deciles, Count(_ => true), Count(error => error.Misses), Count(error => error.Unwarned), noise);
    }

    private static string Share(List<ErrorComparison[]> among, bool sound, Func<ErrorComparison, bool> has)
    {
        ErrorComparison[][] fits = [.. among.Where(fit => fit.All(error => error.Sound) == sound)];
        return $"{Words.Count(fits.Count(fit => fit.Any(has)))} of {Words.Count(fits.Length)}";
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
        string[] Shares(List<ErrorComparison[]> among) => [Share(among, sound: true, has), Share(among, sound: false, has)];
        Report.Add(Warnings, [name, .. Shares(_tuned), .. Shares(_heldOut)]);
    }
}
