using System.Text.Json;

namespace QuantileBridge.Tests.Core;

/// <summary>What a result offers a caller, and what it must not depend on.</summary>
internal sealed class ResultTests
{
    [TestCase(Estimator.Qr, "y ~ d * region + x", "")]
    [TestCase(Estimator.Qr, "y ~ d + x | year + id", "tau=0.25")]
    [TestCase(Estimator.Qr, "y ~ d + x | id", "penalty=0.5;vcov=none")]
    [TestCase(Estimator.IvQr, "y ~ x | id + region^year | d ~ w + w2", "weights=weight")]
    [TestCase(Estimator.IvQr, "y ~ x | id | d ~ w", "grid=0.5:1.5:0.25")]
    [TestCase(Estimator.MmQr, "y ~ d + log(weight) | id + year", "tau=0.8")]
    [TestCase(Estimator.MmQr, "y ~ d + x | id + year", "jackknife;weights=weight")]
    [TestCase(Estimator.MmQr, "y ~ d + x", "jackknife")]
    [TestCase(Estimator.Ols, "y ~ x | year + id + region | d ~ w", "")]
    public void FittedValuesResidualsAndPredictionsAgree(Estimator estimator, string formula, string options)
    {
        Table data = Make.Panel(30, 8).Take([.. Enumerable.Range(0, 240).Select(i => i * 77 % 240)]);
        data = data.With("d", [.. data.Numbers("d").Select((d, i) => i == 5 ? double.NaN : d)]);
        FitResult fit = data.Fit(estimator, formula, options.Split(';', StringSplitOptions.RemoveEmptyEntries));
        Assert.That(fit.TextOf("missing-values"), Does.Contain("1 row left out for missing values (d: 1)"));
        Assert.That(fit.Fitted().Count(double.IsNaN), Is.EqualTo(1));
        Assert.That(fit.Predict(data), Is.EqualTo(fit.Fitted()).Within(1e-9));
        Assert.That(fit.Residuals(), Is.EqualTo(data.Numbers("y").Zip(fit.Fitted(), (y, fitted) => y - fitted)).Within(1e-9));
    }

    [Test]
    public void AnEffectThatIsAnIntervalGetsItsMidpoint()
    {
        Table data = Make.Panel(50, 4);
        FitResult fit = data.Fit(Estimator.Qr, "y ~ x | id");
        double[] net = [.. data.Numbers("y").Zip(data.Numbers("x"), (y, x) => y - (fit["x"].Estimate * x))];
        IEnumerable<double> midpoints = net.Chunk(4).Select(unit => unit.Order().Skip(1).Take(2).Average());
        Assert.That(fit.Effects()["id"].Values, Is.EqualTo(midpoints).Within(1e-12));
    }

    [Test]
    public void ALevelThatTheFitNeverSawPredictsNaN()
    {
        FitResult fit = Make.Panel(30, 5).Fit(Estimator.Qr, "y ~ x + region | id");
        double[] predicted = fit.Predict(new Table { { "x", [2, 2, 2] }, { "region", ["B", "Z", "B"] }, { "id", [3, 3, 999] } });
        double known = (2 * fit["x"].Estimate) + fit["regionB"].Estimate + fit.Effects()["id"]["3"];
        Assert.That(predicted, Is.EqualTo(new[] { known, double.NaN, double.NaN }).Within(1e-12));
    }

    [TestCase(Estimator.Qr, "y ~ d + x + w", "tau=0.2,0.7;bands;tests", 140_000)]
    [TestCase(Estimator.Qr, "y ~ d + x | id + year", "weights=weight;cluster=id,year", 70_000)]
    [TestCase(Estimator.IvQr, "y ~ x | id | d ~ w", "tau=0.3,0.5;vcov=bootstrap;reps=30;tests;weak-iv", 700)]
    [TestCase(Estimator.MmQr, "y ~ d + x + w + w2 + region | id + year", "jackknife;cluster=id", 70_000)]
    [TestCase(Estimator.GroupQr, "y ~ 1", "group=id;micro=x;tau=0.3,0.6;bands", 7000)]
    [TestCase(Estimator.Ols, "y ~ x | id + year + region | d ~ w", "small", 70_000)]
    public void TheThreadCountChangesNoDigit(Estimator estimator, string formula, string options, int rows)
    {
        Table data = Make.Panel(rows / 7, 7);
        string JsonWith(int threads) => data.Fit(estimator, formula, [.. options.Split(';'), $"threads={threads}"]).ToJson();
        Assert.That(new[] { 1, 2, 5 }.Select(JsonWith).Distinct().Count(), Is.EqualTo(1));
    }

