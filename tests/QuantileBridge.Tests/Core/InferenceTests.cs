using MathNet.Numerics.Distributions;
using QuantileBridge.Hosting;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;

namespace QuantileBridge.Tests.Core;

/// <summary>The bootstrap, bands and process tests. The Monte Carlo studies measure their coverage.</summary>
internal sealed class InferenceTests
{
    [TestCase(Estimator.Qr, "y ~ d + x | id")]
    [TestCase(Estimator.IvQr, "y ~ x | id | d ~ w")]
    [TestCase(Estimator.Ols, "y ~ x | id | d ~ w")]
    public void AUnitDrawnTwiceCountsAsTwoUnits(Estimator estimator, string formula)
    {
        Table data = Make.Panel(40, 7);
        var model = new Model(estimator, formula, Make.Options("vcov=bootstrap", "seed=7"));
        double[] draw = DrawsOf(model, data, 3, 1)[0];
        Estimation estimation = Fitting.Pipeline.Estimate(model, model.Prepare(data, isFirstStage: false, null, default));
        int[] units = estimation.Order.Value.Levels(estimation.Sample.Effects.Sets[0]);
        var random = new RandomStream(7, 3);
        int[] rows = [.. Enumerable.Range(0, 40).SelectMany(_ => Enumerable.Range(7 * units[random.Next(40)], 7))];
        Table resample = data.Take(rows).With("id", Make.Column(280, i => i / 7));
        Assert.That(draw, Is.EqualTo(resample.Fit(estimator, formula).Estimates()).Within(1e-9));
    }

    [Test]
    public void DrawsMadeInPiecesGiveTheSameResult()
    {
        Table data = Make.Panel(40, 7);
        Request request = Request.Create("ivqr", "y ~ x | id | d ~ w")
            .With("vcov", "bootstrap")
            .With("reps", "30")
            .With("tests", "true")
            .With("tau", "0.4,0.6");
        double[] Piece(string range)
        {
            Field field = request.With("draws", range).Run(data, null, default)["draws"];
            var values = new double[field.Count];
            field.Write!(values);
            return values;
        }

        double[] draws = [.. Piece("0:11"), .. Piece("11:19")];
        Request assembled = request.With("draws", new Table { { "draws", draws } });
        Assert.That(assembled.Run(data, null, default)["json"].Texts, Is.EqualTo(request.Run(data, null, default)["json"].Texts));
    }

    [Test]
    public void TheBootstrapAgreesWithTheSandwichForTheMean()
    {
        Table data = Make.Panel(200, 5);
        FitResult bootstrap = data.Fit(Estimator.Ols, "y ~ d + x", "vcov=bootstrap", "cluster=id");
        FitResult sandwich = data.Fit(Estimator.Ols, "y ~ d + x", "cluster=id");
        Assert.That(bootstrap.Errors(), Is.EqualTo(sandwich.Errors()).Within(8).Percent);
    }

    [Test]
    public void BootstrapTestsAndBandsRankTheDrawsThemselves()
    {
        Table data = Make.Panel(300, 1).With("noise", new Draws(5).Normals(300));
        var model = new Model(Estimator.Qr, "y ~ noise", Make.Options("tau=0.3,0.7", "vcov=bootstrap", "reps=99", "tests", "bands"));
        FitResult fit = model.Fit(data);
        Coefficient low = fit["noise", 0.3];
        Coefficient high = fit["noise", 0.7];
        int first = fit.Coefficients.ToList().IndexOf(low);
        int second = fit.Coefficients.ToList().IndexOf(high);
        double Largest(double a, double b) => Math.Max(Math.Abs(a) / low.StandardError!.Value, Math.Abs(b) / high.StandardError!.Value);
        double LargestOfDraw(double[] draw) => Largest(draw[first] - low.Estimate, draw[second] - high.Estimate);

        double[] ranked = [.. DrawsOf(model, data, 0, 99).Select(LargestOfDraw).Order()];
        int asLarge = ranked.Count(value => value >= Largest(low.Estimate, high.Estimate));
        Assert.That(fit.Tests[0].PValue, Is.EqualTo((1 + asLarge) / 100.0));
        Assert.That((low.BandHigh - low.Estimate) / low.StandardError, Is.EqualTo(ranked[94]).Within(1e-9));
    }

    [Test]
    public void FailedDrawsAreCounted()
    {
        // An instrument for one row is absent from a share 1/e of the draws.
        Table data = Make.Panel(101, 1).With("rare", Make.Column(101, i => i == 0 ? 1 : 0));
        FitResult fit = data.Fit(Estimator.Ols, "y ~ x | d ~ rare", "vcov=bootstrap");
        Assert.That(fit.TextOf("bootstrap-failures"), Does.Match(@"3[2-9]\d of 999 bootstrap draws failed"));
    }

