using MathNet.Numerics.Statistics;

namespace QuantileBridge.Tests.Core;

/// <summary>The warnings that a kernel's standard error cannot be trusted fire where it is wrong, and spare sound fits.</summary>
internal sealed class DoubtfulErrorTests
{
    private const string Instrumented = "y ~ x | d ~ w";

    [Test]
    public void ADensityThatPeaksAtTheQuantileIsWarnedOf()
    {
        // Earnings that crowd against zero, though no two are equal.
        static Table Earnings(long seed)
        {
            var draws = new Draws(seed);
            return new Table { { "y", Make.Column(3000, _ => Math.Pow(draws.Uniform(), 3)) }, { "x", draws.Normals(3000) } };
        }

        FitResult fit = Earnings(0).Fit(Estimator.Qr, "y ~ x", "tau=0.1,0.8");
        double truth = Enumerable.Range(1, 30)
            .Select(seed => Earnings(seed).Fit(Estimator.Qr, "y ~ x", "tau=0.1", "vcov=none")["x"].Estimate)
            .StandardDeviation();
        Assert.That(fit["x", 0.1].StandardError, Is.GreaterThan(2 * truth));
        Assert.That(fit.Notes.Single(note => note.Code == "peaked-density").Taus, Is.EqualTo(new[] { 0.1 }));
        Assert.That(Earnings(0).Fit(Estimator.Qr, "y ~ x", "tau=0.1", "vcov=bootstrap", "reps=9").Codes(), Has.No.Member("peaked-density"));
    }

    [Test]
    public void AMildPeakCountsAgainstAnErrorThatExceedsTheKernels()
    {
        // Most rows are more spread out than the few that carry d, so iid is too large; and their density has a cusp.
        static Table Cusped(long seed)
        {
            var draws = new Draws(seed);
            double[] d = Make.Column(3000, row => row % 10 == 0 ? 1 : 0);
            double Error() => Math.Log(draws.Uniform() / draws.Uniform());
            return new Table { { "y", Array.ConvertAll(d, value => (value == 1 ? 0.4 : 1) * Error()) }, { "d", d } };
        }

        // A smoothed fit gets no trial bootstrap, which would measure the error in place of this sign.
        string[] options = ["vcov=iid", "method=smooth", "smoothing=0.01"];
        FitResult[] fits = [.. Enumerable.Range(1, 60).Select(seed => Cusped(seed).Fit(Estimator.Qr, "y ~ d", options))];
        double truth = fits.Select(fit => fit["d"].Estimate).StandardDeviation();
        FitResult[] warned = Array.FindAll(fits, fit => fit.Notes.Any(note => note.Code == "peaked-density" && note.Terms.Contains("d")));
        Assert.That(warned, Is.Not.Empty);
        Assert.That(warned.Average(fit => fit["d"].StandardError), Is.GreaterThan(1.33 * truth));
        Assert.That(Cusped(1).Fit(Estimator.Qr, "y ~ d").Codes(), Has.No.Member("peaked-density"));
    }

    [Test]
    public void AnInstrumentThatWorksThroughFewRowsIsWarnedOfDespiteItsF()
    {
        FitResult fit = FewMoved().Fit(Estimator.IvQr, Instrumented);
        Assert.That(fit.Codes(), Has.No.Member("weak-instruments"));
        Assert.That(fit.Notes.Single(note => note.Code == "weak-at-quantile").Terms, Has.Member("d").And.No.Member("x"));
    }

    [Test]
    public void FrequencyWeightsCountAsRows()
    {
        Table data = FewMoved().With("count", Make.Column(1000, _ => 1));
        Assert.That(data.Fit(Estimator.IvQr, Instrumented, "weights=count").Codes(), Has.Member("weak-at-quantile"));

        Table repeated = data.With("count", Make.Column(1000, row => row < 12 ? 30 : 1));
        string[] weighted = repeated.Fit(Estimator.IvQr, Instrumented, "weights=count", "weight-type=frequency").Codes();
        string[] expanded = repeated.Repeat("count").Fit(Estimator.IvQr, Instrumented).Codes();
        Assert.That(weighted.Concat(expanded), Has.No.Member("weak-at-quantile"));
    }

    [Test]
    public void AnOuterDecileNeedsFiveRowsAParameter()
    {
        static FitResult Fit(int rows) => Make.Panel(rows, 1).Fit(Estimator.Qr, "y ~ d + x + w", "tau=0.1,0.2,0.9");
        Assert.That(Fit(190).Notes.Single(note => note.Code == "thin-tail").Taus, Is.EqualTo(new[] { 0.1, 0.9 }));
        Assert.That(Fit(210).Codes(), Has.No.Member("thin-tail"));
    }

    [TestCase(Estimator.Qr, "y ~ w + x", 400, 1)]
    [TestCase(Estimator.IvQr, Instrumented, 1000, 1)]
    [TestCase(Estimator.Qr, "y ~ w + x | id", 12, 40)]
    [TestCase(Estimator.IvQr, "y ~ x | id | d ~ w", 100, 10)]
    public void SoundFitsAreSeldomDoubted(Estimator estimator, string formula, int units, int periods)
    {
        string[] doubts =
        [
            "peaked-density", "weak-at-quantile", "variances-disagree", "few-carrying-rows", "few-carrying-clusters", "few-tail-clusters",
            "quantile-misfit",
        ];
        int doubted = Enumerable.Range(1, 40)
            .Count(seed => Make.Panel(units, periods, seed).Fit(estimator, formula, "tau=0.25,0.5,0.75").Codes().Intersect(doubts).Any());
        Assert.That(doubted, Is.AtMost(4));
    }

    /// <summary>The instrument moves the treatment of twelve rows in a thousand, and moves it far.</summary>
    private static Table FewMoved()
    {
        var draws = new Draws(1);
        double[] w = Make.Column(1000, row => row < 12 ? 1 : 0);
        double[] u = draws.Normals(1000);
        double[] d = Make.Column(1000, row => (5 * w[row]) + (0.5 * u[row]) + draws.Normal());
        return new Table { { "y", Make.Column(1000, row => d[row] + u[row]) }, { "d", d }, { "w", w }, { "x", draws.Normals(1000) } };
    }
}
