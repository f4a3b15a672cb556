namespace QuantileBridge.Tests.Doors;

/// <summary>What the plugin stores in e() and in new variables.</summary>
[Category("Plugin")]
internal sealed class StataResultTests
{
    private static readonly Table Panel = StataPluginTests.Panel;

    [TestCase("qr y x d [pweight=weight], absorb(id year) quantiles(25 75)", "weight")]
    [TestCase("ivqr y i.count (d = w), absorb(id) quantiles(25 75)", null)]
    [TestCase("mmqr y x d [fweight=count], absorb(id) quantiles(25 75)", "count")]
    [TestCase("uqr y x d, absorb(id) quantiles(25 75)", null)]
    [TestCase("qr y x d, absorb(id) method(cre) quantiles(25 75)", null)]
    [TestCase("ols y x d, absorb(id)", null)]
    [TestCase("groupqr y big, group(id) micro(d) absorb(third) quantiles(25 75)", null)]
    public void MarginsFindsTheLevelOfTheFittedValuesAtEveryQuantile(string command, string? weight)
    {
        using var stata = new MockStata(Panel.With("third", Make.Column(360, i => i / 9 % 3)));
        stata.Fit(command + " generate(fit)");
        double[] weights = weight is null ? Make.Column(360, _ => 1) : Panel.Numbers(weight);
        double Total(string name) => stata.Data.Numbers(name).Select((value, row) => stata.Sample[row] ? weights[row] * value : 0).Sum();
        string[] equations = stata.E.Macro("eqnames").Split(' ');
        foreach (string equation in equations)
        {
            Assert.That(stata.Predict("linear", "xb", equation), Is.Zero, stata.Printed);
            Assert.That(Total("linear"), Is.EqualTo(Total("fit_" + equation)).Within(1e-7));
        }

        string expected = equations is ["mean"] ? "predict(xb)" : "predict(xb equation(q25)) predict(xb equation(q75))";
        Assert.That(stata.E.Macro("marginsdefault"), Is.EqualTo(expected));
    }

    /// <summary>xtreg, fe regresses on the deviations from the units' means, with the grand means added back.</summary>
    [Test]
    public void TheConstantBesideEffectsIsThatOfXtreg()
    {
        double[] Within(string name)
        {
            double[] values = Panel.Numbers(name);
            return [.. values.Chunk(9).SelectMany(unit => unit.Select(value => value - unit.Average() + values.Average()))];
        }

        Table shifted = Panel.With("y", Within("y")).With("d", Within("d")).With("weight", Within("weight"));
        using var stata = new MockStata(Panel);
        stata.Fit("ols y d weight, absorb(id) cluster(id)");
        StataPluginTests.AssertPosted(stata, shifted.Fit(Estimator.Ols, "y ~ d + weight", "cluster=id"));
        Assert.That(stata.E.Macro("header"), Does.Contain("_cons is the average effect"));
    }

    [Test]
    public void TheCovarianceWithConstantsIsSymmetricAndJoint()
    {
        using var stata = new MockStata(Panel);
        stata.Fit("qr y weight, absorb(id) quantiles(25 75)");
        double[][] v = [.. stata.V.Chunk(4)];
        Assert.That(v.Select((row, i) => row.Select((_, j) => v[j][i])), Is.EqualTo(v));
        double mean = Panel.Numbers("weight").Average();
        Assert.That(v[1][3], Is.EqualTo(mean * mean * v[0][2]).Within(1e-12));
    }

    [TestCase("qr y x d [pweight=weight], absorb(unit=id period = year)", "unit period", "q50")]
    [TestCase("qr y x d, absorb(unit=id period=year) quantiles(25 75) noconstant", "unit_q75 period_q75", "q75")]
    [TestCase("mmqr y x d, absorb(year id, savefe) quantiles(25 75)", "__hdfe1__q25 __hdfe2__q25", "q25")]
    [TestCase("qr y x d, absorb(unit=id) method(cre)", "unit", "q50")]
    [TestCase("qr y x d, absorb(unit=id) jackknife time(year) quantiles(25)", "unit", "q25")]
    [TestCase("mmqr y x d, absorb(id, savefe) noconstant", "__hdfe1__", "q50")]
    [TestCase("ols y x (d = w), absorb(id big#year, savefe)", "__hdfe1__ __hdfe2__", "mean")]
    public void SavedEffectsAndXbAddUpToTheFittedValues(string command, string names, string equation)
    {
        using var stata = new MockStata(Panel);
        stata.Fit(command + " generate(fit)");
        Assert.That(stata.Local("unused_names"), Does.Not.Contain("__hdfe"));
        Assert.That(stata.Predict("linear", "xb", equation), Is.Zero, stata.Printed);
        double[][] parts = [.. names.Split(' ').Append("linear").Select(stata.Data.Numbers)];
        Assert.That(Make.Column(360, row => parts.Sum(part => part[row])), Is.EqualTo(stata.Data.Numbers("fit_" + equation)).Within(1e-7));
    }

