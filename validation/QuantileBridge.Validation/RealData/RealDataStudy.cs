using QuantileBridge.Validation.Support;

namespace QuantileBridge.Validation.RealData;

/// <summary>Public data sets over the deciles and with each variance: the solutions, their invariance, and their errors.</summary>
[Category("MonteCarlo")]
internal sealed class RealDataStudy
{
    /// <summary>The sparse interior point method, which is the outside solver for large panels, stops about this far above.</summary>
    private const double SolverTolerance = 1e-8;

    private const double MoveTolerance = 1e-6;

    private static readonly Section Solutions = new(
        "Real data: solutions",
        "The largest relative gap from the outside solution over the deciles, which must be within 1e-8. {R}.",
        "Data, estimator | Model | Rows | Gap | Deciles flagged as not converged | Verdict");

    private static readonly Section Moves = new(
        "Real data: one data set, one answer",
        "The largest move of any estimate or error under any variance, with `method smooth`, and in a panel with `jackknife` and `time`. "
            + "It is in standard errors, and must be within 1e-6. But for the vectors, a changed warning counts as an infinite move.",
        "Data, estimator | Row order | Id names | Threads | 128-bit vectors | Units | Verdict");

    private readonly ErrorTables _errors = new();

    private static IEnumerable<Application> All => Applications.All;

    [TestCaseSource(nameof(All))]
    public void AnOutsideSolverAgrees(Application application)
    {
        if (application.IsSharedFile && Places.FindShared("data/" + application.Data) is null)
        {
            Report.Add(Solutions, application.ToString(), "", "", "", "", $"skipped: {application.Data} is not present");
        }

        var subject = new Subject(application);
        FitResult fit = subject.Fit(subject.Data, subject.Settings("none"));
        double gap = OutsideSolver.Gap(subject, fit);
        IEnumerable<double> flagged = fit.Quantiles.Where(quantile => !quantile.Converged).Select(quantile => quantile.Tau);
        Report.Add(Solutions, application.ToString(), application.Description, Words.Count(subject.Data.RowCount), Ledger.Short(gap),
            string.Join(", ", flagged.Select(Words.Exact)), Ledger.Verdict(gap <= SolverTolerance));
        Assert.That(gap, Is.AtMost(SolverTolerance));
    }

    [TestCaseSource(nameof(All))]
    public void OneDataSetGivesOneAnswer(Application application)
    {
        Move[][] changes = new Invariance(new Subject(application)).UnderEachChange();
        Move largest = changes.SelectMany(moves => moves).MaxBy(move => move.Size)!;
        IEnumerable<string> sizes = changes.Select(moves => moves.Length == 0 ? "" : Ledger.Short(moves.Max(move => move.Size)));
        Report.Add(Moves, [application.ToString(), .. sizes, largest.Size <= MoveTolerance ? "pass" : "FAIL: " + largest.Where]);
        Assert.That(changes.SelectMany(moves => moves).Where(move => move.Size > MoveTolerance).Distinct(), Is.Empty);
    }

    [TestCaseSource(nameof(All))]
    public void ErrorsAgreeWithFreshFitsOrAreWarnedOf(Application application)
    {
        var subject = new Subject(application);
        List<ErrorComparison> all = [];
        foreach (IGrouping<string?, string> variances in application.Variances.GroupBy(application.BlockFor))
        {
            var reference = new FreshBootstrap(subject, variances.Key);
            foreach (string variance in variances)
            {
                FitResult fit = subject.Fit(subject.Data, subject.Settings(variance, application.Draws));
                ErrorComparison[] errors = ErrorComparison.Of(fit, reference);
                _errors.Add(application, variance, errors);
                all.AddRange(errors);
                if (variance == "bootstrap") continue;

                FitResult Alone(double tau) => subject.Fit(subject.Data, subject.Settings(variance, taus: [tau]));
                ErrorComparison[] alone = [.. application.Taus.SelectMany(tau => ErrorComparison.Of(Alone(tau), reference))];
                _errors.AddAlone(application, variance, alone);
                all.AddRange(alone);
            }
        }

        Assert.That(all.Count(error => error.Unwarned), Is.Zero, "misses without a warning; the report lists them");
    }

    [OneTimeTearDown]
    public void AddTotals() => _errors.Finish();
}
