using QuantileBridge.Data;

namespace QuantileBridge.Tests.Core;

/// <summary>Minimum distance. The cross-checks compare it with R's mdqr, and each method with dense matrices.</summary>
internal sealed class MinimumDistanceTests
{
    private const int Size = 15;

    /// <summary>A panel with the group-level columns g, z, z2 and state, in no order.</summary>
    private static readonly Table Panel = Make.Panel(60, Size)
        .With("g", Make.Column(900, i => Math.Sin(i / Size)))
        .With("z", Make.Column(900, i => Math.Sin(i / Size) + Math.Cos(3 * (i / Size))))
        .With("z2", Make.Column(900, i => Math.Sin(i / Size) + Math.Cos(7 * (i / Size))))
        .With("state", Make.Column(900, i => i / Size % 25))
        .Take([.. Enumerable.Range(0, 900).Select(i => i * 77 % 900)]);

    private static Model ModelOf(string formula, params string[] options) =>
        new(Estimator.MdQr, formula, Make.Options(["group=id", "tau=0.31,0.62", .. options]));

    private static int[] RowsWhere(Table data, Func<double, bool> id) =>
        [.. data.Numbers("id").Index().Where(row => id(row.Item)).Select(row => row.Index)];

    [TestCase("y ~ d + x + g", "cluster=id;small")]
    [TestCase("y ~ 0 + d + x + g", "cluster=state;weights=weight")]
    [TestCase("y ~ d + x | state | g ~ z + z2", "cluster=id;weak-iv;small")]
    [TestCase("y ~ d + x | id", "cluster=id;weights=count;weight-type=frequency;small")]
    public void PooledItIsLeastSquaresOfTheGroupsFittedValues(string formula, string options)
    {
        string[] settings = options.Split(';');
        string[] weights = [.. settings.Where(setting => setting.StartsWith("weight", StringComparison.Ordinal))];
        var fitted = new double[Panel.RowCount];
        foreach (int[] rows in Enumerable.Range(0, 60).Select(group => RowsWhere(Panel, id => id == group)))
        {
            double[] own = Panel.Take(rows).Fit(Estimator.Qr, "y ~ d + x", ["tau=0.31", "vcov=none", .. weights]).Fitted();
            foreach ((int row, double value) in rows.Zip(own)) fitted[row] = value;
        }

        FitResult fit = ModelOf(formula, [.. settings, "tau=0.31"]).Fit(Panel);
        FitResult mean = Panel.With("y", fitted).Fit(Estimator.Ols, formula, settings);
        Assert.That(fit.Observations, Is.EqualTo(mean.Observations));
        Assert.That(fit.Estimates(), Is.EqualTo(mean.Estimates()).Within(1e-9));
        Assert.That(fit.Errors(), Is.EqualTo(mean.Errors()).Within(1e-9));
        Assert.That(fit.Fitted(), Is.EqualTo(mean.Fitted()).Within(1e-9));
        Assert.That(fit.Predict(Panel), Is.EqualTo(mean.Fitted()).Within(1e-9));
        Assert.That(fit.Residuals(), Is.EqualTo(Panel.Numbers("y").Zip(mean.Fitted(), (y, value) => y - value)).Within(1e-9));
        IEnumerable<double?> strengths = mean.FirstStages.Select(stage => stage.RobustF);
        Assert.That(fit.FirstStages.Select(stage => stage.RobustF), Is.EqualTo(strengths).Within(1e-7));
        Assert.That(fit.MeanEstimates.Values, Is.EqualTo(Panel.Fit(Estimator.Ols, formula, settings).Estimates()).Within(1e-9));
        foreach ((WeakIvSet ours, WeakIvSet theirs) in fit.WeakIvSets.Zip(mean.WeakIvSets))
            Assert.That(ours.Intervals[0].Low, Is.EqualTo(theirs.Intervals[0].Low).Within(1e-5));
    }

    [Test]
    public void WithoutMicroTermsItIsTheGroupedEstimator()
    {
        FitResult grouped = Panel.Fit(Estimator.GroupQr, "y ~ 1 | g ~ z", "group=id", "tau=0.31,0.62");
        FitResult fit = ModelOf("y ~ 1 | g ~ z").Fit(Panel);
        Assert.That(fit.Estimates(), Is.EqualTo(grouped.Estimates()).Within(1e-10));
        Assert.That(fit.Covariance(), Is.EqualTo(grouped.Covariance()).Within(1e-10));
    }

    [TestCase("within", "g")]
    [TestCase("between", "year")]
    public void ATermWithoutTheMethodsVariationIsDroppedAndNamed(string method, string term)
    {
        FitResult fit = ModelOf("y ~ x + g + year", "method=" + method).Fit(Panel);
        Assert.That(fit.DroppedTerms, Is.EqualTo(new[] { term }));
        Assert.That(fit.TextOf("absorbed-terms"), Does.Contain(method));
        Assert.That(fit.Errors(), Has.Length.EqualTo(6).And.All.Positive);
    }

    [Test]
    public void RandomEffectsAreRejectedOnlyWhereTheEffectsCorrelateWithARegressor()
    {
        IEnumerable<double> PValues(string formula) => ModelOf(formula, "method=random").Fit(Panel).Tests.Select(test => test.PValue);
        Assert.That(PValues("y ~ d + x"), Has.Exactly(2).LessThan(0.001));
        Assert.That(PValues("y ~ x"), Has.Exactly(2).GreaterThan(0.01));
        Assert.That(ModelOf("y ~ d + x + w + region", "method=random").Fit(Panel).Codes(), Does.Contain("many-moments"));
    }

