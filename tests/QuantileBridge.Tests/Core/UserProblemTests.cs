namespace QuantileBridge.Tests.Core;

/// <summary>Kinds of fault that users have reported against other tools, each in every estimator that it applies to.</summary>
internal sealed class UserProblemTests
{
    private static readonly Estimator[] Every = Enum.GetValues<Estimator>();

    /// <summary>
    /// Fits an estimator's form of one model. For those that take groups, each row is repeated into a group, whose quantiles are its value.
    /// </summary>
    private static FitResult Fit(Table data, Estimator estimator, string terms, string effects = "", params string[] options)
    {
        string absorbed = effects.Length > 0 ? " | " + effects : "";
        string formula = estimator == Estimator.IvQr ? $"y ~ {terms}{absorbed} | d ~ w" : $"y ~ d + {terms}{absorbed}";
        if (estimator is not (Estimator.GroupQr or Estimator.MdQr)) return data.Fit(estimator, formula, options);
        Table grouped = data.With("row", Make.Column(data.RowCount, i => i));
        return Table.Stack(grouped, grouped).Fit(estimator, formula, ["group=row", .. options]);
    }

    [TestCaseSource(nameof(Every))]
    public void OneOfAllSevenWeekdaysIsDroppedAndNamed(Estimator estimator)
    {
        Table data = Make.Panel(41, 7);
        foreach (int day in Enumerable.Range(0, 7)) data = data.With($"day{day}", Make.Column(data.RowCount, i => i % 7 == day ? 1 : 0));
        string Days(int count) => string.Join(" + ", Enumerable.Range(0, count).Select(day => $"day{day}"));
        FitResult all = Fit(data, estimator, Days(7));
        Assert.That(all.DroppedTerms, Is.EqualTo(new[] { "day6" }));
        Assert.That(all.TextOf("collinear-terms"), Does.Contain("collinear").And.Contain("'day6'"));
        Assert.That(all.Estimates(), Is.EqualTo(Fit(data, estimator, Days(6)).Estimates()).Within(1e-9));
    }

    [TestCaseSource(nameof(Every))]
    public void ARegressorThatIsConstantWithinUnitsIsDroppedAndNamed(Estimator estimator)
    {
        Table data = Make.Panel(40, 7).With("fixed", Make.Column(280, i => Math.Sin(i / 7)));
        FitResult fit = Fit(data, estimator, "fixed + x", "id + year");
        Assert.That(fit.DroppedTerms, Is.EqualTo(new[] { "fixed" }));
        Assert.That(fit.TextOf("absorbed-terms"), Does.Contain("absorbed"));
        Assert.That(fit.Estimates(), Is.EqualTo(Fit(data, estimator, "x", "id + year").Estimates()).Within(1e-9));
    }

    [TestCaseSource(nameof(Every))]
    public void ACubicInALongTrendKeepsEveryTerm(Estimator estimator)
    {
        Table data = Make.Panel(12_001, 1).With("t", Make.Column(12_001, i => i)).With("s", Make.Column(12_001, i => (i / 6000.0) - 1));
        FitResult raw = Fit(data, estimator, "t + I(t^2) + I(t^3)");
        FitResult scaled = Fit(data, estimator, "s + I(s^2) + I(s^3)");
        Assert.That(raw.DroppedTerms, Is.Empty);
        Assert.That(raw.Fitted(), Is.EqualTo(scaled.Fitted()).Within(1e-8));
    }

    [Test]
    public void EstimatesMoveInStepWithTheOutcome(
        [ValueSource(nameof(Every))] Estimator estimator, [Values("", "id")] string effects, [Values(1e9, 1e-9, 1)] double factor)
    {
        // On a grid of 2^-20 the shift is exact.
        Table data = Make.Panel(41, 7);
        data = data.With("y", Array.ConvertAll(data.Numbers("y"), y => Math.Round(y * (1 << 20)) / (1 << 20)));
        double shift = factor == 1 ? 1e9 : 0;
        double[] movedOutcome = Array.ConvertAll(data.Numbers("y"), y => (factor * y) + shift);
        FitResult plain = Fit(data, estimator, "x", effects);
        FitResult moved = Fit(data.With("y", movedOutcome), estimator, "x", effects);
        Assert.That(moved["d"].Estimate / factor, Is.EqualTo(plain["d"].Estimate).Within(1e-8));
        Assert.That(moved["x"].StandardError / factor, Is.EqualTo(plain["x"].StandardError).Within(1e-8));
        Assert.That(moved.Fitted().Select(value => (value - shift) / factor), Is.EqualTo(plain.Fitted()).Within(1e-6));
    }

