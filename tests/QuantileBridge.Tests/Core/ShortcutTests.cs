namespace QuantileBridge.Tests.Core;

/// <summary>Canay's steps and correlated random effects, each beside the same model put together from plain fits.</summary>
internal sealed class ShortcutTests
{
    private static readonly Table Panel = Make.Panel(41, 7)
        .With("g", Make.Column(287, i => Math.Sin(i / 7)))
        .Take([.. Enumerable.Range(0, 280).Select(i => i * 13 % 287)]);

    private static double[] UnitMeans(Table data, string column)
    {
        double[] ids = data.Numbers("id");
        ILookup<double, double> byUnit = ids.Zip(data.Numbers(column)).ToLookup(row => row.First, row => row.Second);
        return Array.ConvertAll(ids, id => byUnit[id].Average());
    }

    [Test]
    public void CanayIsThePooledFitOfTheOutcomeLessItsEffects([Values("id", "id + year")] string effects)
    {
        FitResult within = Panel.Fit(Estimator.Ols, $"y ~ d + x | {effects}");
        double[] d = Panel.Numbers("d");
        double[] x = Panel.Numbers("x");
        double[] totals = [.. within.Fitted().Select((value, i) => value - (within["d"].Estimate * d[i]) - (within["x"].Estimate * x[i]))];
        double[] net = [.. Panel.Numbers("y").Zip(totals, (y, total) => y - total + totals.Average())];
        FitResult pooled = Panel.With("y", net).Fit(Estimator.Qr, "y ~ d + x", "tau=0.31", "vcov=iid");

        FitResult fit = Panel.Fit(Estimator.Qr, $"y ~ d + x + g | {effects}", "tau=0.31", "method=canay", "vcov=iid");
        Assert.That(fit.Estimates(), Is.EqualTo(pooled.Estimates()).Within(1e-8));
        Assert.That(fit.Errors(), Is.EqualTo(pooled.Errors()).Within(1e-8));
        Assert.That(fit.Residuals(), Is.EqualTo(pooled.Residuals()).Within(1e-8));
        Assert.That(fit.Predict(Panel), Is.EqualTo(fit.Fitted()).Within(1e-8));
        Assert.That(fit.DroppedTerms, Is.EqualTo(new[] { "g" }));
        Assert.That(fit.Codes(), Is.SupersetOf(new[] { "canay-assumption", "canay-second-step" }));
    }

    [Test]
    public void CanaysDefaultErrorsAgreeWithTheBootstrapOfBothSteps()
    {
        Table data = Make.Panel(200, 8);
        FitResult analytic = data.Fit(Estimator.Qr, "y ~ d + x | id", "tau=0.25", "method=canay");
        FitResult bootstrap = data.Fit(Estimator.Qr, "y ~ d + x | id", "tau=0.25", "method=canay", "vcov=bootstrap", "reps=300");
        Assert.That(analytic.Errors(), Is.EqualTo(bootstrap.Errors()).Within(20).Percent);
        Assert.That(analytic.ToString(), Does.Contain("cluster by id (200)"));
        FitResult twoSets = data.Fit(Estimator.Qr, "y ~ x | id + year", "method=canay", "reps=20");
        Assert.That(twoSets.ToString(), Does.Contain("bootstrap (20 draws)"));
    }

    [Test]
    public void CorrelatedEffectsAddTheMeansThatVaryAndClusterByUnit()
    {
        Table withMeans = Panel.With("md", UnitMeans(Panel, "d")).With("mx", UnitMeans(Panel, "x"));
        FitResult pooled = withMeans.Fit(Estimator.Qr, "y ~ d + x + g + md + mx", "tau=0.31,0.62", "cluster=id");
        FitResult fit = Panel.Fit(Estimator.Qr, "y ~ d + x + g | id", "tau=0.31,0.62", "method=cre", "wald=mean(d) = 0");
        Assert.That(fit.Coefficients.Take(6).Select(c => c.Term), Is.EqualTo(new[] { "(Intercept)", "d", "x", "g", "mean(d)", "mean(x)" }));
        Assert.That(fit.Estimates(), Is.EqualTo(pooled.Estimates()).Within(1e-9));
        Assert.That(fit.Covariance(), Is.EqualTo(pooled.Covariance()).Within(1e-9));
        Assert.That(fit.Tests[0].Statistic, Is.EqualTo(pooled.Wald("md = 0").Statistic).Within(1e-7));

        // One new row has no mean of its own, so the prediction must take its unit's from the fit.
        Assert.That(fit.Predict(Panel.Take([5]), 0.31), Is.EqualTo(pooled.Fitted(0.31)[5..6]).Within(1e-9));
    }

    [TestCase(Estimator.Qr, "method=canay")]
    [TestCase(Estimator.MdQr, "group=id")]
    public void ChangingAnAbsorbedTermLeavesNoPrediction(Estimator estimator, string option)
    {
        FitResult fit = Panel.Fit(estimator, "y ~ x + g | id", option);
        Assert.That(fit.Predict(Panel), Is.EqualTo(fit.Fitted()).Within(1e-9));
        Assert.That(fit.Predict(Panel.With("g", Make.Column(280, _ => 5))), Has.All.NaN);
    }

    [Test]
    public void InABalancedPanelThePeriodsHaveNoMeans()
    {
        FitResult fit = Make.Panel(40, 4).Fit(Estimator.Qr, "y ~ x + factor(year) | id", "method=cre");
        Assert.That(fit.Coefficients.Select(c => c.Term).Where(term => term[0] == 'm'), Is.EqualTo(new[] { "mean(x)" }));
        Assert.That(fit.DroppedTerms, Is.Empty);
    }

    [Test]
    public void SingletonsAndSeveralSetsStillPredictTheFit([Values("canay", "cre")] string method, [Values("keep", "drop")] string choice)
    {
        Table data = Panel.With("id", [.. Panel.Numbers("id").Select((id, i) => i < 10 ? 100 + i : id)]);
        string[] settings = ["method=" + method, "singletons=" + choice, "vcov=bootstrap", "reps=9"];
        FitResult fit = data.Fit(Estimator.Qr, "y ~ d + x | year + id", settings);
        Assert.That(fit.Observations, Is.EqualTo(choice == "keep" ? 280 : 270));
        Assert.That(fit.Predict(data), Is.EqualTo(fit.Fitted()).Within(1e-8));
        Assert.That(fit.Errors(), Has.All.Positive);
    }
}