    [TestCase("y ~ d + x + g", "method=pooled")]
    [TestCase("y ~ d + x", "method=within")]
    [TestCase("y ~ x + g", "method=random")]
    [TestCase("y ~ x | g ~ z + z2", "method=gmm")]
    public void TheBootstrapAgreesWithTheSandwich(string formula, string method)
    {
        FitResult bootstrap = ModelOf(formula, method, "vcov=bootstrap", "reps=300", "tests").Fit(Panel);
        Assert.That(bootstrap.Errors(), Is.EqualTo(ModelOf(formula, method, "tests").Fit(Panel).Errors()).Within(20).Percent);
    }

    [Test]
    public void TheUnitsOfARegressorChangeNoTwoStepEstimate()
    {
        FitResult plain = ModelOf("y ~ d + x + g", "method=random").Fit(Panel);
        FitResult scaled = ModelOf("y ~ I(1e6 * d + 1e9) + x + g", "method=random").Fit(Panel);
        Assert.That(scaled["x", 0.31].Estimate, Is.EqualTo(plain["x", 0.31].Estimate).Within(1e-8));
        Assert.That(scaled.Tests[0].Statistic, Is.EqualTo(plain.Tests[0].Statistic).Within(1e-6));
    }

    [Test]
    public void AGroupWithNoRowToSpareIsLeftOutAndNamed()
    {
        int[] few = RowsWhere(Panel, id => id == 7)[..3];
        int[] others = RowsWhere(Panel, id => id != 7);
        FitResult fit = ModelOf("y ~ d + x + g").Fit(Panel.Take([.. few, .. others]));
        Assert.That(fit.LeftOutGroups.Select(group => group.Group), Is.EqualTo(new[] { "id = 7" }));
        Assert.That(fit.TextOf("groups-left-out"), Does.StartWith("1 group with 3 rows"));
        Assert.That(fit.Fitted(0.31)[..3], Has.All.NaN);
        Assert.That(fit.Estimates(), Is.EqualTo(ModelOf("y ~ d + x + g").Fit(Panel.Take(others)).Estimates()).Within(1e-12));
    }

    [Test]
    public void ShardsSavedAndStackedEqualOneCall([Values("csv", "dta")] string extension)
    {
        using var shell = new Shell();
        const string formula = "y ~ x + region | g ~ z + z2";
        Model model = ModelOf(formula, "method=gmm", "cluster=state");
        Table stacked = Table.Stack(Enumerable.Range(0, 3).Select(shard =>
        {
            string path = shell.PathOf($"{shard}.{extension}");
            DataFile.Write(model.FirstStage(Panel.Take(RowsWhere(Panel, id => id % 3 == shard))), path);
            return DataFile.Read(path);
        }));
        FitResult staged = new Model(Estimator.MdQr, formula, model.Options with { Tau = null }).SecondStage(stacked);
        FitResult whole = model.Fit(Panel);
        Assert.That(staged.Estimates(), Is.EqualTo(whole.Estimates()).Within(1e-10));
        Assert.That(staged.Covariance(), Is.EqualTo(whole.Covariance()).Within(1e-10));
    }

    [Test]
    public void ShardsThatSplitAGroupOrFitAnotherModelAreRefused()
    {
        Model model = ModelOf("y ~ x");
        Table Half(int half) => model.FirstStage(Panel.Take([.. Enumerable.Range(450 * half, 450)]));
        Assert.That(() => model.SecondStage(Table.Stack(Half(0), Half(1))), Throws.TypeOf<InputException>().With.Message.Contains("split"));
        Assert.That(() => ModelOf("y ~ x + d").SecondStage(Half(0)), Throws.TypeOf<InputException>().With.Message.Contains("same outcome"));
        Assert.That(() => model.SecondStage(Panel), Throws.TypeOf<InputException>().With.Message.Contains("first-stage table"));
    }

    [TestCase("y ~ x | year", "", "'year' vary within the group 'id = 0'")]
    [TestCase("y ~ x", "cluster=year", "each cluster must hold whole groups")]
    [TestCase("y ~ x | d ~ w", "", "'w' varies within the group")]
    [TestCase("y ~ x | g ~ z", "method=within", "makes its own instruments")]
    [TestCase("y ~ x", "method=gmm", "needs instruments")]
    [TestCase("y ~ x", "method=smooth", "has no method 'smooth'")]
    [TestCase("y ~ x", "identity-start", "used only by")]
    [TestCase("y ~ x", "vcov=iid", "has no vcov 'iid'")]
    [TestCase("y ~ x", "group=id,year", "at least two groups")]
    [TestCase("y ~ g | state", "method=within", "none varies within groups")]
    [TestCase("y ~ d + x + w + region + factor(year)", "group=state;method=random", "too few clusters")]
    public void WhatHasNoMeaningIsRefused(string formula, string options, string words) => Assert.That(
        () => ModelOf(formula, options.Split(';', StringSplitOptions.RemoveEmptyEntries)).Fit(Panel),
        Throws.InstanceOf<QuantileBridgeException>().With.Message.Contains(words));
}