    [Test]
    public void ADiscreteOutcomeBootstrapsWithoutCyclingAndNotesTheTies(
        [Values(Estimator.Qr, Estimator.IvQr)] Estimator estimator, [Values("", "id")] string effects)
    {
        var draws = new Draws(3);
        double[] w = Make.Column(300, _ => draws.Below(2));
        var data = new Table
        {
            { "y", Make.Column(300, _ => draws.Below(3)) },
            { "w", w },
            { "d", Make.Column(300, i => w[i] * (draws.Below(5) > 0 ? 1 : 0)) },
            { "id", Make.Column(300, i => i / 10) },
        };
        FitResult fit = Fit(data, estimator, "1", effects, "vcov=bootstrap");
        Assert.That(fit.Codes(), Has.Some.AnyOf("tied-solution", "mass-point"));
        Assert.That(fit.AllNotes(), Does.Contain("tied"));
        bool isWithheld = fit.Codes().Intersect(["flat-root", "bootstrap-not-identified"]).Any();
        Assert.That(fit["d"].StandardError, isWithheld ? Is.Null : Is.InRange(0, 2));
    }

    [Test]
    public void TheMedianOfFourValuesIsTheMidpoint()
    {
        var data = new Table { { "y", new double[] { 4, 1, 3, 2, 14, 11, 13, 12 } }, { "g", [0, 0, 0, 0, 1, 1, 1, 1] } };
        Assert.That(data.Take([0, 1, 2, 3]).Fit(Estimator.Qr, "y ~ 1").Estimates(), Is.EqualTo(new[] { 2.5 }));
        Table firstStage = new Model(Estimator.GroupQr, "y ~ 1", Make.Options("group=g")).FirstStage(data);
        Assert.That(firstStage.Numbers("estimate"), Is.EqualTo(new[] { 2.5, 12.5 }));
    }

    [TestCase(Estimator.Qr, "y ~ x + d")]
    [TestCase(Estimator.Qr, "y ~ x")]
    [TestCase(Estimator.IvQr, "y ~ x | d ~ w")]
    [TestCase(Estimator.Ols, "y ~ x + d")]
    public void ThreeRowsGiveEstimatesAndSayThatThereIsNoError(Estimator estimator, string formula)
    {
        FitResult fit = Make.Panel(3, 1).Fit(estimator, formula);
        Assert.That(fit.Estimates(), Has.All.Matches<double>(double.IsFinite));
        Assert.That(fit.Coefficients.Select(coefficient => coefficient.StandardError), Has.All.Null);
        Assert.That(fit.TextOf("no-standard-error"), Does.Contain("No standard error can be had"));
        Assert.That(fit.ToJson() + fit, Does.Not.Contain("NaN"));
    }

