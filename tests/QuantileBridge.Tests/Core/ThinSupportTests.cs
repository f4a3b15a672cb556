using MathNet.Numerics.Statistics;

namespace QuantileBridge.Tests.Core;

/// <summary>
/// The warnings that few rows or clusters lie behind an error. Each is shown where the error is wrong beside the spread of the
/// estimates over fresh samples, and is silent in the same design once there are enough.
/// </summary>
internal sealed class ThinSupportTests
{
    [Test]
    public void ARareDummyIsNamed()
    {
        static Table Sample(long seed, int treated)
        {
            var draws = new Draws(seed);
            double[] d = Make.Column(500, row => row < treated ? 1 : 0);
            return new Table { { "y", draws.Normals(500) }, { "x", draws.Normals(500) }, { "d", d } };
        }

        FitResult[] rare = Fits(seed => Sample(seed, 5), Estimator.Qr, "y ~ x + d", "tau=0.25");
        Assert.That(ShareFarOff(rare, "d"), Is.GreaterThan(0.15));
        Assert.That(ShareFarOff(rare, "x"), Is.LessThan(0.05));
        Assert.That(rare.Select(fit => TermsOf(fit, "few-carrying-rows")), Has.All.EqualTo(new[] { "d" }));
        Assert.That(Sample(1, 60).Fit(Estimator.Qr, "y ~ x + d", "tau=0.25").Codes(), Has.No.Member("few-carrying-rows"));

        // Five rows that each stand for twenty are not few.
        Table counted = Sample(1, 5).With("count", Make.Column(500, row => row < 5 ? 20 : 1));
        FitResult weighted = counted.Fit(Estimator.Qr, "y ~ x + d", "tau=0.25", "weights=count", "weight-type=frequency");
        Assert.That(weighted.Codes(), Has.No.Member("few-carrying-rows"));
    }

    [Test]
    public void ATreatmentOfTwoClustersIsNamed([Values(Estimator.Ols, Estimator.Qr, Estimator.MmQr, Estimator.Uqr)] Estimator estimator)
    {
        const string formula = "y ~ x + d | id";
        FitResult[] few = Fits(seed => Panel(seed, units: 40, treated: 2), estimator, formula, "cluster=id");
        Assert.That(ShareFarOff(few, "d"), Is.GreaterThan(0.3));
        Assert.That(few.Select(fit => TermsOf(fit, "few-carrying-clusters")), Has.All.EqualTo(new[] { "d" }));
        Assert.That(Panel(1, 40, treated: 2).Fit(estimator, formula).Codes(), Has.Member("few-carrying-clusters"));
        Assert.That(Panel(1, 40, treated: 20).Fit(estimator, formula, "cluster=id").Codes(), Has.No.Member("few-carrying-clusters"));
    }

    [Test]
    public void ATailOfFewClustersIsWarnedOf()
    {
        const string formula = "y ~ d | id";
        FitResult[] fits = Fits(seed => Panel(seed, units: 30, treated: 15), Estimator.Qr, formula, "tau=0.1", "cluster=id");
        double spread = fits.Select(fit => fit["d"].Estimate).StandardDeviation();
        Assert.That(fits.Select(fit => fit["d"].StandardError!.Value).Median(), Is.LessThan(0.85 * spread));

        FitResult Fit(int units) => Panel(1, units, units / 2).Fit(Estimator.Qr, formula, "tau=0.1,0.2,0.5,0.9", "cluster=id");
        Assert.That(Fit(30).Notes.Single(note => note.Code == "few-tail-clusters").Taus, Is.EqualTo(new[] { 0.1, 0.9 }));
        Assert.That(Fit(100).Codes(), Has.No.Member("few-tail-clusters"));
    }

    [Test]
    public void ATermWhoseOwnClustersFillTheTailThinlyIsNamed()
    {
        const string formula = "y ~ x + d | id";
        string[] options = ["tau=0.1", "cluster=id", "skip-trial"];
        FitResult[] fits = Fits(seed => Panel(seed, units: 200, treated: 12), Estimator.Qr, formula, options);
        Assert.That(ShareFarOff(fits, "d"), Is.GreaterThan(0.15));
        Assert.That(ShareFarOff(fits, "x"), Is.LessThan(0.05));
        Assert.That(fits.Select(fit => TermsOf(fit, "few-tail-clusters")), Has.All.EqualTo(new[] { "d" }));
        Assert.That(Panel(1, 200, treated: 150).Fit(Estimator.Qr, formula, options).Codes(), Has.No.Member("few-tail-clusters"));
    }

    [Test]
    public void ALineThroughACurvedQuantileIsWarnedOf()
    {
        static Table Curved(long seed)
        {
            var draws = new Draws(seed);
            double[] x = draws.Normals(2000);
            return new Table { { "y", Array.ConvertAll(x, value => (value * value) + draws.Normal()) }, { "x", x } };
        }

        FitResult[] lines = Fits(Curved, Estimator.Qr, "y ~ x", "tau=0.9");
        Assert.That(ShareFarOff(lines, "x"), Is.GreaterThan(0.8));
        Assert.That(lines.Select(fit => TermsOf(fit, "quantile-misfit")), Has.All.EqualTo(new[] { "x" }));
        Assert.That(Curved(1).Fit(Estimator.Qr, "y ~ x + I(x^2)", "tau=0.9").Codes(), Has.No.Member("quantile-misfit"));
    }

    private static FitResult[] Fits(Func<long, Table> sample, Estimator estimator, string formula, params string[] options) =>
        [.. Enumerable.Range(1, 100).Select(seed => sample(seed).Fit(estimator, formula, [.. options, "threads=1"]))];

    private static string[] TermsOf(FitResult fit, string code) =>
        [.. fit.Notes.Where(note => note.Code == code).SelectMany(note => note.Terms)];

    /// <summary>The share of the fits whose error differs by more than half from the spread of all their estimates.</summary>
    private static double ShareFarOff(FitResult[] fits, string term)
    {
        double spread = fits.Select(fit => fit[term].Estimate).StandardDeviation();
        return fits.Average(fit => fit[term].StandardError / spread is < 1 / 1.5 or > 1.5 ? 1 : 0);
    }

    /// <summary>Sixteen periods with persistent errors. The first units are treated in the later half, to no effect.</summary>
    private static Table Panel(long seed, int units, int treated)
    {
        const int periods = 16;
        var draws = new Draws(seed);
        int rows = units * periods;
        double[] y = draws.Normals(rows);
        for (int row = 0; row < rows; row++) y[row] = row % periods == 0 ? y[row] : (0.8 * y[row - 1]) + (0.6 * y[row]);
        double[] d = Make.Column(rows, row => row / periods < treated && row % periods >= periods / 2 ? 1 : 0);
        return new Table { { "y", y }, { "x", draws.Normals(rows) }, { "d", d }, { "id", Make.Column(rows, row => row / periods) } };
    }
}
