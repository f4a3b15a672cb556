namespace QuantileBridge.Tests.Core;

/// <summary>
/// Large factors are solved as effects. Each fit is set beside that of the same dummies written as columns of zeros and twos, which
/// stay dense. No level's size times these taus is a whole number, so that both have the one optimum.
/// </summary>
internal sealed class FactorTests
{
    private const int Rows = 6000;
    private const string Taus = "tau=0.3719,0.7141";
    private static readonly Table Data = MakeData();

    [TestCase("y ~ x + state + trade | d ~ w")]
    [TestCase("y ~ trade + state | year | d ~ w")]
    public void AWeakInstrumentSetIsThatOfTheDummies(string formula)
    {
        string[] options = ["tau=0.3719", "weights=weight", "cluster=id", "weak-iv"];
        (Table doubled, string written) = WithDummies(Data, formula, height: 2);
        double[] expected = Ends(doubled.Fit(Estimator.IvQr, written, options));
        Assert.That(expected, Is.Not.Empty);
        Assert.That(Ends(Data.Fit(Estimator.IvQr, formula, options)), Is.EqualTo(expected).Within(1e-7));
    }

    [TestCase("y ~ x + state + trade", Taus)]
    [TestCase("y ~ state + x + region + trade + d", Taus, "weights=weight", "small")]
    [TestCase("y ~ state + trade", "tau=0.3719", "weights=weight", "cluster=id")]
    [TestCase("y ~ 0 + x + state + trade", "tau=0.3719", "vcov=iid")]
    [TestCase("y ~ x + state + trade", Taus, "cluster=id,year", "weights=weight")]
    [TestCase("y ~ x + state + trade", "tau=0.3719", "vcov=nid", "weights=weight")]
    [TestCase("y ~ x + state + trade", "tau=0.3719", "vcov=qreg2", "cluster=state")]
    [TestCase("y ~ x + state + trade", "tau=0.3719", "vcov=bootstrap", "reps=3", "weights=weight")]
    [TestCase("y ~ x + state + trade", "tau=0.3719", "vcov=wild", "reps=3", "weights=weight")]
    [TestCase("y ~ ofState + x + division + state + trade + ofTrade", "tau=0.3719", "weights=weight")]
    [TestCase("y ~ x + state + trade | id", Taus, "weights=weight")]
    [TestCase("y ~ x + ofState + state + trade | year + division", "tau=0.3719", "weights=weight", "cluster=id")]
    [TestCase("y ~ x + state + trade | d ~ w", Taus, "weights=weight", "tests", "reps=99")]
    [TestCase("y ~ state + trade | year | d ~ w + w2 + ofState", "tau=0.3719", "weights=weight", "cluster=id")]
    [TestCase("y ~ x + state + trade", "tau=0.3719", "weights=uneven")]
    [TestCase("y ~ x + state + trade | division", "tau=0.3719", "weights=uneven")]
    public void AFitWithLargeFactorsIsThatOfItsDummies(string formula, params string[] options) =>
        CompareWithDummies(formula.Count(c => c == '~') == 2 ? Estimator.IvQr : Estimator.Qr, formula, options);

    [TestCase(Estimator.Ols, "y ~ x + state + trade + d")]
    [TestCase(Estimator.Ols, "y ~ 0 + x + state + trade", "vcov=iid", "weights=weight")]
    [TestCase(Estimator.Ols, "y ~ x + state + trade", "weights=count", "weight-type=frequency", "small")]
    [TestCase(Estimator.Ols, "y ~ x + state + trade | id + year", "cluster=id", "weights=weight")]
    [TestCase(Estimator.Ols, "y ~ state + x + trade | d ~ w + w2", "cluster=id,year", "weak-iv")]
    [TestCase(Estimator.MmQr, "y ~ x + state + trade + d", Taus, "weights=weight")]
    [TestCase(Estimator.MmQr, "y ~ x + state + d + trade", Taus, "cluster=id", "tests", "reps=99")]
    [TestCase(Estimator.MmQr, "y ~ x + state + trade", Taus, "cluster=pair", "weights=uneven")]
    [TestCase(Estimator.MmQr, "y ~ x + state + trade", Taus, "vcov=gls", "weights=weight")]
    [TestCase(Estimator.MmQr, "y ~ x + state + trade", Taus, "vcov=bootstrap", "reps=3")]
    [TestCase(Estimator.MmQr, "y ~ x + state + d + trade | id", Taus, "weights=weight")]
    [TestCase(Estimator.MmQr, "y ~ x + ofState + state + trade | id[year] + division", Taus, "cluster=id")]
    [TestCase(Estimator.Uqr, "y ~ x + state + trade + d", Taus, "weights=weight")]
    [TestCase(Estimator.Uqr, "y ~ x + state + trade", Taus, "fixed-rif", "vcov=iid")]
    [TestCase(Estimator.Uqr, "y ~ x + state + trade | id", Taus, "cluster=id")]
    [TestCase(Estimator.Uqr, "y ~ x + state + trade | d ~ w", "tau=0.3719", "cluster=id", "weak-iv")]
    public void SoIsOneByLeastSquares(Estimator estimator, string formula, params string[] options) =>
        CompareWithDummies(estimator, formula, options);

