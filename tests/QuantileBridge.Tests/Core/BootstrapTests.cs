using QuantileBridge.Inference;
using QuantileBridge.Numerics;

namespace QuantileBridge.Tests.Core;

/// <summary>What the bootstrap does with data that are not tidy.</summary>
internal sealed class BootstrapTests
{
    [TestCase(Estimator.Qr, "y ~ d + x + region", "")]
    [TestCase(Estimator.Qr, "y ~ d + x | id + year", "weights=weight")]
    [TestCase(Estimator.Qr, "y ~ d + x", "weights=count;weight-type=frequency")]
    [TestCase(Estimator.IvQr, "y ~ x | id | d ~ w", "")]
    [TestCase(Estimator.MmQr, "y ~ d + x", "cluster=id")]
    [TestCase(Estimator.Ols, "y ~ x | year + id | d ~ w", "cluster=id")]
    [TestCase(Estimator.GroupQr, "y ~ 1", "group=id;micro=x")]
    public void ASeedGivesOneAnswerForOneDataSet(Estimator estimator, string formula, string settings)
    {
        var draws = new Draws(5);
        Table data = Make.Panel(40, 9).Thin(0.2, draws);
        foreach (string name in (string[])["y", "x"]) data = data.With(name, Array.ConvertAll(data.Numbers(name), v => Math.Round(3 * v)));
        string[] options = ["vcov=bootstrap", "reps=30", "seed=3", .. settings.Split(';', StringSplitOptions.RemoveEmptyEntries)];
        FitResult other = data.Rearrange(draws).Scale("y", 0.01).Fit(estimator, formula, options);
        Assert.That(other.Errors().Select(error => 100 * error), Is.EqualTo(data.Fit(estimator, formula, options).Errors()).Within(1e-7));
    }

    /// <summary>Dummies for the units are absent from most draws, and so is their base; absorbed effects are not.</summary>
    [Test]
    public void ADrawThatLosesATermCountsForTheOthers([Values(Estimator.Qr, Estimator.MmQr, Estimator.Ols)] Estimator estimator)
    {
        Table data = Make.Panel(25, 7);
        string[] options = ["vcov=bootstrap", "reps=60", "cluster=id"];
        FitResult dummies = data.Fit(estimator, "y ~ x + factor(id)", options);
        Assert.That(dummies["x"].StandardError, Is.EqualTo(data.Fit(estimator, "y ~ x | id", options)["x"].StandardError).Within(1e-8));
        Note lost = dummies.Notes.Single(note => note.Code == "bootstrap-lost-terms");
        Assert.That(lost.Terms, Does.Contain("factor(id)7").And.Contain("(Intercept)").And.Not.Contain("x"));
    }

    /// <summary>Without the base level the next one takes its place, which would move every contrast by a hundred.</summary>
    [Test]
    public void ADrawWithoutTheBaseLevelDoesNotCountForItsContrasts()
    {
        var draws = new Draws(2);
        double[] level = Make.Column(120, i => i < 2 ? 0 : 1 + (i % 2));
        var data = new Table { { "level", level }, { "y", Make.Column(120, i => (100 * level[i]) + draws.Normal()) } };
        Assert.That(data.Fit(Estimator.Ols, "y ~ factor(level)", "vcov=bootstrap").Errors(), Has.All.InRange(1e-6, 2.0));
    }

    [Test]
    public void HeavyTailsAreCappedAndNormalOnesAreNot()
    {
        static double ErrorOf(DrawSpread spread) => Dense.Norm(spread.Scaled);
        DrawSpread[] wild = [.. Enumerable.Range(1, 20).Select(seed => new Draws(seed)).Select(draws => Spread(draws.Cauchy))];
        Assert.That(wild.Select(spread => spread.HasHeavyTails), Has.All.True);
        Assert.That(wild.Max(ErrorOf) / wild.Min(ErrorOf), Is.LessThan(2));

        DrawSpread tame = Spread(new Draws(1).Normal);
        Assert.That(ErrorOf(tame), Is.EqualTo(MathNet.Numerics.Statistics.Statistics.StandardDeviation(tame.Values)).Within(1e-12));
    }

    [Test]
    public void APercentileIntervalHoldsTheMiddleOfTheDraws()
    {
        Table data = Make.Panel(150, 1);
        FitOptions options = Make.Options("vcov=bootstrap", "reps=201", "interval=percentile", "level=0.9");
        var model = new Model(Estimator.IvQr, "y ~ x | d ~ w", options);
        double[][] draws = Fitting.Pipeline.Draw(model, model.Prepare(data, isFirstStage: false, null, default), 0, 201);
        double[] ranked = [.. draws.Select(draw => draw[0]).Order()];
        Coefficient intercept = model.Fit(data).Coefficients[0];
        Assert.That(intercept.ConfidenceLow, Is.EqualTo(ranked[10]).Within(1e-12));
        Assert.That(intercept.ConfidenceHigh, Is.EqualTo(ranked[190]).Within(1e-12));
        int beyondZero = Math.Min(ranked.Count(draw => draw < 0), ranked.Count(draw => draw > 0));
        Assert.That(intercept.PValue, Is.EqualTo(2.0 * (beyondZero + 1) / 202).Within(1e-12));
        Assert.That(
            () => data.Fit(Estimator.Qr, "y ~ x", "interval=percentile"),
            Throws.TypeOf<InputException>().With.Message.Contains("needs vcov 'bootstrap'"));
    }

    private static DrawSpread Spread(Func<double> draw) => new(Make.Column(999, _ => draw()), noise: 0);
}