    [TestCase(Estimator.Qr, "y ~ d + x", "vcov=robust")]
    [TestCase(Estimator.Qr, "y ~ d + x", "vcov=bootstrap;reps=20")]
    [TestCase(Estimator.Qr, "y ~ d + x | id", "vcov=nid;small")]
    [TestCase(Estimator.Qr, "y ~ d + x | id", "kernel=epanechnikov;bandwidth=silverman")]
    [TestCase(Estimator.Qr, "y ~ d + x | id", "penalty=0.7;reps=10")]
    [TestCase(Estimator.IvQr, "y ~ x | id | d ~ w + w2", "cluster=id;small")]
    [TestCase(Estimator.IvQr, "y ~ x | d ~ w", "vcov=iid")]
    [TestCase(Estimator.MmQr, "y ~ d + x | id + year", "vcov=gls")]
    [TestCase(Estimator.MmQr, "y ~ d + x | id", "jackknife;cluster=id,year")]
    [TestCase(Estimator.Ols, "y ~ x | id | d ~ w", "vcov=iid;small")]
    [TestCase(Estimator.GroupQr, "y ~ 1", "group=id;micro=x")]
    public void AFrequencyWeightRepeatsTheRow(Estimator estimator, string formula, string options)
    {
        Table data = Make.Panel(30, 9);
        string[] settings = [.. options.Split(';'), .. estimator == Estimator.Ols ? [] : new[] { "tau=0.371" }];
        FitResult weighted = data.Fit(estimator, formula, [.. settings, "weights=count", "weight-type=frequency"]);
        FitResult repeated = data.Repeat("count").Fit(estimator, formula, settings);
        Assert.That(weighted.Observations, Is.EqualTo(repeated.Observations));
        Assert.That(weighted.Estimates(), Is.EqualTo(repeated.Estimates()).Within(1e-9));
        Assert.That(weighted.Errors(), Is.EqualTo(repeated.Errors()).Within(1e-9));
    }

    [Test]
    public void ASingletonInMomentQuantilesIsReportedAndHarmless([Values("robust", "gls")] string vcov)
    {
        Table data = Make.Panel(21, 5).Take([.. Enumerable.Range(0, 101)]);
        FitResult kept = Fit(data, Estimator.MmQr, "x", "id", "vcov=" + vcov);
        FitResult dropped = Fit(data, Estimator.MmQr, "x", "id", "singletons=drop");
        Assert.That((kept.Observations, dropped.Observations), Is.EqualTo((101, 100)));
        Assert.That(kept.TextOf("singletons"), Does.Contain("1 singleton row"));
        Assert.That(kept.Errors(), Has.All.Positive);
        Assert.That(kept["x"].Estimate, Is.EqualTo(dropped["x"].Estimate).Within(1e-12));
    }

    [Test]
    public void NegativeScalesAreCountedAndReported()
    {
        var draws = new Draws(1);
        double[] x = draws.Normals(500);
        double[] y = Make.Column(500, i => Math.Exp(x[i]) * draws.Normal());
        FitResult fit = new Table { { "x", x }, { "y", y } }.Fit(Estimator.MmQr, "y ~ x");
        double[] scale = [.. fit.Coefficients.Where(c => c.Block == Block.Scale).Select(c => c.Estimate)];
        Assert.That(fit.NegativeScales, Is.Positive.And.EqualTo(x.Count(value => scale[0] + (scale[1] * value) < 0)));
        Assert.That(fit.TextOf("negative-scales"), Does.Contain($"{fit.NegativeScales} rows of 500 with a negative fitted scale"));
    }

    [Test]
    public void AnEndogenousVariableAndItsSquareNeedNoGrid()
    {
        Table data = Make.Panel(400, 11);
        double[] curved = [.. data.Numbers("y").Zip(data.Numbers("d"), (y, d) => y + (0.3 * d * d))];
        FitResult fit = data.With("y", curved).Fit(Estimator.IvQr, "y ~ x | id | d + I(d^2) ~ w + I(w^2)");
        Assert.That(fit.Quantiles[0].Converged);
        Assert.That(new[] { fit["d"].Estimate, fit["I(d^2)"].Estimate }, Is.EqualTo(new[] { 1, 0.3 }).Within(0.06));
    }

    [Test]
    public void AnIdleInstrumentIsWarnedOfAndAnAbsorbedOneNamed([Values(Estimator.IvQr, Estimator.Ols)] Estimator estimator)
    {
        Table data = Make.Panel(50, 7).With("idle", new Draws(8).Normals(350)).With("fixed", Make.Column(350, i => Math.Sin(i / 7)));
        FitResult idle = data.Fit(estimator, "y ~ x | id | d ~ idle");
        Assert.That(idle.Notes.Where(note => note.IsWarning).Select(note => note.Code), Does.Contain("weak-instruments"));
        Assert.That(() => data.Fit(estimator, "y ~ x | id | d ~ fixed"), Throws.TypeOf<InputException>().With.Message.Contains("'fixed'"));
    }