    [Test]
    public void DummiesThatAHostExpandedAreFoundByTheirValues()
    {
        const string formula = "rounded ~ x + state + trade";
        (Table expanded, string written) = WithDummies(Data, formula, height: 1);
        FitResult fit = expanded.Fit(Estimator.Qr, written);
        FitResult named = Data.Fit(Estimator.Qr, formula);
        Assert.That(fit.Estimates(), Is.EqualTo(named.Estimates()).Within(1e-10));
        Assert.That(fit.Errors(), Is.EqualTo(named.Errors()).Within(1e-10));
    }

    [Test]
    public void ATiedFitIsOptimalAndTheSameForAnyBaseLevelOrOrderOfRows()
    {
        const string formula = "rounded ~ x + state + trade";
        FitResult fit = Data.Fit(Estimator.Qr, formula);
        (Table doubled, string written) = WithDummies(Data, formula, height: 2);
        FitResult dense = doubled.Fit(Estimator.Qr, written);
        Assert.That(fit.Quantiles[0].Objective, Is.EqualTo(dense.Quantiles[0].Objective).Within(1e-8));
        Assert.That(fit.Codes(), Does.Contain("tied-solution"));

        int[] shuffled = [.. Enumerable.Range(0, Rows).Select(i => i * 7919 % Rows)];
        Table renamed = Data.Copy().Add("area", Data.GetText("state").Select(label => string.Concat(label!.Reverse())));
        FitResult other = renamed.Take(shuffled).Fit(Estimator.Qr, "rounded ~ x + area + trade");
        double[] fitted = fit.Fitted();
        Assert.That(other.Fitted(), Is.EqualTo(shuffled.Select(row => fitted[row])).Within(1e-8));
    }

    [Test]
    public void AFrequencyIsARepeatedRow()
    {
        Table few = Data.Take([.. Enumerable.Range(0, 3000)]);
        FitResult weighted = few.Fit(Estimator.Qr, "y ~ x + state + trade", "weights=count", "weight-type=frequency");
        FitResult fit = few.Repeat("count").Fit(Estimator.Qr, "y ~ x + state + trade");
        Assert.That(weighted.Estimates(), Is.EqualTo(fit.Estimates()).Within(1e-8));
        Assert.That(weighted.Errors(), Is.EqualTo(fit.Errors()).Within(1e-8));
    }

