using QuantileBridge.Options;

namespace QuantileBridge.Tests.Core;

/// <summary>The rivals' variances and smaller options. The cross-checks compare their numbers with the rivals' own.</summary>
internal sealed class MoreMethodTests
{
    private static readonly Table Panel = Make.Panel(41, 7);

    private static double[] Limits(FitResult fit) =>
        [.. fit.Coefficients.SelectMany(c => new[] { c.ConfidenceLow!.Value, c.ConfidenceHigh!.Value })];

    [TestCase(Estimator.Qr, "y ~ x | id", "method=canay")]
    [TestCase(Estimator.Qr, "y ~ x | id", "method=cre")]
    [TestCase(Estimator.Qr, "y ~ d + x", "vcov=qreg2")]
    [TestCase(Estimator.Qr, "y ~ d + x", "interval=rank")]
    [TestCase(Estimator.Qr, "y ~ d + x", "vcov=wild;cluster=id;reps=20")]
    [TestCase(Estimator.MmQr, "y ~ x | d ~ w", "vcov=gls")]
    [TestCase(Estimator.MmQr, "y ~ x | d ~ w", "vcov=robust")]
    [TestCase(Estimator.MdQr, "y ~ x", "group=id;method=random")]
    public void AFrequencyWeightRepeatsTheRow(Estimator estimator, string formula, string options)
    {
        string[] settings = [.. options.Split(';'), "tau=0.371"];
        FitResult weighted = Panel.Fit(estimator, formula, [.. settings, "weights=count", "weight-type=frequency"]);
        FitResult repeated = Panel.Repeat("count").Fit(estimator, formula, settings);
        Assert.That(weighted.Estimates(), Is.EqualTo(repeated.Estimates()).Within(1e-9));
        Assert.That(Limits(weighted), Is.EqualTo(Limits(repeated)).Within(1e-8));
        Assert.That(weighted.Quantiles[0].PseudoRSquared, Is.EqualTo(repeated.Quantiles[0].PseudoRSquared).Within(1e-12));
    }

    [TestCase("y ~ d + x", "")]
    [TestCase("y ~ d + x | id", "")]
    [TestCase("y ~ d + x | year", "id")]
    public void TheWildBootstrapAgreesWithResamplingInAnyRowOrder(string formula, string cluster)
    {
        Table data = Make.Panel(150, 11);
        string[] clusters = cluster.Length == 0 ? [] : ["cluster=" + cluster];
        FitResult Wild(Table rows) => rows.Fit(Estimator.Qr, formula, ["vcov=wild", "reps=200", "tau=0.3,0.6", "bands", .. clusters]);
        FitResult wild = Wild(data);
        FitResult resampled = data.Fit(Estimator.Qr, formula, ["vcov=bootstrap", "reps=200", "tau=0.3,0.6", .. clusters]);
        Assert.That(wild.Errors(), Is.EqualTo(resampled.Errors()).Within(25).Percent);
        Assert.That(Wild(data.Take([.. Enumerable.Range(0, 1650).Reverse()])).Errors(), Is.EqualTo(wild.Errors()).Within(1e-9));
    }

    [Test]
    public void UnboundedWildDrawsAreCountedAndLeftOut()
    {
        Table data = Make.Panel(4, 20).With("treated", Make.Column(80, i => i < 40 ? 1 : 0));
        FitResult fit = data.Fit(Estimator.Qr, "y ~ treated", "tau=0.1", "vcov=wild", "cluster=id", "reps=200");
        Assert.That(fit.Codes(), Is.SupersetOf(new[] { "bootstrap-failures", "few-clusters" }));
    }

    [Test]
    public void RankIntervalsHoldTheEstimateOnTiedData() => Draws.ForSeeds(30, draws =>
    {
        int rows = 8 + draws.Below(200);
        var data = new Table { { "y", Make.Column(rows, _ => draws.Below(6)) }, { "x", Make.Column(rows, i => i % 3) } };
        FitResult fit = data.Fit(Estimator.Qr, draws.Pick("y ~ x", "y ~ 1", "y ~ factor(x)"), "interval=rank", "tau=0.1,0.5");
        Assert.That(fit.Coefficients, Has.All.Matches<Coefficient>(c => c!.ConfidenceLow <= c.Estimate && c.Estimate <= c.ConfidenceHigh));
        Assert.That(fit.ToJson() + fit, Does.Not.Contain("NaN"));

        Table backwards = data.Take([.. Enumerable.Range(0, rows).Reverse()]);
        FitResult reversed = backwards.Fit(Estimator.Qr, fit.Formula, "interval=rank", "tau=0.1,0.5");
        Assert.That(Limits(reversed), Is.EqualTo(Limits(fit)).Within(1e-6));
    });