    [Test]
    public void QuantileRegressionIsEquivariant() => Draws.ForSeeds(40, draws =>
    {
        Table data = Make.Panel(21 + (2 * draws.Below(100)), 7, draws.Below(1 << 30));
        (Estimator estimator, string formula) = draws.Pick(
            (Estimator.Qr, "y ~ d + x"),
            (Estimator.Qr, "y ~ d + x | id"),
            (Estimator.IvQr, "y ~ x | id | d ~ w"),
            (Estimator.MmQr, "y ~ d + x | id"));
        double tau = 0.1 + (0.8 * draws.Uniform());
        double scale = Math.Exp(5 * draws.Normal());
        double tilt = draws.Normal();
        double unit = Math.Exp(5 * draws.Normal());
        FitResult plain = data.Fit(estimator, formula, $"tau={Words.Exact(tau)}");
        double[] y = data.Numbers("y");
        double[] x = data.Numbers("x");

        // Reflecting the outcome swaps tau for 1 - tau. The rows are reversed too.
        Table changed = data
            .With("y", Make.Column(y.Length, i => -scale * (y[i] + (tilt * x[i]))))
            .With("x", Make.Column(y.Length, i => unit * x[i]))
            .Take([.. Enumerable.Range(0, y.Length).Reverse()]);
        FitResult mirrored = changed.Fit(estimator, formula, $"tau={Words.Exact(1 - tau)}");
        Assert.That(-mirrored["d"].Estimate / scale, Is.EqualTo(plain["d"].Estimate).Within(1e-8));
        Assert.That((-mirrored["x"].Estimate * unit / scale) - tilt, Is.EqualTo(plain["x"].Estimate).Within(1e-8));
    });

    [Test]
    public void AnEstimateDoesNotDependOnTheOtherTaus()
    {
        Table data = Make.Panel(100, 6);
        Coefficient among = data.Fit(Estimator.IvQr, "y ~ region | id | d ~ w", "tau=0.1:0.9:0.1")["d", 0.5];
        Coefficient alone = data.Fit(Estimator.IvQr, "y ~ region | id | d ~ w")["d"];
        Assert.That(among.Estimate, Is.EqualTo(alone.Estimate));

        // The joint covariance sums the rows in blocks whose length depends on its width, which can move the last bits.
        Assert.That(among.StandardError, Is.EqualTo(alone.StandardError).Within(4).Ulps);
    }

    [Test]
    public void ProgressIsReportedAndCancellationStopsTheFit()
    {
        using var cancellation = new CancellationTokenSource();
        var watcher = new Watcher(progress =>
        {
            if (progress is { Stage: "bootstrap", Completed: 5 }) cancellation.Cancel();
        });
        var model = new Model(Estimator.Qr, "y ~ x | id", Make.Options("vcov=bootstrap", "reps=100000"));
        Assert.That(() => model.Fit(Make.Panel(50, 5), watcher, cancellation.Token), Throws.InstanceOf<OperationCanceledException>());
        Assert.That(watcher.Seen, Has.Count.LessThan(100));
        var firstTwo = watcher.Seen.Take(2).Select(progress => (progress.Stage, progress.Completed, progress.Total));
        Assert.That(firstTwo, Is.EqualTo(new[] { ("estimating", 0, 1), ("estimating", 1, 1) }));
    }

    [Test]
    public void ALongSolveReportsItsDigitsAndCanBeStopped()
    {
        var draws = new Draws(4);
        Table data = Make.Panel(20_000, 5).With("firm", Make.Column(100_000, _ => draws.Below(2000)));
        using var cancellation = new CancellationTokenSource();
        var watcher = new Watcher(progress =>
        {
            if (progress is { Stage: "estimating, digits of the loss", Completed: 2 }) cancellation.Cancel();
        });
        var model = new Model(Estimator.Qr, "y ~ x | id + firm");
        Assert.That(() => model.Fit(data, watcher, cancellation.Token), Throws.InstanceOf<OperationCanceledException>());
        Assert.That(watcher.Seen.Select(progress => progress.Completed), Is.Ordered.And.All.LessThanOrEqualTo(2));
    }

    [Test]
    public void AResultOutlivesChangesToItsInputs()
    {
        double[] y = new Draws(1).Normals(101);
        double[] taus = [0.5];
        FitResult fit = new Model(Estimator.Qr, "y ~ 1", new FitOptions { Tau = taus }).Fit(new Table { { "y", y } });
        string json = fit.ToJson();
        double[] fitted = fit.Fitted();
        Array.Clear(y);
        Array.Clear(taus);
        Array.Clear(fit.Residuals());
        fit.Covariance()![0, 0] = 0;
        Assert.That(fit.ToJson(), Is.EqualTo(json));
        Assert.That(fit.Fitted(), Is.EqualTo(fitted));
    }

