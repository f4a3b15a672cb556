namespace QuantileBridge.Tests.Core;

/// <summary>The correction of short panels. The Monte Carlo study measures its coverage.</summary>
internal sealed class JackknifeTests
{
    /// <summary>The normal quantile of 0.25.</summary>
    private const double LowerQuartile = -0.6744897501960817;

    private static readonly Estimator[] Corrected = [Estimator.Qr, Estimator.IvQr, Estimator.MmQr];

    [TestCaseSource(nameof(Corrected))]
    public void ItRemovesABiasOfWhichThePlainFitWarns(Estimator estimator)
    {
        Table data = VaryingPanel(6000, 10, persistence: 0.6);
        double truth = 1 + (0.6 * LowerQuartile);
        FitResult plain = data.Fit(estimator, Formula(estimator, "id"), "tau=0.25", "cluster=id");
        FitResult corrected = data.Fit(estimator, Formula(estimator, "id"), "tau=0.25", "cluster=id", "jackknife", "time=year");

        Note warning = plain.Notes.Single(note => note.Code == "short-panel");
        Assert.That((warning.IsWarning, warning.Taus.Single(), warning.Terms.Single()), Is.EqualTo((true, 0.25, "d")));
        Assert.That(plain["d"].Estimate - truth, Is.GreaterThan(3 * plain["d"].StandardError!.Value));
        Assert.That(corrected["d"].Estimate, Is.EqualTo(truth).Within(2 * corrected["d"].StandardError!.Value));
        Assert.That(corrected["d"].Uncorrected - truth, Is.GreaterThan(2 * Math.Abs(corrected["d"].Estimate - truth)));
        Assert.That(corrected.Codes(), Does.Not.Contain("short-panel"));
    }

    [TestCaseSource(nameof(Corrected))]
    public void AConstantEffectDrawsNoWarningAndAThinTailItsOwn(Estimator estimator)
    {
        string formula = Formula(estimator, "id");
        FitResult constant = Make.Panel(500, 10).Fit(estimator, formula, "tau=0.25,0.5,0.75", "cluster=id");
        Assert.That(constant.Codes(), Does.Not.Contain("short-panel"));
        FitResult thin = VaryingPanel(3000, 6, persistence: 0).Fit(estimator, formula, "tau=0.2", "cluster=id");
        Assert.That(thin.Codes(), Does.Contain("short-panel-tail").And.Not.Contain("short-panel"));
    }

    /// <summary>Both ends of the line are fits that a user can make, the split one with an effect for each half.</summary>
    [Test]
    public void TheCorrectionFollowsTheLineThroughTheWholeAndTheSplitFit()
    {
        Table data = VaryingPanel(4000, 8, persistence: 0);
        data = data.With("half", Array.ConvertAll(data.Numbers("year"), year => year < 4 ? 0.0 : 1));
        FitResult corrected = data.Fit(Estimator.MmQr, "y ~ d + x | id", "tau=0.25", "jackknife", "time=year");
        FitResult whole = data.Fit(Estimator.MmQr, "y ~ d + x | id", "tau=0.25");
        FitResult split = data.Fit(Estimator.MmQr, "y ~ d + x | id^half", "tau=0.25");
        double Reach(string term) => (corrected[term].Estimate - whole[term].Estimate) / (whole[term].Estimate - split[term].Estimate);
        Assert.That(corrected.Coefficients.Select(c => c.Uncorrected), Is.EqualTo(whole.Estimates()).Within(1e-12));
        Assert.That(Reach("d"), Is.EqualTo(Reach("x")).Within(1e-8));
        Assert.That(Reach("d"), Is.EqualTo(1).Within(0.01), "independent errors make it twice the whole less the split");
    }

    [Test]
    public void OneDataSetGivesOneAnswer() => Draws.ForSeeds(18, draws =>
    {
        Estimator estimator = draws.Pick(Corrected);
        Table data = Make.Panel(60, 9, draws.Below(1 << 30)).Thin(0.35, draws);
        string[] options = ["tau=0.3,0.5", "jackknife", .. draws.Pick<string[]>([], ["time=year"], ["time=year", "weights=weight"])];
        string effects = draws.Pick("id", "id + year", "year + id");
        FitResult fit = data.Fit(estimator, Formula(estimator, effects), options);
        FitResult other = data.Rearrange(draws).Scale("y", 1000).Fit(estimator, Formula(estimator, effects), options);
        Assert.That(other.Estimates().Select(value => value / 1000), Is.EqualTo(fit.Estimates()).Within(1e-7), $"{estimator}, {effects}");
        Assert.That(other.Errors().Select(value => value / 1000), Is.EqualTo(fit.Errors()).Within(1e-7), $"{estimator}, {effects}");
    });