    [Test]
    public void WithInstrumentsTheMomentConditionsHold()
    {
        FitResult fit = Panel.Fit(Estimator.MmQr, "y ~ x | d ~ w", "tests", "tau=0.3,0.7");
        double[][] columns = [Make.Column(287, _ => 1), Panel.Numbers("d"), Panel.Numbers("x")];
        double Index(int block, int row) => columns.Select((column, j) => column[row] * fit.Coefficients[(3 * block) + j].Estimate).Sum();
        double[] errors = [.. Panel.Numbers("y").Select((y, row) => (y - Index(0, row)) / Index(1, row))];
        foreach (double[] instrument in (double[][])[columns[0], columns[2], Panel.Numbers("w")])
        {
            Assert.That(errors.Zip(instrument, (u, c) => u * c).Sum(), Is.Zero.Within(1e-8));
            Assert.That(errors.Zip(instrument, (u, c) => (Math.Abs(u) - 1) * c).Sum(), Is.Zero.Within(1e-8));
        }

        Assert.That(fit.Predict(Panel, 0.3), Is.EqualTo(fit.Fitted(0.3)).Within(1e-9));
        Assert.That(fit.Tests.Select(test => test.Name), Does.Contain("exogeneity"));
    }

    [Test]
    public void WithInstrumentsTheSandwichAgreesWithTheBootstrap([Values("w", "w + w2")] string instruments)
    {
        Table data = Make.Panel(1500, 1);
        FitResult Fit(params string[] options) => data.Fit(Estimator.MmQr, "y ~ x | d ~ " + instruments, ["tau=0.2", .. options]);

        // The error of the quantile's intercept rests on a density, which either way is estimated too roughly to compare.
        static double[] Smooth(FitResult fit) => [.. fit.Errors().Where((_, j) => j != 6)];
        Assert.That(Smooth(Fit()), Is.EqualTo(Smooth(Fit("vcov=bootstrap", "reps=300"))).Within(15).Percent);
    }

    [Test]
    public void AScaleThatCannotStayPositiveIsFlagged()
    {
        double[] d = Panel.Numbers("d");
        double[] y = [.. Panel.Numbers("x").Select((x, i) => x * Math.Exp(2 * d[i]))];
        FitResult fit = Panel.With("y", y).Fit(Estimator.MmQr, "y ~ 1 | d ~ w");
        Assert.That(fit.Quantiles[0].Converged, Is.False);
        Assert.That(fit.Codes(), Does.Contain("root-not-found"));
    }

    [Test]
    public void XtqregsErrorsSpanTheTausButNotTheBlocks()
    {
        FitResult fit = Panel.Fit(Estimator.MmQr, "y ~ d + x | id", "vcov=xtqreg", "tau=0.25,0.75", "bands", "tests");
        FitResult clustered = Panel.Fit(Estimator.MmQr, "y ~ d + x | id", "cluster=id", "small", "tau=0.25,0.75");
        Assert.That(fit.Errors()[..6], Is.EqualTo(clustered.Errors()[..6]).Within(1e-12));
        Assert.That(fit.Wald("x[0.25] = x[0.75]").PValue, Is.EqualTo(clustered.Wald("x[0.25] = x[0.75]").PValue).Within(0.2));
        Assert.That(() => fit.Wald("x[0.25] = x[location]"), Throws.TypeOf<InputException>().With.Message.Contains("no covariance"));
    }

