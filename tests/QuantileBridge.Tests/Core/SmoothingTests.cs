namespace QuantileBridge.Tests.Core;

/// <summary>The smoothed estimating equations. The cross-checks hold them to Stata's printed values.</summary>
internal sealed class SmoothingTests
{
    /// <summary>The scores must be orthogonal to x, to every instrument and to the dummy of every level.</summary>
    [Test]
    public void TheEquationsHold() => Draws.ForSeeds(60, draws =>
    {
        Table data = Make.Panel(30 + draws.Below(60), 9, draws.Below(1 << 30)).Thin(0.2, draws);
        string effects = draws.Pick("", "id", "id + year", "id + year + region");
        string instrumented = draws.Pick("", "d", "d + x");
        data = data.With("z", [.. data.Numbers("x").Select(x => x + (0.3 * draws.Normal()))]);
        string formula = instrumented switch
        {
            "" => $"y ~ d + x | {effects}",
            "d" => $"y ~ x | {effects} | d ~ w",
            _ => $"y ~ 1 | {effects} | d + x ~ w + z",
        };
        string[] moments = instrumented switch { "" => ["d", "x"], "d" => ["w", "x"], _ => ["w", "z"] };
        double tau = draws.Pick(0.1, 0.25, 0.5, 0.8);
        bool isWeighted = draws.Below(2) == 0;
        string[] options = ["method=smooth", $"tau={tau}", .. draws.Pick<string[]>([], ["smoothing=0.5"], ["smoothing=0.01"])];

        FitResult fit = data.Fit(
            instrumented == "" ? Estimator.Qr : Estimator.IvQr,
            effects == "" ? formula.Replace(" | " + effects + " |", " |", StringComparison.Ordinal).TrimEnd(' ', '|') : formula,
            isWeighted ? [.. options, "weights=weight"] : options);
        double width = fit.Quantiles[0].Smoothing!.Value;
        double[] weights = isWeighted ? data.Numbers("weight") : Make.Column(data.RowCount, _ => 1);
        double[] residuals = [.. data.Numbers("y").Zip(fit.Predict(data), (y, fitted) => y - fitted)];
        double[] scores = [.. residuals.Select((e, i) => weights[i] * (tau - Math.Clamp((1 - (e / width)) / 2, 0, 1)))];

        // A singleton is set aside and fitted exactly, so it has no equation.
        IReadOnlyList<string?> units = data.GetText("id");
        if (effects != "") scores = [.. scores.Select((score, i) => units.Count(unit => unit == units[i]) > 1 ? score : 0)];
        Assert.That(fit.Quantiles[0].Converged, formula);
        foreach (string name in moments) Assert.That(scores.Zip(data.Numbers(name), (s, v) => s * v).Sum(), Is.Zero.Within(1e-5), formula);
        foreach (string set in effects.Split(" + ", StringSplitOptions.RemoveEmptyEntries))
        {
            IEnumerable<double> sums = scores.Zip(data.GetText(set)).GroupBy(row => row.Second, (_, rows) => rows.Sum(row => row.First));
            Assert.That(sums, Has.All.Zero.Within(1e-5), formula);
        }
    });

    [Test]
    public void TheWidthRunsFromTheExactFitToLeastSquares([Values("", " | id")] string effects)
    {
        Table data = Make.Panel(61, 7);
        double[] Slopes(FitResult fit) => [fit["d"].Estimate, fit["x"].Estimate];
        double[] narrow = Slopes(data.Fit(Estimator.Qr, "y ~ d + x" + effects, "method=smooth", "smoothing=1e-7"));
        Assert.That(narrow, Is.EqualTo(Slopes(data.Fit(Estimator.Qr, "y ~ d + x" + effects))).Within(1e-6));

        string instrumented = $"y ~ x{effects} | d ~ w + w2";
        double[] wide = Slopes(data.Fit(Estimator.IvQr, instrumented, "method=smooth", "smoothing=1000", "tau=0.3"));
        Assert.That(wide, Is.EqualTo(Slopes(data.Fit(Estimator.Ols, instrumented))).Within(1e-8));
    }

    [Test]
    public void AbsorbedEffectsEqualDummies()
    {
        Table data = Make.Panel(25, 12);
        string[] options = ["method=smooth", "smoothing=0.9", "tau=0.35", "cluster=id", "bandwidth=0.6"];
        Coefficient absorbed = data.Fit(Estimator.IvQr, "y ~ x | id + year | d ~ w", options)["d"];
        Coefficient dummies = data.Fit(Estimator.IvQr, "y ~ x + factor(id) + factor(year) | d ~ w", options)["d"];
        Assert.That(absorbed.Estimate, Is.EqualTo(dummies.Estimate).Within(1e-8));
        Assert.That(absorbed.StandardError, Is.EqualTo(dummies.StandardError).Within(1e-8));
    }

    [TestCase(Estimator.Qr, "y ~ x", "smoothing=1", "needs method 'smooth'")]
    [TestCase(Estimator.Qr, "y ~ x", "method=smooth;smoothing=0", "positive")]
    [TestCase(Estimator.Qr, "y ~ x | id", "method=smooth;penalty=1", "penalty")]
    [TestCase(Estimator.Qr, "y ~ x | id", "method=exact;jackknife", "needs method 'smooth'")]
    [TestCase(Estimator.Qr, "y ~ x | id", "time=year", "used only by 'jackknife'")]
    [TestCase(Estimator.Qr, "y ~ x | id", "jackknife;vcov=nid", "With the jackknife")]
    [TestCase(Estimator.Qr, "y ~ x | id", "jackknife;time=id", "does not vary within")]
    [TestCase(Estimator.IvQr, "y ~ x | d ~ w", "method=smooth;grid=0:1:0.5", "'grid'")]
    [TestCase(Estimator.IvQr, "y ~ x | d ~ w", "method=canay", "has no method 'canay'")]
    public void WhatHasNoMeaningIsRefused(Estimator estimator, string formula, string options, string words) => Assert.That(
        () => Make.Panel(20, 5).Fit(estimator, formula, options.Split(';')),
        Throws.TypeOf<InputException>().With.Message.Contains(words));
}
