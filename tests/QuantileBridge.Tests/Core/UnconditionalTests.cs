namespace QuantileBridge.Tests.Core;

/// <summary>Unconditional quantile regression. The cross-checks compare it with rifhdreg and with R.</summary>
internal sealed class UnconditionalTests
{
    private static readonly Table Panel = Make.Panel(61, 7);

    /// <summary>The RIF with a Gaussian kernel of width 0.5, from its definition.</summary>
    private static double[] Rif(double[] y, double tau)
    {
        double q = y.Order().ElementAt((int)(tau * y.Length));
        double f = y.Average(value => MathNet.Numerics.Distributions.Normal.PDF(q, 0.5, value));
        return Array.ConvertAll(y, value => q + ((tau - (value < q ? 1 : 0)) / f));
    }

    [TestCase("y ~ d + x", "vcov=iid;small")]
    [TestCase("y ~ 0 + d + x", "vcov=robust")]
    [TestCase("y ~ d + x | id + year", "cluster=id;small")]
    [TestCase("y ~ x | id | d ~ w + w2", "weak-iv")]
    [TestCase("y ~ d + x | id", "vcov=bootstrap;reps=20;cluster=year")]
    public void WithAFixedRifItIsLeastSquaresOfThat(string formula, string options)
    {
        string[] settings = options.Split(';');
        FitResult fit = Panel.Fit(Estimator.Uqr, formula, [.. settings, "tau=0.3", "bandwidth=0.5", "fixed-rif"]);
        Table withRif = Panel.With("y", Rif(Panel.Numbers("y"), 0.3));
        FitResult mean = withRif.Fit(Estimator.Ols, formula, settings);
        Assert.That(fit.Estimates(), Is.EqualTo(mean.Estimates()).Within(1e-9));
        Assert.That(fit.Residuals(), Is.EqualTo(mean.Residuals()).Within(1e-8));
        Assert.That(fit.Predict(Panel), Is.EqualTo(mean.Fitted()).Within(1e-8));

        // The bootstrap deals out its draws in the order of the outcome, which differs between the two.
        int percent = options.Contains("bootstrap", StringComparison.Ordinal) ? 60 : 0;
        Assert.That(fit.Errors(), Is.EqualTo(mean.Errors()).Within(percent + 1e-6).Percent);
        foreach ((WeakIvSet ours, WeakIvSet theirs) in fit.WeakIvSets.Zip(mean.WeakIvSets))
            Assert.That(ours.Intervals[0].Low, Is.EqualTo(theirs.Intervals[0].Low).Within(1e-6));
    }

    /// <summary>With a strong regressor the error of the density matters most, and treating it as known is far off.</summary>
    [Test]
    public void TheDefaultErrorsAgreeWithTheBootstrapAndTheFixedOnesDoNot()
    {
        Table data = Make.Panel(4000, 1);
        double ErrorWith(params string[] options) => data.Fit(Estimator.Uqr, "y ~ d + x", options)["d"].StandardError!.Value;
        double bootstrap = ErrorWith("vcov=bootstrap", "reps=400");
        Assert.That(ErrorWith(), Is.EqualTo(bootstrap).Within(12).Percent);
        Assert.That(ErrorWith("fixed-rif"), Is.LessThan(0.6 * bootstrap));
    }

    [Test]
    public void WithStrongInstrumentsTheWeakInstrumentSetIsTheInterval()
    {
        FitResult fit = Make.Panel(4000, 1).Fit(Estimator.Uqr, "y ~ x | d ~ w", "weak-iv", "tests");
        double halfWidth = (fit.WeakIvSets[0].Intervals[0].High - fit.WeakIvSets[0].Intervals[0].Low) / 2;
        Assert.That(halfWidth / fit["d"].StandardError, Is.EqualTo(1.96).Within(2).Percent);
        Assert.That(fit.Tests.Single(test => test.Name == "exogeneity").PValue, Is.LessThan(0.05));
    }

    [Test]
    public void SingletonsShapeTheRifEvenWhenTheyAreDropped()
    {
        Table data = Panel.With("id", Make.Column(427, i => i < 100 ? 1000 + i : i / 7));
        FitResult kept = data.Fit(Estimator.Uqr, "y ~ d + x | id", "cluster=id");
        FitResult dropped = data.Fit(Estimator.Uqr, "y ~ d + x | id", "cluster=id", "singletons=drop");
        Assert.That((kept.Observations, dropped.Observations), Is.EqualTo((427, 327)));
        Assert.That(dropped.Estimates(), Is.EqualTo(kept.Estimates()).Within(1e-10));
        Assert.That(dropped.Errors(), Is.EqualTo(kept.Errors()).Within(1e-10));
        Assert.That(
            () => data.Fit(Estimator.Uqr, "y ~ d + x | id", "vcov=bootstrap", "singletons=drop"),
            Throws.TypeOf<InputException>().With.Message.Contains("keep them"));
    }

    [Test]
    public void AFrequencyWeightRepeatsTheRow([Values("gaussian", "uniform", "epanechnikov")] string kernel)
    {
        string[] settings = ["tau=0.25,0.5", "kernel=" + kernel];
        FitResult weighted = Panel.Fit(Estimator.Uqr, "y ~ d + x | id", [.. settings, "weights=count", "weight-type=frequency"]);
        FitResult repeated = Panel.Repeat("count").Fit(Estimator.Uqr, "y ~ d + x | id", settings);
        Assert.That(weighted.Estimates(), Is.EqualTo(repeated.Estimates()).Within(1e-9));
        Assert.That(weighted.Errors(), Is.EqualTo(repeated.Errors()).Within(1e-9));
    }

    [Test]
    public void TheThreadCountChangesNoDigit()
    {
        Table data = Make.Panel(10_000, 7);
        string JsonWith(int threads) => data.Fit(Estimator.Uqr, "y ~ d + x | id + year", "tau=0.1:0.9:0.2", $"threads={threads}").ToJson();
        Assert.That(JsonWith(3), Is.EqualTo(JsonWith(1)));
    }

    [Test]
    public void TheQuestionAndADiscreteOutcomeAreNoted()
    {
        Assert.That(Panel.Fit(Estimator.Uqr, "y ~ x").Codes(), Is.EqualTo(new[] { "unconditional" }));
        Assert.That(Panel.Fit(Estimator.Uqr, "count ~ x").Codes(), Does.Contain("mass-point"));
        Assert.That(Panel.Fit(Estimator.Uqr, "y ~ x", "tau=0.02").Codes(), Does.Contain("thin-tail"));
    }

    [TestCase("y ~ x", "vcov=iid", "add 'fixed-rif'")]
    [TestCase("y ~ x", "vcov=nid", "has no vcov 'nid'")]
    [TestCase("y ~ x", "vcov=none;fixed-rif", "needs a covariance")]
    [TestCase("y ~ x", "bandwidth=hall-sheather", "silverman or a number")]
    [TestCase("I(0 * y) ~ x", "tau=0.5", "is constant")]
    [TestCase("I(year + 0 * y) ~ x", "tau=0.142857142857142857;kernel=uniform;bandwidth=0.1", "widen 'bandwidth'")]
    public void WhatHasNoMeaningIsRefused(string formula, string options, string words) => Assert.That(
        () => Panel.Fit(Estimator.Uqr, formula, options.Split(';')),
        Throws.InstanceOf<QuantileBridgeException>().With.Message.Contains(words));
}
