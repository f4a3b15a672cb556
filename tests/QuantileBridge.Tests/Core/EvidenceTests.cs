namespace QuantileBridge.Tests.Core;

/// <summary>No significance that the data do not support: singletons, rounding noise, mass points and weak instruments.</summary>
internal sealed class EvidenceTests
{
    [TestCase(Estimator.Qr, "y ~ d + x | id", "")]
    [TestCase(Estimator.Qr, "y ~ d + x | id + year", "vcov=nid;small")]
    [TestCase(Estimator.Qr, "y ~ d + x | id", "vcov=bootstrap;reps=20")]
    [TestCase(Estimator.IvQr, "y ~ x | year + id | d ~ w", "cluster=id;small")]
    [TestCase(Estimator.MmQr, "y ~ d + x | id + year", "vcov=gls")]
    [TestCase(Estimator.MmQr, "y ~ d + x | id", "cluster=id;weights=weight")]
    [TestCase(Estimator.Ols, "y ~ d + x | id + year", "vcov=iid")]
    public void SingletonsGetFittedValuesAndMoveNoError(Estimator estimator, string formula, string settings)
    {
        // The last two rows make a chain: a year of its own for one of them leaves the other alone in its unit.
        Table data = Make.Panel(120, 5).Thin(0.55, new Draws(4));
        int n = data.RowCount;
        data = data.With("id", [.. data.Numbers("id")[..^2], 999, 999]).With("year", [.. data.Numbers("year")[..^1], 1900]);
        string[] options = settings.Split(';', StringSplitOptions.RemoveEmptyEntries);
        FitResult kept = data.Fit(estimator, formula, options);
        FitResult dropped = data.Fit(estimator, formula, [.. options, "singletons=drop"]);

        Assert.That(kept.Observations, Is.EqualTo(n).And.GreaterThan(dropped.Observations + 15));
        Assert.That(kept.Errors(), Is.EqualTo(dropped.Errors()));
        double[] y = data.Numbers("y");
        double[] expected = [.. dropped.Fitted().Select((fitted, i) => double.IsNaN(fitted) ? y[i] : fitted)];
        Assert.That(kept.Fitted(), Is.EqualTo(expected).Within(1e-10));
        Assert.That(kept.Predict(data), Is.EqualTo(expected).Within(1e-8));
    }

    [Test]
    public void CountedSingletonsGiveTheErrorsOfAFitWithDummies()
    {
        Table data = Make.Panel(60, 3).Thin(0.4, new Draws(4));
        double? counted = data.Fit(Estimator.Ols, "y ~ x | id", "vcov=iid", "singletons=count")["x"].StandardError;
        Assert.That(counted, Is.EqualTo(data.Fit(Estimator.Ols, "y ~ x + factor(id)", "vcov=iid")["x"].StandardError).Within(1e-12));
    }

    [TestCase(Estimator.Qr, "y ~ d + x", "vcov=bootstrap;reps=50")]
    [TestCase(Estimator.Qr, "y ~ d + x", "vcov=bootstrap;reps=50;interval=percentile")]
    [TestCase(Estimator.Qr, "y ~ d + x | id", "cluster=id")]
    [TestCase(Estimator.IvQr, "y ~ x | d ~ w", "vcov=bootstrap;reps=50")]
    [TestCase(Estimator.GroupQr, "y ~ level", "group=id;micro=x")]
    public void BelowACensoringPointNothingIsSignificant(Estimator estimator, string formula, string settings)
    {
        Table data = Make.Panel(30, 40);
        var draws = new Draws(6);
        data = data.With("y", Array.ConvertAll(data.Numbers("y"), y => draws.Below(2) == 0 ? 0.1 : 0.1 + Math.Abs(777 * y)));
        data = data.With("level", Array.ConvertAll(data.Numbers("id"), Math.Sin));
        FitResult fit = data.Fit(estimator, formula, ["tau=0.1,0.15", "bands", "tests", .. settings.Split(';')]);
        Coefficient[] slopes = [.. fit.Coefficients.Where(coefficient => coefficient.Term != "(Intercept)")];
        Assert.That(slopes.Select(slope => slope.Estimate), Has.All.Zero);
        Assert.That(slopes.Select(slope => slope.PValue), Has.All.Null.Or.EqualTo(1));
        Assert.That(fit.Tests.Select(test => test.PValue), Has.All.EqualTo(1));
        Assert.That(fit.Codes().Intersect(["mass-point", "no-variation"]), Is.Not.Empty);
    }