    private static void CompareWithDummies(Estimator estimator, string formula, string[] options)
    {
        FitResult sparse = Data.Fit(estimator, formula, options);
        (Table doubled, string written) = WithDummies(Data, formula, height: 2);
        FitResult dense = doubled.Fit(estimator, written, options);
        Assert.That(IsSparse(Data, estimator, formula, options), Is.True);
        Assert.That(IsSparse(doubled, estimator, written, options), Is.False);

        double[] scales = [.. sparse.Coefficients.Select(c => HeightOf(c.Term))];
        Assert.That(sparse.Coefficients.Select(c => c.Term), Is.EqualTo(dense.Coefficients.Select(c => c.Term)));
        Assert.That(sparse.Estimates(), Is.EqualTo(dense.Estimates().Zip(scales, (value, scale) => value * scale)).Within(1e-7));
        double[,] expected = dense.Covariance()!;
        double[,] covariance = sparse.Covariance()!;
        double Gap(int i, int j) =>
            Math.Abs((covariance[i, j] / scales[i] / scales[j]) - expected[i, j]) / Math.Sqrt(expected[i, i] * expected[j, j]);
        Assert.That(scales.SelectMany((_, i) => scales.Select((_, j) => Gap(i, j))).Max(), Is.LessThan(1e-8));
        Assert.That(sparse.Errors(), Has.None.NaN);

        Assert.That(sparse.Notes, Is.EqualTo(dense.Notes));
        Assert.That(sparse.DroppedTerms, Is.EqualTo(dense.DroppedTerms));
        IEnumerable<double> means = dense.MeanEstimates.Select(mean => mean.Value * HeightOf(mean.Key));
        Assert.That(sparse.MeanEstimates.Values, Is.EqualTo(means).Within(1e-8));
        static double?[] Strengths(FitResult fit) => [.. fit.FirstStages.SelectMany(stage => new[] { stage.F, stage.RobustF })];
        Assert.That(Strengths(sparse), Is.EqualTo(Strengths(dense)).Within(1e-6));
        Assert.That(sparse.Tests.Select(test => test.Statistic), Is.EqualTo(dense.Tests.Select(test => test.Statistic)).Within(1e-6));
        Assert.That(Ends(sparse), Is.EqualTo(Ends(dense)).Within(1e-7));
        double? tau = sparse.Coefficients[^1].Tau;
        Assert.That(sparse.Residuals(tau), Is.EqualTo(dense.Residuals(tau)).Within(1e-7));
        Assert.That(sparse.Predict(Data, tau), Is.EqualTo(sparse.Fitted(tau)).Within(1e-7));
    }

    private static double[] Ends(FitResult fit) =>
        [.. fit.WeakIvSets.SelectMany(set => set.Intervals).SelectMany(piece => new[] { piece.Low, piece.High })];

    private static double HeightOf(string term) => term.StartsWith("state", StringComparison.Ordinal)
        || term.StartsWith("trade", StringComparison.Ordinal) ? 2 : 1;

    private static bool IsSparse(Table data, Estimator estimator, string formula, string[] options)
    {
        string? weights = Array.Find(options, option => option.StartsWith("weights=", StringComparison.Ordinal))?.Split('=')[1];
        var model = new Model(estimator, formula, new FitOptions { Weights = weights });
        Estimators.Source source = model.Prepare(data, isFirstStage: false, null, CancellationToken.None);
        Samples.Sample sample = Samples.SampleSelection.Select(source.Frame, source.Formula, source.Context);
        return Estimators.Specification.Of(model.Description, source, sample).BuildSparseDesign(sample, source.Context).Parts is not null;
    }

    private static (Table Data, string Formula) WithDummies(Table data, string formula, double height)
    {
        Table wider = data.Copy();
        foreach (string factor in new[] { "state", "trade" })
        {
            IReadOnlyList<string?> labels = data.GetText(factor);
            bool keepsBase = factor == "state" && formula.Contains("0 +", StringComparison.Ordinal);
            string[] levels = [.. labels.OfType<string>().Distinct().Order(StringComparer.Ordinal).Skip(keepsBase ? 0 : 1)];
            foreach (string level in levels) wider.Add(factor + level, Make.Column(labels.Count, i => labels[i] == level ? height : 0));
            formula = formula.Replace(factor, string.Join(" + ", levels.Select(level => factor + level)), StringComparison.Ordinal);
        }

        return (wider, formula);
    }

    private static Table MakeData()
    {
        var draws = new Draws(5);
        int[] state = [.. Enumerable.Range(0, Rows).Select(_ => draws.Below(40))];
        int[] trade = [.. Enumerable.Range(0, Rows).Select(_ => draws.Below(60))];
        Table panel = Make.Panel(Rows / 40, 40);
        double[] y = [.. panel.Numbers("y").Select((value, i) => 100 + value + Math.Sin(state[i]) + Math.Cos(trade[i]))];
        return panel.With("y", y)
            .Add("rounded", Array.ConvertAll(y, value => Math.Round(value, 1)))
            .Add("state", state.Select(level => $"{level + 11}"))
            .Add("division", state.Select(level => $"{level / 8}"))
            .Add("trade", trade.Select(level => $"{level + 11}"))
            .Add("pair", Make.Column(Rows, i => i % (Rows / 2)))
            .Add("uneven", Make.Column(Rows, i => i % 500 == 0 ? 1e-9 : 0.1 + draws.Uniform()))
            .Add("ofState", Make.Column(Rows, i => 1000 + Math.Sqrt(state[i])))
            .Add("ofTrade", Make.Column(Rows, i => Math.Sqrt(trade[i])));
    }
}