    [Test]
    public void TheGoodnessOfFitComparesWithAConstant()
    {
        using var stata = new MockStata(Panel);
        stata.Fit("qr y d [fweight=count], quantiles(30)");
        Table repeated = Panel.Repeat("count");
        double Loss(string formula) => repeated.Fit(Estimator.Qr, formula, "tau=0.3").Quantiles[0].Objective!.Value;
        Assert.That(stata.E.Scalars["sum_rdev"], Is.EqualTo(Loss("y ~ 1")).Within(1e-8));
        Assert.That(stata.E.Scalars["r2_p"], Is.EqualTo(1 - (Loss("y ~ d") / Loss("y ~ 1"))).Within(1e-10));

        stata.Fit("ols y d [fweight=count]");
        double Squares(string formula) => repeated.Fit(Estimator.Ols, formula).Residuals().Sum(residual => residual * residual);
        Assert.That(stata.E.Scalars["rss"], Is.EqualTo(Squares("y ~ d")).Within(1e-8));
        Assert.That(stata.E.Scalars["r2"], Is.EqualTo(1 - (Squares("y ~ d") / Squares("y ~ 1"))).Within(1e-10));

        stata.Fit("ivqr y (d = w)");
        Assert.That(stata.E.Scalars, Does.Not.ContainKey("r2_p"));
    }

    [Test]
    public void TheModelTestIsOfEverySlopeAtEveryQuantile()
    {
        using var stata = new MockStata(Panel);
        stata.Fit("qr y x i.count, absorb(id) quantiles(25 75)");
        FitResult fit = Panel.Fit(Estimator.Qr, "y ~ x + factor(count) | id", "tau=0.25,0.75");
        HypothesisTest expected = fit.Wald("x; factor(count)2; factor(count)3");
        Assert.That(stata.E.Scalars["df_m"], Is.EqualTo(6));
        Assert.That(stata.E.Scalars["chi2"], Is.EqualTo(expected.Statistic).Within(1e-8));
        Assert.That(stata.E.Scalars["p"], Is.EqualTo(expected.PValue).Within(1e-8));
        Assert.That(stata.E.Scalars["N_g"], Is.EqualTo(40));

        stata.Fit("ols y x, small");
        Assert.That(stata.E.Scalars["F"], Is.EqualTo(Math.Pow(stata.Coefficient("x") / stata.Error("x"), 2)).Within(1e-9));

        stata.Fit("ols y x d w, cluster(big)");
        Assert.That(stata.E.Scalars, Does.Not.ContainKey("chi2"), "two clusters cannot test three slopes");
    }

    [TestCase("x[0.25] = x[.75]", "x[0.25] = x[0.75]")]
    [TestCase("x[25] = x[75]", "x[0.25] = x[0.75]")]
    [TestCase("[q25]x = [q75]x; d[q25] = 1", "x[0.25] = x[0.75]; d[0.25] = 1")]
    [TestCase("_b[q25:_cons] = 2 * _b[q75:x]", "(Intercept)[0.25] = 2 * x[0.75]")]
    [TestCase("_cons = _b[d]", "(Intercept) = d")]
    public void WaldTakesStatasNamesForCoefficients(string typed, string restrictions)
    {
        using var stata = new MockStata(Panel);
        stata.Fit($"qr y x d, quantiles(25 75) wald({typed})");
        HypothesisTest expected = Panel.Fit(Estimator.Qr, "y ~ x + d", "tau=0.25,0.75").Wald(restrictions);
        Assert.That(stata.E.Scalars["wald_chi2"], Is.EqualTo(expected.Statistic).Within(1e-8));
        Assert.That(stata.E.Scalars["wald_df"], Is.EqualTo(expected.Restrictions));
    }