    [TestCase(Estimator.Qr, "y ~ d + x | id", "method=canay")]
    [TestCase(Estimator.Qr, "y ~ d + x | id", "penalty=1;vcov=none")]
    [TestCase(Estimator.GroupQr, "y ~ level", "group=id")]
    [TestCase(Estimator.GroupQr, "y ~ level", "group=id;micro=x")]
    [TestCase(Estimator.MdQr, "y ~ level + x", "group=id")]
    public void AMassIsNamedAtItsOwnTausOnly(Estimator estimator, string formula, string settings)
    {
        var draws = new Draws(6);
        Table data = Make.Panel(30, 60);
        data = data.With("level", Array.ConvertAll(data.Numbers("id"), Math.Sin));
        double[] latent = Array.ConvertAll(data.Numbers("level"), level => (0.2 * level) + draws.Normal());
        IEnumerable<double> TausAtMass(double[] y) => data.With("y", y).Fit(estimator, formula, ["tau=0.15,0.85", .. settings.Split(';')])
            .Notes.Where(note => note.Code == "mass-point")
            .SelectMany(note => note.Taus);

        Assert.That(TausAtMass(Array.ConvertAll(latent, value => Math.Max(value, -0.2))), Is.EqualTo(new[] { 0.15 }));
        Assert.That(TausAtMass(Array.ConvertAll(latent, value => Math.Min(value, 0.2))), Is.EqualTo(new[] { 0.85 }));
        Assert.That(TausAtMass(Array.ConvertAll(latent, value => Math.Round(value, 2))), Is.Empty);
    }

    /// <summary>With two periods a unit's residuals have one size, so the scale has no slope and the quantiles do not differ.</summary>
    [Test]
    public void TwoWavesSayNothingAboutTheScale()
    {
        FitResult fit = Make.Panel(200, 2).Fit(Estimator.MmQr, "y ~ x | id", "tau=0.25,0.75", "tests", "cluster=id");
        Coefficient[] slopes = [.. fit.Coefficients.Where(coefficient => coefficient.Term == "x")];
        Assert.That((slopes[1].Estimate, slopes[1].StandardError, slopes[1].PValue), Is.EqualTo((0.0, (double?)0, (double?)null)));
        Assert.That(slopes[2].StandardError, Is.EqualTo(slopes[0].StandardError).Within(1e-12));
        Assert.That(fit.Tests.Select(test => test.Name), Does.Not.Contain("constant-effect"));
        Assert.That(() => fit.Wald("x[0.25] = x[0.75]"), Throws.TypeOf<InputException>());
    }

    [Test]
    public void AVariableThatInstrumentsItselfHasNoExogeneityTest()
    {
        Table data = Make.Panel(301, 1);
        FitResult fit = data.With("same", data.Numbers("d")).Fit(Estimator.IvQr, "y ~ x | d ~ same", "tau=0.3,0.6", "tests");
        Assert.That(fit.Tests.Select(test => test.Name), Is.EqualTo(new[] { "no-effect", "constant-effect", "dominance" }));
    }

    [Test]
    public void AFlatRootIsReportedAsAnInterval()
    {
        // A third of each arm has nothing, and only the offered are treated.
        var draws = new Draws(3);
        double[] w = Make.Column(2000, i => i % 2);
        double[] d = Make.Column(2000, i => draws.Below(2) * w[i]);
        double[] y = Make.Column(2000, i => draws.Below(d[i] > 0 ? 20 : 3) == 0 ? 0 : Math.Exp(draws.Normal()));
        FitResult fit = new Table { { "y", y }, { "d", d }, { "w", w } }.Fit(Estimator.IvQr, "y ~ 1 | d ~ w", "tau=0.1,0.7");
        Coefficient flat = fit["d", 0.1];
        Assert.That((flat.StandardError, flat.PValue, flat.ConfidenceLow), Is.EqualTo(((double?)null, (double?)null, (double?)null)));

        // Both arms have the decile zero until the effect pushes a tenth of the offered arm below it.
        double[] treated = [.. y.Where((_, i) => d[i] > 0).Order()];
        Assert.That(flat.IdentifiedLow, Is.EqualTo(double.NegativeInfinity));
        Assert.That(flat.IdentifiedHigh, Is.InRange(treated[99] - 1e-9, treated[100] + 1e-9));
        Assert.That(fit.Notes.Single(note => note.Code == "flat-root").Taus, Is.EqualTo(new[] { 0.1 }));
        Assert.That(fit["d", 0.7].StandardError, Is.Positive);
    }

    [Test]
    public void RepeatedRowsAreNoMassPointOfTheOutcome() =>
        Assert.That(Make.Panel(50, 5).Repeat("count").Fit(Estimator.IvQr, "y ~ x | id | d ~ w").Errors(), Has.All.Positive);

