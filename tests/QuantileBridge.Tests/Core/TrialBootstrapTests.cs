using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using QuantileBridge.Fitting;
using QuantileBridge.Inference;

namespace QuantileBridge.Tests.Core;

/// <summary>The trial bootstrap names the errors that miss, with their direction and size, and leaves plain fits alone.</summary>
internal sealed class TrialBootstrapTests
{
    private const string Code = "variances-disagree";

    [TestCase(4, "small")]
    [TestCase(0.25, "large")]
    public void AMissIsNamedWithItsDirectionAndSize(double scale, string direction)
    {
        FitResult fit = Uneven(1, scale).Fit(Estimator.Qr, "y ~ d + x", "vcov=iid");
        Note warning = fit.Notes.Single(note => note.Code == Code && note.Terms.Contains("d"));
        Assert.That(warning.Terms, Has.No.Member("x"));
        Assert.That(warning.Taus, Is.EqualTo(new[] { 0.5 }));
        Assert.That(warning.Text, Does.Contain($"times too {direction}").And.Contain("'bootstrap'"));

        // The variance of a difference of two normal medians. In one sample, a bootstrap's spread is within about a fifth of its root.
        double truth = Math.Sqrt(Math.PI / 2 * ((scale * scale / 400) + (1.0 / 1600)));
        double ratio = fit["d"].StandardError!.Value / truth;
        double stated = double.Parse(warning.Text.Split(" are ")[1].Split(' ')[0], System.Globalization.CultureInfo.InvariantCulture);
        Assert.That(stated, Is.EqualTo(Math.Max(ratio, 1 / ratio)).Within(25).Percent);
    }

    [Test]
    public void SkippingTheTrialChangesNoNumber()
    {
        Table data = Uneven(1, scale: 4);
        FitResult tried = data.Fit(Estimator.Qr, "y ~ d + x", "vcov=iid");
        FitResult skipped = data.Fit(Estimator.Qr, "y ~ d + x", "vcov=iid", "skip-trial");
        Assert.That(skipped.Coefficients, Is.EqualTo(tried.Coefficients));
        Assert.That(tried.Notes.Select(note => note.Text), Has.Some.Contain("trial bootstrap"));
        Assert.That(skipped.Notes.Select(note => note.Text), Has.None.Contain("trial bootstrap"));
    }

    [Test]
    public void AWarningCoversOnlyTheTausThatMiss()
    {
        // The treated rows have the others' lower half, and an upper half that is stretched.
        static Note[] Warnings(int seed)
        {
            Table plain = Uneven(seed, scale: 1);
            double[] y = [.. plain.Numbers("y").Zip(plain.Numbers("d"), (value, d) => d == 1 && value > 0 ? 5 * value : value)];
            FitResult fit = plain.With("y", y).Fit(Estimator.Qr, "y ~ d", "tau=0.25,0.75", "vcov=iid");
            return [.. fit.Notes.Where(note => note.Code == Code && note.Terms.Contains("d"))];
        }

        Note[][] samples = [.. Enumerable.Range(1, 20).Select(Warnings)];
        Note[] upper = Array.ConvertAll(samples, notes => notes.Single(note => note.Taus.Contains(0.75)));
        Assert.That(upper.Select(note => note.Text), Has.All.Contain("too small"));
        Assert.That(upper.Select(note => note.Text), Has.Some.Contain("prefer vcov 'robust'"));

        // At the lower quartile the error is right, but one sample's bootstrap is itself a third off now and then.
        Assert.That(samples.Count(notes => notes.Any(note => note.Taus.Contains(0.25))), Is.AtMost(4));
    }

    [Test]
    public void AClusteredErrorIsMeasuredThoughNoOtherSandwichCanCheckIt()
    {
        // Each cluster's errors are nearly equal, so the fit jumps from one cluster to the next, and the kernel sees only one.
        static Table Lumps(long seed)
        {
            var draws = new Draws(seed);
            double[] levels = draws.Normals(24);
            double[] y = Make.Column(480, row => levels[row / 20] + (0.02 * draws.Normal()));
            return new Table { { "y", y }, { "d", Make.Column(480, row => row / 240) }, { "id", Make.Column(480, row => row / 20) } };
        }

        string[] options = ["cluster=id", "bandwidth=0.03"];
        FitResult[] fits = [.. Enumerable.Range(1, 12).Select(seed => Lumps(seed).Fit(Estimator.Qr, "y ~ d", options))];
        double truth = Math.Sqrt(Math.PI / 12);
        FitResult[] wrong = Array.FindAll(fits, fit => fit["d"].StandardError < truth / 2.5);
        Assert.That(wrong, Has.Length.AtLeast(5));
        Assert.That(wrong.Select(fit => fit.AllNotes()), Has.All.Contain("too small beside a trial bootstrap"));
    }

    [Test]
    public void AGuessGivesWayToTheMeasurement()
    {
        // In so few rows the kernel's error is far too large, so the right 'iid' error seems too small beside it.
        FitResult[] Fits(string vcov) =>
            [.. Enumerable.Range(1, 30).Select(seed => Make.Panel(150, 1, seed).Fit(Estimator.Qr, "y ~ x", $"vcov={vcov}"))];
        FitResult[] plain = Fits("iid");
        double truth = plain.Select(fit => fit["x"].Estimate).StandardDeviation();
        Assert.That(plain.Average(fit => fit["x"].StandardError), Is.EqualTo(truth).Within(25).Percent);

        FitResult[] robust = Fits("robust");
        FitResult[] apart = [.. plain.Where((fit, sample) => robust[sample]["x"].StandardError > 1.4 * fit["x"].StandardError)];
        Assert.That(apart, Has.Length.AtLeast(5));
        Assert.That(apart.Count(fit => fit.Codes().Contains(Code)), Is.LessThan(apart.Length / 2.0));
    }