    [TestCase(Estimator.Qr, "y ~ d + x + w | id")]
    [TestCase(Estimator.MmQr, "y ~ d + x + w | id^region")]
    public void RearrangingSortsEachRowAndLeavesTheCoefficients(Estimator estimator, string formula)
    {
        double[] rising = [0.4, 0.5, 0.6];
        FitResult plain = Panel.Fit(estimator, formula, "tau=0.6,0.4,0.5");
        FitResult sorted = Panel.Fit(estimator, formula, "tau=0.6,0.4,0.5", "rearrange");
        double[][] fits = Array.ConvertAll(rising, tau => plain.Fitted(tau));
        Assert.That(fits[0].Zip(fits[1], (low, high) => low > high + 1e-6), Has.Some.True);
        Assert.That(sorted.Coefficients, Is.EqualTo(plain.Coefficients));
        foreach ((int rank, double tau) in rising.Index())
        {
            double[] expected = Make.Column(287, row => fits.Select(fit => fit[row]).Order().ElementAt(rank));
            Assert.That(sorted.Fitted(tau), Is.EqualTo(expected).Within(1e-9));
            Assert.That(sorted.Predict(Panel, tau), Is.EqualTo(expected).Within(1e-9));
        }
    }

    [Test]
    public void ThePseudoRSquaredComparesWithTheConstantAlone()
    {
        double Objective(string formula) => Panel.Fit(Estimator.Qr, formula, "tau=0.3", "weights=weight").Quantiles[0].Objective!.Value;
        FitResult fit = Panel.Fit(Estimator.Qr, "y ~ x | id", "tau=0.3", "weights=weight");
        Assert.That(fit.Quantiles[0].PseudoRSquared, Is.EqualTo(1 - (Objective("y ~ x | id") / Objective("y ~ 1"))).Within(1e-12));
        Assert.That(Panel.Fit(Estimator.IvQr, "y ~ x | d ~ w").Quantiles[0].PseudoRSquared, Is.Null);
    }

    [Test]
    public void AComparisonTakesInTheFurtherMethods()
    {
        Comparison comparison = Comparison.Fit(Panel, "y ~ x | id | d ~ w", Make.Options("also=uqr,canay,cre,mmqr,mdqr", "cluster=id"));
        string[] further = ["UQR-IV-FE", "Canay", "CRE", "MMQR-FE", "MMQR-IV", "MDQR-FE"];
        Assert.That(comparison.Fits.Skip(4).Select(fit => fit.Name), Is.EqualTo(further));
        FitResult canay = Panel.Fit(Estimator.Qr, "y ~ d + x | id", "method=canay");
        FitResult within = Panel.Fit(Estimator.MdQr, "y ~ d + x", "group=id", "method=within");
        Assert.That(comparison.Fits[5].Quantiles.Errors(), Is.EqualTo(canay.Errors()));
        Assert.That(comparison.Fits[9].Quantiles.Estimates(), Is.EqualTo(within.Estimates()[1..]).Within(1e-10));
        Assert.That(comparison.Notes.Select(note => note.Code), Is.SupersetOf(new[] { "unconditional", "canay-assumption" }));
        FitOptions unknown = Make.Options("also=rif");
        Assert.That(() => Comparison.Fit(Panel, "y ~ x", unknown), Throws.TypeOf<InputException>().With.Message.Contains("'rif'"));
    }

    [TestCase(Estimator.Qr, "y ~ x", "method=canay", "needs the units")]
    [TestCase(Estimator.Qr, "y ~ x | id + year", "method=canay;vcov=cluster;cluster=id", "only vcov 'bootstrap'")]
    [TestCase(Estimator.Qr, "y ~ x | id", "method=canay;vcov=wild", "ignore Canay's first step")]
    [TestCase(Estimator.Qr, "y ~ x | id", "method=cre;penalty=1", "goes with the exact method")]
    [TestCase(Estimator.Qr, "y ~ x | id", "method=cre;jackknife", "needs method 'smooth'")]
    [TestCase(Estimator.Qr, "y ~ x | id", "tau-weights=1", "used only by 'penalty'")]
    [TestCase(Estimator.Qr, "y ~ x | id", "penalty=1;tau-weights=1,2", "2 weights for 1 quantile")]
    [TestCase(Estimator.Qr, "y ~ x | id", "penalty=1;tau=0.2,0.4;tau-weights=1,0", "positive numbers")]
    [TestCase(Estimator.Qr, "y ~ x", "vcov=wild;method=smooth", "signs of an exact fit")]
    [TestCase(Estimator.Qr, "y ~ x", "vcov=wild;cluster=id,year", "one way only")]
    [TestCase(Estimator.Qr, "y ~ x", "vcov=qreg2;bandwidth=bofinger", "only silverman")]
    [TestCase(Estimator.Qr, "y ~ x", "vcov=qreg2;kernel=gaussian", "does not use the option 'kernel'")]
    [TestCase(Estimator.Qr, "y ~ x | id", "interval=rank", "write them with factor()")]
    [TestCase(Estimator.Qr, "y ~ x", "interval=rank;cluster=id", "independent rows")]
    [TestCase(Estimator.Qr, "y ~ x", "rearrange", "needs several")]
    [TestCase(Estimator.Qr, "y ~ x", "also=uqr", "it is for compare")]
    [TestCase(Estimator.IvQr, "y ~ x | d ~ w", "interval=rank", "has no interval 'rank'")]
    [TestCase(Estimator.IvQr, "y ~ x | d ~ w", "vcov=wild", "has no vcov 'wild'")]
    [TestCase(Estimator.Uqr, "y ~ x", "tau=0.2,0.4;rearrange", "does not apply to uqr")]
    [TestCase(Estimator.MmQr, "y ~ x | id | d ~ w", "tau=0.5", "cannot absorb effects")]
    [TestCase(Estimator.MmQr, "y ~ x | id + year", "vcov=xtqreg", "exactly one set")]
    [TestCase(Estimator.MmQr, "y ~ x | id", "vcov=xtqreg;weights=weight", "no formula for weights")]
    public void WhatHasNoMeaningIsRefused(Estimator estimator, string formula, string options, string words) =>
        Assert.That(() => Panel.Fit(estimator, formula, options.Split(';')), Throws.TypeOf<InputException>().With.Message.Contains(words));