    [Test]
    public void TestsSetsAndBandsComeBack()
    {
        using var stata = new MockStata(Panel);
        stata.Fit("ivqr y x (d = w), quantiles(30 70) bands tests weakiv");
        FitResult fit = Panel.Fit(Estimator.IvQr, "y ~ x | d ~ w", "tau=0.3,0.7", "bands", "tests", "weak-iv");
        IEnumerable<double> ends = fit.WeakIvSets.SelectMany(set => set.Intervals).SelectMany(piece => new[] { piece.Low, piece.High });
        Assert.That(stata.E.Tables["tests"].Rows, Is.EqualTo("no_effect:d constant_effect:d dominance:d exogeneity:d"));
        IEnumerable<double> tests = fit.Tests.SelectMany(test => new[] { test.Statistic, test.PValue });
        Assert.That(stata.E.Tables["tests"].Values, Is.EqualTo(tests).Within(1e-9));
        Assert.That(stata.E.Tables["weakiv"].Values, Is.EqualTo(ends).Within(1e-9));
        Assert.That(stata.E.Tables["extras"].Values[0], Is.EqualTo(fit["d", 0.3].BandLow).Within(1e-9));
        string[] scalars = ["n_q", "q1", "q2", "converged"];
        Assert.That(scalars.Select(name => stata.E.Scalars[name]), Is.EqualTo(new[] { 2, 0.3, 0.7, 1 }));
    }

    [Test]
    public void ATableBeyondTheLengthOfAMacroIsLeftOutWithANote()
    {
        using var stata = new MockStata(Panel);
        const string command = "groupqr y big, group(id) grouperrors";
        stata.Fit(command);
        Assert.That(stata.E.Tables["groups"].Values, Has.Length.EqualTo(40 * 6));
        stata.State["macrolen"] = "1000";
        stata.Fit(command);
        Assert.That(stata.E.Tables, Does.Not.ContainKey("groups"));
        Assert.That(stata.E.Macro("note_codes"), Does.Contain("table-too-large"));
    }

    [Test]
    public void EveryDiagnosticIsStoredAsAValue()
    {
        using var stata = new MockStata(Panel);
        stata.Fit("ivqr y big (x = w2), absorb(id) quantiles(25 75) cluster(year)");
        IReadOnlyList<Note> notes = Panel.Fit(Estimator.IvQr, "y ~ big | id | x ~ w2", "tau=0.25,0.75", "cluster=year").Notes;
        Assert.That(stata.E.Scalars["n_notes"], Is.EqualTo(notes.Count).And.GreaterThan(3));
        Assert.That(stata.E.Scalars["n_warnings"], Is.EqualTo(notes.Count(note => note.IsWarning)).And.Positive);
        Assert.That(stata.E.Macro("note_codes").Split(' '), Is.EqualTo(notes.Select(note => note.Code)));
        foreach ((int index, Note note) in notes.Index())
        {
            string Part(string name) => stata.E.Macro($"note{index + 1}_{name}");
            Assert.That(Part("code"), Is.EqualTo(note.Code));
            Assert.That(Part("severity"), Is.EqualTo(note.IsWarning ? "warning" : "note"));
            Assert.That(Part("taus"), Is.EqualTo(string.Join(' ', note.Taus.Select(Words.Exact))));
            Assert.That(Part("terms"), Is.EqualTo(string.Join(' ', note.Terms)));
        }
    }

    [TestCase("qr y x", true)]
    [TestCase("mmqr y x", true)]
    [TestCase("qr y x, absorb(year)", false)]
    [TestCase("ols y x i.id", false)]
    [TestCase("groupqr y big, group(id)", false)]
    public void APooledFitOfXtsetDataSaysSo(string command, bool isPooled)
    {
        using var stata = new MockStata(Panel);
        stata.State["xtpanel"] = "id";
        stata.Fit(command);
        Assert.That(stata.E.Macro("note_codes").Contains("pooled-panel", StringComparison.Ordinal), Is.EqualTo(isPooled));
    }