    [Test]
    public void TheJsonHasItsPromisedFields()
    {
        FitResult fit = Make.Panel(60, 7).Fit(Estimator.IvQr, "y ~ x | id | d ~ w", "tau=0.3,0.6", "bands", "tests", "weak-iv");
        JsonElement json = JsonDocument.Parse(fit.ToJson()).RootElement;
        static IEnumerable<string> Names(JsonElement element) => element.EnumerateObject().Select(property => property.Name);

        string[] ofResult = ["schema", "estimator", "n", "coefficients", "vcov", "quantiles", "weak_iv", "tests", "dropped_terms", "notes"];
        string[] ofCoefficient =
            ["block", "tau", "term", "estimate", "std_error", "p_value", "conf_low", "conf_high", "band_low", "band_high"];
        Assert.That(Names(json), Is.SupersetOf(ofResult));
        Assert.That(Names(json.GetProperty("coefficients")[0]), Is.EqualTo(ofCoefficient));
        Assert.That(Names(json.GetProperty("quantiles")[1]), Is.EqualTo(new[] { "tau", "objective", "converged" }));
        Assert.That(Names(json.GetProperty("weak_iv")[0]), Is.SupersetOf(new[] { "tau", "term", "intervals" }));

        IEnumerable<string?> tests = json.GetProperty("tests").EnumerateArray().Select(test => test.GetProperty("name").GetString());
        Assert.That(tests, Is.EqualTo(new[] { "no-effect", "constant-effect", "dominance", "exogeneity" }));
        Assert.That(json.GetProperty("schema").GetInt32(), Is.EqualTo(1));
        Assert.That(json.GetProperty("estimator").GetString(), Is.EqualTo("ivqr"));
        Assert.That(json.GetProperty("n").GetInt32(), Is.EqualTo(420));

        double error = json.GetProperty("coefficients")[2].GetProperty("std_error").GetDouble();
        Assert.That(json.GetProperty("vcov")[2][2].GetDouble(), Is.EqualTo(Math.Pow(error, 2)).Within(1e-15));
    }

    [TestCase(TableFormat.Csv, "\"'=1+1, a_b & |c| <i> \\x{$} \"\"q\"\"\",")]
    [TestCase(TableFormat.Markdown, "| =1+1, a_b \\& \\|c\\| \\<i\\> \\\\x{\\$} \"q\" |")]
    [TestCase(
        TableFormat.Latex,
        "=1+1, a\\_b \\& \\textbar{}c\\textbar{} \\textless{}i\\textgreater{} \\textbackslash{}x\\{\\$\\} \"q\" &")]
    public void UsersTextStaysTextInTables(TableFormat format, string escaped)
    {
        const string name = "=1+1, a_b & |c| <i> \\x{$} \"q\"";
        Table data = Make.Panel(50, 1).With(name, new Draws(4).Normals(50));
        string quoted = name.Replace("\"", "\\\"", StringComparison.Ordinal);
        FitResult fit = data.Fit(Estimator.Qr, $"y ~ \"{quoted}\"", "tau=0.25,0.5");
        Assert.That(fit.ToTable(format), Does.Contain(escaped).And.Match(@"0\.25\W+0\.5").And.Match(@"\(0\.\d+\)"));
    }

    [Test]
    public void AComparisonFitsEveryVariantOnTheSameRows()
    {
        Table data = Make.Panel(60, 7);
        data = data.With("w", [.. data.Numbers("w").Select((w, i) => i < 7 ? double.NaN : w)]);
        Comparison comparison = Comparison.Fit(data, "y ~ x | id | d ~ w", Make.Options("tau=0.3,0.6", "cluster=id"));
        Table common = data.Take([.. Enumerable.Range(7, 413)]);
        Assert.That(comparison.Fits.Select(fit => fit.Name), Is.EqualTo(new[] { "Pooled", "IV", "FE", "IV-FE" }));

        FitResult pooled = common.Fit(Estimator.Qr, "y ~ d + x", "tau=0.3,0.6");
        FitResult within = common.Fit(Estimator.Ols, "y ~ d + x | id", "cluster=id");
        Assert.That(comparison.Fits[0].Quantiles.Estimates(), Is.EqualTo(pooled.Estimates()));
        Assert.That(comparison.Fits[2].Mean.Errors(), Is.EqualTo(within.Errors()));

        IEnumerable<double> means = comparison.Fits.Select(fit => fit.Mean["d"].Estimate);
        Assert.That(comparison.Fits.Select(fit => fit.Quantiles.MeanEstimates["d"]), Is.EqualTo(means).Within(1e-10));
        Assert.That(comparison.Notes[0].Code, Is.EqualTo("missing-values"));
        Assert.That(comparison.Notes[0].Text, Does.StartWith("7 rows left out"));
    }

    private sealed class Watcher(Action<FitProgress> act) : IProgress<FitProgress>
    {
        public List<FitProgress> Seen { get; } = [];

        public void Report(FitProgress value)
        {
            Seen.Add(value);
            act(value);
        }
    }
}