    /// <summary>Small, tied and odd inputs under options that were never meant to meet.</summary>
    [Test]
    public void AnyCombinationEndsInAResultOrACleanError()
    {
        string[] extras =
        [
            "tau=0.1,0.5", "tau=0.3,0.9", "cluster=id", "cluster=id,year", "weights=weight", "weights=count;weight-type=frequency", "small",
            "tests", "bands", "weak-iv", "rearrange", "singletons=drop", "singletons=count", "interval=rank", "interval=percentile",
        ];
        int results = 0;
        Draws.ForSeeds(1500, draws =>
        {
            Table data = Make.Panel(draws.Pick(2, 5, 30), draws.Pick(1, 2, 4, 9), draws.Below(1000));
            data = data.With("g", [.. data.Numbers("id").Select(Math.Sin)]).With("z", [.. data.Numbers("id").Select(Math.Sqrt)]);
            data = data.Take([.. Enumerable.Range(0, data.RowCount).Where(row => row == 0 || draws.Below(6) > 0)]);
            Estimator estimator = draws.Pick(Estimator.Qr, Estimator.Qr, Estimator.MmQr, Estimator.Uqr, Estimator.MdQr);
            string formula = draws.Pick("y", "y", "count") + " ~ " + draws.Pick("x", "1", "0 + x", "x + g + region")
                + draws.Pick("", "", " | id", " | id", " | year + id") + draws.Pick("", "", "", " | d ~ w + w2", " | I(g^2) ~ z + I(z^2)");

            List<string> settings = [.. Enumerable.Range(0, draws.Below(4)).SelectMany(_ => draws.Pick(extras).Split(';'))];
            var description = Catalog.Of(estimator);
            if (description.Methods.Count > 0) settings.Add("method=" + OptionText.NameOf(draws.Pick([.. description.Methods])));
            Vcov vcov = draws.Pick([.. description.Covariances]);
            string[] variance = vcov is Vcov.Wild or Vcov.Bootstrap ? ["vcov=" + vcov, "reps=8"] : ["vcov=" + vcov];
            if (draws.Below(2) == 0) settings.AddRange(variance);
            if (estimator == Estimator.MdQr) settings.Add("group=id");
            try
            {
                FitResult fit = data.Fit(estimator, formula, [.. settings]);
                double tau = fit.Quantiles[0].Tau;
                IEnumerable<double> gaps = fit.Predict(data, tau).Zip(fit.Fitted(tau), (a, b) => a - b).Where(double.IsFinite);
                Assert.That(gaps, Has.All.Zero.Within(1e-6), $"{estimator} {formula} {string.Join(' ', settings)}");
                Assert.That(fit.ToJson() + fit, Does.Not.Contain("NaN"));
                results++;
            }
            catch (QuantileBridgeException error)
            {
                Assert.That(error.Message, Does.Match(@"^[^\n\0]+[.?]$"));
            }
        });
        Assert.That(results, Is.GreaterThan(200));
    }
}