    [TestCase(Estimator.Qr)]
    [TestCase(Estimator.IvQr)]
    [TestCase(Estimator.MmQr)]
    public void ATestAcrossQuantilesUsesTheirCovariance(Estimator estimator)
    {
        FitResult fit = Fit(Make.Panel(300, 7), estimator, "x", "", "tau=0.25,0.75");
        int[] at = [.. Enumerable.Range(0, fit.Coefficients.Count).Where(j => fit.Coefficients[j] is { Term: "d", Block: Block.Quantile })];
        double[,] v = fit.Covariance()!;

        // For identically distributed errors the correlation is (0.25 - 0.25 * 0.75) / (0.25 * 0.75).
        double correlation = v[at[0], at[1]] / Math.Sqrt(v[at[0], at[0]] * v[at[1], at[1]]);
        Assert.That(correlation, estimator == Estimator.MmQr ? Is.InRange(0.3, 0.8) : Is.EqualTo(1 / 3.0).Within(0.03));

        double gap = fit["d", 0.25].Estimate - fit["d", 0.75].Estimate;
        double varianceOfGap = v[at[0], at[0]] + v[at[1], at[1]] - (2 * v[at[0], at[1]]);
        Assert.That(fit.Wald("d[0.25] = d[0.75]").Statistic, Is.EqualTo(gap * gap / varianceOfGap).Within(1e-10));
    }

    [TestCaseSource(nameof(Every))]
    public void OneMoreRowChangesNeitherTheMethodNorTheShape(Estimator estimator)
    {
        Table data = Make.Panel(1001, 1);
        FitResult fewer = Fit(data.Take([.. Enumerable.Range(0, 1000)]), estimator, "x");
        FitResult more = Fit(data, estimator, "x");
        Assert.That(more.Coefficients.Select(c => (c.Block, c.Term)), Is.EqualTo(fewer.Coefficients.Select(c => (c.Block, c.Term))));
        Assert.That(more.Errors(), Is.EqualTo(fewer.Errors()).Within(5).Percent);
    }

    [Test]
    public void ThreeMillionRowsInAMillionUnitsTakeLinearMemory()
    {
        const int rows = 3_000_000;
        var draws = new Draws(1);
        double[] x = Make.Column(rows, _ => draws.Uniform());
        double[] y = Make.Column(rows, i => x[i] + (i / 3 % 7) + draws.Uniform());
        var data = new Table { { "x", x }, { "y", y }, { "id", Make.Column(rows, i => i / 3) } };
        long before = GC.GetAllocatedBytesForCurrentThread();
        FitResult fit = data.Fit(Estimator.Qr, "y ~ x | id", "threads=1");
        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;
        Assert.That(allocated / rows, Is.LessThan(250), "bytes allocated per row, garbage included");
        Assert.That(fit["x"].Estimate, Is.EqualTo(1).Within(0.005));
    }

    [Test]
    public void ClustersThatWouldNotBeUsedAreAnError(
        [ValueSource(nameof(Every))] Estimator estimator, [Values("robust", "none")] string vcov)
    {
        FitResult Clustered() => Fit(Make.Panel(10, 5), estimator, "x", "", "cluster=id", "vcov=" + vcov);
        Assert.That(Clustered, Throws.TypeOf<InputException>().With.Message.Contains("does not use the option 'cluster'"));
    }

    [TestCaseSource(nameof(Every))]
    public void TheSeedLeavesThePointEstimatesAlone(Estimator estimator)
    {
        FitResult Seeded(int seed) => Fit(Make.Panel(30, 6), estimator, "x", "id", $"seed={seed}", "vcov=bootstrap", "reps=10");
        FitResult first = Seeded(1);
        FitResult second = Seeded(2);
        Assert.That(first.Estimates(), Is.EqualTo(second.Estimates()));
        Assert.That(first.Errors(), Is.Not.EqualTo(second.Errors()));
    }
}