    [Test]
    public void TheJackknifeTakesThePanelAndTheTimeFromXtset()
    {
        Table shuffled = Panel.Take([.. Enumerable.Range(0, 360).OrderBy(row => Math.Sin(row))]);
        using var stata = new MockStata(shuffled);
        stata.State["xtpanel"] = "id";
        stata.State["xttime"] = "year";
        stata.Fit("qr y d, quantiles(25) jackknife");
        FitResult fit = Panel.Fit(Estimator.Qr, "y ~ d | id", "tau=0.25", "jackknife", "time=year");
        StataPluginTests.AssertPosted(stata, fit);
        Assert.That(stata.E.Macro("tvar"), Is.EqualTo("year"));
        Assert.That(stata.E.Macro("note_codes"), Does.StartWith("xtset-default xtset-default"));
        Assert.That(Extra(stata, "uncorrected")[0], Is.EqualTo(fit["d"].Uncorrected).Within(1e-9));
        Assert.That(stata.E.Tables["quantiles"].Values[^1], Is.EqualTo(fit.Quantiles[0].Smoothing).Within(1e-9));
    }

    [Test]
    public void PercentileIntervalsAreStoredBesideTheCovariance()
    {
        using var stata = new MockStata(Panel);
        stata.Fit("qr y d, vce(bootstrap, reps(40) seed(2)) interval(percentile)");
        Coefficient slope = Panel.Fit(Estimator.Qr, "y ~ d", "vcov=bootstrap", "reps=40", "seed=2", "interval=percentile")["d"];
        Assert.That(stata.E.Macro("interval"), Is.EqualTo("percentile"));
        Assert.That(Extra(stata, "conf_low")[0], Is.EqualTo(slope.ConfidenceLow).Within(1e-10));
        Assert.That(Extra(stata, "conf_high")[0], Is.EqualTo(slope.ConfidenceHigh).Within(1e-10));
    }

    [Test]
    public void MinimumDistanceTakesItsGroupsFromXtsetAndStoresItsTest()
    {
        using var stata = new MockStata(Panel);
        stata.State["xtpanel"] = "id";
        stata.Fit("mdqr y d, method(random) quantiles(25 75)");
        FitResult fit = Panel.Fit(Estimator.MdQr, "y ~ d", "group=id", "method=random", "tau=0.25,0.75");
        StataPluginTests.AssertPosted(stata, fit);
        Assert.That(stata.E.Tables["overid"].Rows, Is.EqualTo("q25 q75"));
        Assert.That(stata.E.Tables["overid"].Values[3], Is.EqualTo(fit.Tests[1].Statistic).Within(1e-9));
        Assert.That(stata.E.Tables, Does.Not.ContainKey("tests"));
        Assert.That(stata.Predict("residual", "residuals"), Is.EqualTo(198));
    }

    [Test]
    public void TheMeansOfCorrelatedEffectsAreStoredApart()
    {
        using var stata = new MockStata(Panel);
        stata.State["xtpanel"] = "id";
        stata.Fit("qr y d, method(cre)");
        FitResult fit = Panel.Fit(Estimator.Qr, "y ~ d | id", "method=cre");
        Assert.That(stata.Coefficient("q50:d"), Is.EqualTo(fit["d"].Estimate).Within(1e-10));
        Assert.That(stata.E.Tables["auxiliary"].Rows, Is.EqualTo("q50:_cons q50:mean_d"));
        Assert.That(stata.E.Tables["auxiliary"].Values[2], Is.EqualTo(fit["mean(d)"].Estimate).Within(1e-10));
        Assert.That(stata.E.Macro("clustvar"), Is.EqualTo("id"));
    }

    [Test]
    public void APenaltyTakesItsEffectsFromXtset()
    {
        using var stata = new MockStata(Panel);
        stata.State["xtpanel"] = "id";
        stata.Fit("qr y x, penalty(0.5) reps(5) seed(1)");
        StataPluginTests.AssertPosted(stata, Panel.Fit(Estimator.Qr, "y ~ x | id", "penalty=0.5", "reps=5", "seed=1"));
        Assert.That(stata.E.Macro("note1_code"), Is.EqualTo("xtset-default"));
    }

    private static double[] Extra(MockStata stata, string row)
    {
        StataTable extras = stata.E.Tables["extras"];
        return extras.Values.Chunk(stata.B.Length).ElementAt(Array.IndexOf(extras.Rows.Split(' '), row));
    }
}