    [Test]
    public void TheWarningsDependOnTheValuesAlone()
    {
        Table data = Uneven(3, scale: 2.2);
        static Note[] Notes(Table table, params string[] more) =>
            [.. table.Fit(Estimator.Qr, "y ~ d + x", ["tau=0.3,0.6", "vcov=iid", .. more]).Notes];
        Note[] notes = Notes(data, "threads=1");
        Assert.That(notes.Select(note => note.Text), Has.Some.Contain("trial bootstrap"));
        Assert.That(Notes(data, "threads=3"), Is.EqualTo(notes));
        Assert.That(Notes(data.Take([.. Enumerable.Range(0, data.RowCount).Reverse()])), Is.EqualTo(notes));
        Assert.That(Notes(data.With("y", Array.ConvertAll(data.Numbers("y"), value => 1e4 * value))), Is.EqualTo(notes));
    }

    [TestCase(Estimator.Qr, "y ~ x + w", 200)]
    [TestCase(Estimator.IvQr, "y ~ x | d ~ w", 500)]
    [TestCase(Estimator.MmQr, "y ~ x + w", 200)]
    public void ATextbookFitIsSparedTheTrial(Estimator estimator, string formula, int rows)
    {
        IEnumerable<Table> samples = Enumerable.Range(1, 40).Select(seed => Make.Panel(rows, 1, seed));
        Assert.That(samples.Count(data => IsDoubted(estimator, formula, data)), Is.AtMost(1));
    }

    [Test]
    public void ADiscreteOutcomeIsWorthATrial()
    {
        Table plain = Make.Panel(1000, 1, seed: 5);
        Table counts = plain.With("y", Array.ConvertAll(plain.Numbers("y"), value => Math.Round(value)));
        Assert.That(IsDoubted(Estimator.Qr, "y ~ x", counts), Is.True);
        Assert.That(IsDoubted(Estimator.Qr, "y ~ x", plain), Is.False);
    }

    [Test]
    public void ALargeFitKeepsTheCheaperComparison()
    {
        Table large = Uneven(1, scale: 4).With("count", Make.Column(2000, _ => 100));
        FitResult fit = large.Fit(Estimator.Qr, "y ~ d + x", "vcov=iid", "weights=count", "weight-type=frequency");
        Assert.That(fit.TextOf(Code), Does.Contain("from the robust ones").And.Not.Contain("trial"));
    }

    [Test]
    public void TheWidthOfNormalDrawsIsTheirDeviation()
    {
        var width = new DrawWidth(Make.Column(1000, draw => Normal.InvCDF(5, 3, (draw + 0.5) / 1000)));
        Assert.That(width.Value, Is.EqualTo(3).Within(0.1).Percent);
        Assert.That(new[] { 1.9, 2.05, 2.3, 4.2, 4.6 }.Select(width.Rejects), Is.EqualTo(new[] { true, true, false, false, true }));
        Assert.That(new[] { 1.5, 2.05, 3, 4.4, 6 }.Select(width.Settles), Is.EqualTo(new[] { true, false, true, false, true }));
    }

    [Test]
    public void FewDrawsDoNotRejectAnErrorNearTheirWidth()
    {
        var width = new DrawWidth(Make.Column(100, draw => Normal.InvCDF(0, 1, (draw + 0.5) / 100)));
        Assert.That(width.CautiousFactor(0.85), Is.GreaterThan(1.5));
        Assert.That(new[] { 0.75, 0.85, 1.2, 1.35 }.Select(width.Rejects), Is.EqualTo(new[] { true, false, false, true }));
    }

    [Test]
    public void ABootstrapErrorFarAboveTheMiddleOfItsDrawsIsNoticed()
    {
        // Seven draws in a hundred lie far out: too many for the cap on the error, and too few to widen the middle 90%.
        double[] normal = Make.Column(930, draw => Normal.InvCDF(0, 1, (draw + 0.5) / 930));
        var lumpy = new DrawSpread([.. normal, .. Make.Column(70, draw => draw % 2 == 0 ? 15 : -15)], noise: 0);
        Assert.That((lumpy.HasHeavyTails, lumpy.HasNarrowMiddle), Is.EqualTo((false, true)));
        Assert.That(new DrawSpread(normal, noise: 0).HasNarrowMiddle, Is.False);
    }

    private static bool IsDoubted(Estimator estimator, string formula, Table data)
    {
        var model = new Model(estimator, formula, Make.Options("tau=0.1,0.5,0.9"));
        Estimators.Source source = model.Prepare(data, isFirstStage: false, null, CancellationToken.None);
        Designs.Design design = Pipeline.Estimate(model, source).Main.Design;
        return TrialScreen.HasDoubt(design, new CarryingClusters(design, source.Context.Workers), null, source.Context);
    }

    /// <summary>A fifth of the rows are treated, which scales their errors.</summary>
    private static Table Uneven(long seed, double scale)
    {
        var draws = new Draws(seed);
        double[] d = Make.Column(2000, row => row % 5 == 0 ? 1 : 0);
        double[] y = Array.ConvertAll(d, value => (value == 1 ? scale : 1) * draws.Normal());
        return new Table { { "y", y }, { "d", d }, { "x", draws.Normals(2000) } };
    }
}