    /// <summary>Without covariates the duals are the signs about a sample quantile, so the statistic can be had by counting.</summary>
    [Test]
    public void TheScoreStatisticIsTheOneThatCountingGives()
    {
        const double tau = 0.3;
        Table data = Make.Panel(401, 1);
        FitResult fit = data.Fit(Estimator.IvQr, "y ~ 1 | d ~ w", $"tau={tau}", "weak-iv");
        double mean = data.Numbers("w").Average();
        double[] w = Array.ConvertAll(data.Numbers("w"), value => value - mean);

        // At the estimate itself two rows lie on the fit, and share its dual.
        foreach (WaldPoint point in fit.WeakIvSets[0].Profile.Where(point => Math.Abs(point.Delta[0] - fit["d"].Estimate) > 1e-9))
        {
            double[] net = [.. data.Numbers("y").Zip(data.Numbers("d"), (y, d) => y - (point.Delta[0] * d))];
            int[] ranked = [.. Enumerable.Range(0, 401).OrderBy(row => net[row])];
            double score = ranked.Select((row, rank) => w[row] * (tau - Math.Clamp((401 * tau) - rank, 0, 1))).Sum();
            Assert.That(point.Statistic, Is.EqualTo(score * score / (tau * (1 - tau) * w.Sum(value => value * value))).Within(1e-7));
        }
    }

    [Test]
    public void AStrongInstrumentGivesABoundedSet(
        [Values("", " | id")] string effects,
        [Values("vcov=robust", "cluster=id")] string variance)
    {
        var draws = new Draws(9);
        double[] w = Make.Column(1500, _ => draws.Below(2));
        double[] d = Make.Column(1500, i => draws.Below(10) < 8 ? w[i] : 0);
        double[] y = Make.Column(1500, i => d[i] + Math.Exp(draws.Normal()));
        var data = new Table { { "y", y }, { "d", d }, { "w", w }, { "id", Make.Column(1500, i => i / 15) } };
        WeakIvSet set = data.Fit(Estimator.IvQr, $"y ~ 1{effects} | d ~ w", "tau=0.4", "weak-iv", variance).WeakIvSets[0];
        Assert.That(set.Intervals[0].Low, Is.InRange(0.5, 1));
        Assert.That(set.Intervals[^1].High, Is.InRange(1, 1.5));
    }

    /// <summary>An interaction and its main effect are the same model as one variable for each group, of which the first is weak.</summary>
    [Test]
    public void TheConditionalFirstStageSeesThroughAnInteraction()
    {
        var draws = new Draws(3);
        double[] b = Make.Column(1000, i => i % 2);
        double[] z = draws.Normals(1000);
        double[] e = Make.Column(1000, i => (z[i] * b[i]) + draws.Normal());
        var data = new Table { { "b", b }, { "z", z }, { "e", e }, { "y", Make.Column(1000, i => e[i] + draws.Normal()) } };
        FitResult fit = data.Fit(Estimator.Ols, "y ~ b | e + e:b ~ z + z:b");
        Coefficient inBase = data.Take([.. Enumerable.Range(0, 500).Select(i => 2 * i)]).Fit(Estimator.Ols, "e ~ z", "small")["z"];
        double expected = Math.Pow(inBase.Estimate / inBase.StandardError!.Value, 2);
        Assert.That(fit.FirstStages[0].RobustF, Is.EqualTo(expected).Within(1e-9));
        IEnumerable<Note> warnings = fit.Notes.Where(note => note.Code == "weak-instruments");
        Assert.That(warnings.SelectMany(note => note.Terms), Is.EqualTo(new[] { "e", "e:b" }));
    }

    [Test]
    public void AWeakInstrumentCastsDoubtOnTheOtherEndogenousVariables([Values(0, 1)] double strength)
    {
        var draws = new Draws(2);
        double[] z = draws.Normals(1000);
        double[] v = draws.Normals(1000);
        var data = new Table { { "z", z }, { "v", v }, { "y", draws.Normals(1000) } };
        data.Add("firm", Make.Column(1000, i => z[i] + draws.Normal()));
        data.Add("loose", Make.Column(1000, i => (strength * v[i]) + draws.Normal()));
        FitResult fit = data.Fit(Estimator.Ols, "y ~ 1 | firm + loose ~ z + v");
        IEnumerable<string> TermsOf(string code) => fit.Notes.Where(note => note.Code == code).SelectMany(note => note.Terms);
        string[] doubted = [.. TermsOf("weak-instruments"), .. TermsOf("beside-weak-instruments")];
        Assert.That(doubted, Is.EquivalentTo(strength == 0 ? (string[])["loose", "firm"] : []));
    }
}