    [Test]
    public void TheBandsCriticalValueLiesBetweenTheNormalsAndSidaks()
    {
        var workers = new Workers(1, default);
        double[][] normals = LargestError.Normals(8, 40_000, 1, workers);
        var independent = new LargestError(new(Dense.Identity(8)), normals, workers);
        double sidak = Normal.InvCDF(0, 1, (1 + Math.Pow(0.95, 1.0 / 8)) / 2);
        Assert.That(independent.Critical(0.95), Is.EqualTo(sidak).Within(0.025));

        var identical = new LargestError(new([.. normals.Select(_ => Make.Column(8, _ => 4))]), normals, workers);
        Assert.That(identical.Critical(0.95), Is.EqualTo(1.96).Within(0.025));
    }

    [Test]
    public void ProcessTestsFindWhatIsThereAndNothingElse()
    {
        Table data = Data.Examples.Panel;
        FitResult fit = data.Fit(Estimator.IvQr, "score ~ grade | student | enrolled ~ offered", "tau=0.2:0.8:0.1", "tests", "bands");
        Assert.That(fit.Tests.Select(test => test.Name), Is.EqualTo(new[] { "no-effect", "constant-effect", "dominance", "exogeneity" }));
        Assert.That(fit.Tests.Select(test => test.PValue < 0.01), Is.EqualTo(new[] { true, true, false, true }));
        Assert.That(fit.Coefficients, Has.All.Matches<Coefficient>(c => c!.BandLow < c.ConfidenceLow && c.ConfidenceHigh < c.BandHigh));

        FitResult flipped = data.Fit(Estimator.MmQr, "score ~ I(-grade) | student", "tau=0.2:0.8:0.1", "tests");
        Assert.That(flipped.Tests.Select(test => test.Name), Is.EqualTo(new[] { "no-effect", "constant-effect", "dominance" }));
        Assert.That(flipped.Tests.Select(test => test.PValue < 0.01), Is.EqualTo(new[] { true, false, true }));
    }

    [Test]
    public void ARestrictionWithoutATauHoldsAtEach()
    {
        FitResult fit = Make.Panel(300, 1).Fit(Estimator.Qr, "y ~ d + x", "tau=0.3,0.5,0.7");
        const string spelledOut = "x[0.3] = x[0.5] = x[.7]; 2 * x[0.5] - 1; x[0.3] = x[0.7]";
        Assert.That(fit.Wald("x = 0.5").Statistic, Is.EqualTo(fit.Wald(spelledOut).Statistic).Within(1e-9));
        Assert.That(fit.Wald("x = 0.5").Restrictions, Is.EqualTo(3));
        Assert.That(fit.Wald("(Intercept)[0.5]").PValue, Is.EqualTo(fit["(Intercept)", 0.5].PValue).Within(1e-12));
    }

    [Test]
    public void ATwoWayCovarianceIsMadePositiveSemiDefinite()
    {
        FitResult fit = Make.Panel(6, 5).Fit(Estimator.Ols, "y ~ d + x + w + region", "cluster=id,year");
        Assert.That(fit.TextOf("negative-eigenvalues"), Does.Contain("negative eigenvalues"));
        Assert.That(Dense.ToMatrix(fit.Joint!).Evd().EigenValues.Min(value => value.Real), Is.GreaterThan(-1e-12));
    }

    [Test]
    public void ThePenaltyRunsFromFixedEffectsToPooling()
    {
        Table data = Make.Panel(41, 7);
        double[] Slopes(FitResult fit) => [fit["d"].Estimate, fit["x"].Estimate];
        FitResult unpenalised = data.Fit(Estimator.Qr, "y ~ d + x | id", "penalty=0", "vcov=none");
        FitResult fixedEffects = data.Fit(Estimator.Qr, "y ~ d + x | id");
        Assert.That(Slopes(unpenalised), Is.EqualTo(Slopes(fixedEffects)).Within(1e-9));

        FitResult shrunk = data.Fit(Estimator.Qr, "y ~ d + x | id", "penalty=1e9", "vcov=none", "tau=0.3,0.6");
        FitResult pooled = data.Fit(Estimator.Qr, "y ~ d + x", "tau=0.3,0.6");
        Assert.That(shrunk.Estimates(), Is.EqualTo(pooled.Estimates()).Within(1e-9));
    }

    private static double[][] DrawsOf(Model model, Table data, int first, int count) =>
        Fitting.Pipeline.Draw(model, model.Prepare(data, isFirstStage: false, null, default), first, count);
}