    [TestCaseSource(nameof(Corrected))]
    public void TimeMayRunBackwardsAndPeriodsMayOutnumberUnits(Estimator estimator)
    {
        Table data = Make.Panel(21, 31);
        FitResult fit = data.Fit(estimator, Formula(estimator, "id + year"), "jackknife", "time=year");
        FitResult backwards = data.Scale("year", -1).Fit(estimator, Formula(estimator, "id + year"), "jackknife", "time=year");
        FitResult clustered = data.Fit(estimator, Formula(estimator, "id + year"), "jackknife", "time=year", "cluster=id");
        Assert.That(backwards.Estimates(), Is.EqualTo(fit.Estimates()).Within(1e-7));
        Assert.That(fit.Errors(), Is.EqualTo(clustered.Errors()));
    }

    [TestCaseSource(nameof(Corrected))]
    public void WithoutTimeTheSeedHardlyMatters(Estimator estimator)
    {
        Table data = VaryingPanel(90, 7, persistence: 0.3);
        FitResult FitWith(int seed) => data.Fit(estimator, Formula(estimator, "id"), "tau=0.3", "jackknife", $"seed={seed}");
        FitResult[] fits = [.. Enumerable.Range(1, 12).Select(FitWith)];
        double deviation = MathNet.Numerics.Statistics.Statistics.StandardDeviation(fits.Select(fit => fit["d"].Estimate));
        Assert.That(deviation, Is.LessThan(0.2 * fits[0]["d"].StandardError!.Value));
        Assert.That(fits[0].TextOf("jackknife-unordered"), Does.Contain("serial correlation"));
    }

    [TestCaseSource(nameof(Corrected))]
    public void ItsVarianceAgreesWithABootstrapOfTheCorrectedFit(Estimator estimator)
    {
        Table data = VaryingPanel(300, 8, persistence: 0.3);
        string[] options = ["tau=0.3,0.7", "jackknife", "time=year", "bands", "tests", "wald=d[0.3] = d[0.7]"];
        FitResult analytic = data.Fit(estimator, Formula(estimator, "id"), options);
        FitResult resampled = data.Fit(estimator, Formula(estimator, "id"), [.. options, "vcov=bootstrap", "reps=200"]);
        Assert.That(analytic["d", 0.3].StandardError, Is.EqualTo(resampled["d", 0.3].StandardError).Within(20).Percent);
        Assert.That(Math.Sqrt(analytic.Tests[^1].Statistic), Is.EqualTo(Math.Sqrt(resampled.Tests[^1].Statistic)).Within(20).Percent);
        Assert.That(analytic["d", 0.3].BandLow, Is.LessThan(analytic["d", 0.3].ConfidenceLow!.Value));
    }

    [Test]
    public void WhatTheHalvesCannotGiveIsNamed()
    {
        Table data = Make.Panel(40, 8);
        data = data.With("late", Array.ConvertAll(data.Numbers("year"), year => year < 2004 ? 0.0 : 1));
        FitResult fit = data.Fit(Estimator.Qr, "y ~ x + late | id", "jackknife", "time=year");
        Assert.That(fit.Notes.Single(note => note.Code == "jackknife-uncorrected").Terms, Is.EqualTo(new[] { "late" }));
        Assert.That(fit["late"].Estimate, Is.EqualTo(fit["late"].Uncorrected));
        Assert.That(fit["x"].Estimate, Is.Not.EqualTo(fit["x"].Uncorrected));

        FitResult shortened = data.Take([.. Enumerable.Range(5, 315)]).Fit(Estimator.MmQr, "y ~ x | id", "jackknife", "time=year");
        Assert.That(shortened.TextOf("jackknife-short-units"), Does.StartWith("1 unit with fewer than four periods"));
        Assert.That(
            () => Make.Panel(40, 3).Fit(Estimator.MmQr, "y ~ x | id", "jackknife"),
            Throws.TypeOf<InputException>().With.Message.Contains("four rows"));
    }

    private static string Formula(Estimator estimator, string effects) =>
        estimator == Estimator.IvQr ? $"y ~ x | {effects} | d ~ w" : $"y ~ d + x | {effects}";

    /// <summary>The effect of d is 1 + 0.6 z at the normal quantile z. Most of those offered it take it up.</summary>
    private static Table VaryingPanel(int units, int periods, double persistence)
    {
        var draws = new Draws(11);
        int n = units * periods;
        double[] effects = draws.Normals(units);
        double[] u = draws.Normals(n);
        for (int i = 0; i < n; i++)
        {
            if (i % periods > 0) u[i] = (persistence * u[i - 1]) + (Math.Sqrt(1 - (persistence * persistence)) * u[i]);
        }

        double[] x = draws.Normals(n);
        double[] w = Make.Column(n, _ => draws.Below(2));
        double[] d = Make.Column(n, i => draws.Below(10) > 0 ? w[i] : 0);
        return new Table
        {
            { "y", Make.Column(n, i => effects[i / periods] + (0.5 * x[i]) + d[i] + ((1 + (0.6 * d[i])) * u[i])) },
            { "d", d },
            { "x", x },
            { "w", w },
            { "id", Make.Column(n, i => i / periods) },
            { "year", Make.Column(n, i => i % periods) },
        };
    }
}
