using QuantileBridge.Tests.Core;

namespace QuantileBridge.Tests.Formulas;

/// <summary>Clusters, shifts, indicators and predictions, each against columns made by hand.</summary>
internal sealed class FormulaFitTests
{
    private const int Periods = 9;
    private static readonly Table Data = WithStates(Make.Panel(40, Periods));

    [TestCase("state^year", "cell")]
    [TestCase("factor(state):year", "cell")]
    [TestCase("state + year", "state,year")]
    [TestCase("(state + year)", "state,year")]
    [TestCase("id %/% 5", "state")]
    [TestCase("state^year,id", "cell,id")]
    public void ClustersHaveTheGrammarOfTheEffects(string written, string byHand) => Assert.That(
        Data.Fit(Estimator.Qr, "y ~ x", "cluster=" + written).Errors(),
        Is.EqualTo(Data.Fit(Estimator.Qr, "y ~ x", "cluster=" + byHand).Errors()).Within(1e-12));

    [Test]
    public void AColumnThatLooksLikeAnExpressionIsThatColumn()
    {
        Table data = Data.With("state^year", Data.Numbers("id"));
        double[] expected = data.Fit(Estimator.Ols, "y ~ x", "cluster=id").Errors();
        Assert.That(data.Fit(Estimator.Ols, "y ~ x", "cluster=state^year").Errors(), Is.EqualTo(expected));
    }

    [Test]
    public void ComparisonsAndGroupedFitsTakeCombinedClusters()
    {
        Comparison comparison = Comparison.Fit(Data, "y ~ x", Make.Options("cluster=state^year"));
        double[] expected = Data.Fit(Estimator.Qr, "y ~ x", "cluster=cell").Errors();
        Assert.That(comparison.Fits[0].Quantiles.Errors(), Is.EqualTo(expected).Within(1e-12));

        Table data = Data.With("pair", [.. Data.Numbers("id").Select(id => (2 * Math.Floor(id / 5)) + (id % 2))]);
        Assert.That(
            data.Fit(Estimator.GroupQr, "y ~ state", "group=id", "cluster=state^(id %% 2)").Errors(),
            Is.EqualTo(data.Fit(Estimator.GroupQr, "y ~ state", "group=id", "cluster=pair").Errors()).Within(1e-12));
    }

    [TestCase("state*year", "no one meaning")]
    [TestCase("state/id", "no one meaning")]
    [TestCase("state^yaer", "Did you mean 'year'")]
    [TestCase("state-id2", "no column 'state-id2'")]
    [TestCase("state + year + id", "one or two")]
    public void ClustersThatAreUnclearAreRefused(string written, string words) => Assert.That(
        () => Data.Fit(Estimator.Ols, "y ~ x", "cluster=" + written), Throws.TypeOf<InputException>().With.Message.Contains(words));

    [Test]
    public void ShiftsStayWithinTheUnitAndRespectGaps() => Draws.ForSeeds(5, draws =>
    {
        int[] rows = [.. Enumerable.Range(0, Data.RowCount).Where(_ => draws.Below(8) > 0).OrderBy(_ => draws.Uniform())];
        double[] x = Data.Numbers("x");
        double[] Earlier(int periods) => Array.ConvertAll(
            rows, row => rows.Contains(row - periods) && (row - periods) / Periods == row / Periods ? x[row - periods] : double.NaN);
        Table data = Data.Take(rows).With("lag1", Earlier(1)).With("lag2", Earlier(2)).With("lead", Earlier(-1));

        FitResult fit = data.Fit(Estimator.Ols, "y ~ l(x, 1:2) + f(x) + d(x) | id", "panel=id,year");
        FitResult byHand = data.Fit(Estimator.Ols, "y ~ lag1 + lag2 + lead + I(x - lag1) | id");
        Assert.That(string.Join(' ', fit.Coefficients.Select(coefficient => coefficient.Term)), Is.EqualTo("l(x, 1) l(x, 2) f(x) d(x)"));
        Assert.That(fit.Estimates(), Is.EqualTo(byHand.Estimates()).Within(1e-10));
        Assert.That(fit.Predict(data), Is.EqualTo(byHand.Fitted()).Within(1e-9));
    });

    [TestCase("y ~ l(x)", "panel=state,year", "same unit and period")]
    [TestCase("y ~ l(x)", "panel=id,weight", "whole numbers")]
    [TestCase("y ~ x", "panel=id,year", "used only by")]
    [TestCase("y ~ I(l(x, 1:2))", "panel=id,year", "several columns")]
    [TestCase("y ~ i(year, x, ref = 1990)", "tau=0.5", "'1990' is not a value")]
    public void ShiftsAndIndicatorsThatAreNotDefinedAreRefused(string formula, string option, string words) =>
        Assert.That(() => Data.Fit(Estimator.Qr, formula, option), Throws.TypeOf<InputException>().With.Message.Contains(words));

    [Test]
    public void AnEventStudyHasAColumnForEachYearButTheReference()
    {
        int[] years = [.. Enumerable.Range(2000, Periods).Where(year => year != 2003)];
        Table data = Data;
        double[] OnlyIn(int year) => [.. Data.Numbers("year").Zip(Data.Numbers("w"), (t, w) => t == year ? w : 0)];
        foreach (int year in years) data = data.With($"w{year}", OnlyIn(year));

        FitResult fit = data.Fit(Estimator.Ols, "y ~ i(year, w, ref = 2003) | id + year");
        FitResult byHand = data.Fit(Estimator.Ols, $"y ~ {string.Join(" + ", years.Select(year => $"w{year}"))} | id + year");
        Assert.That(fit.Coefficients.Select(coefficient => coefficient.Term), Is.EqualTo(years.Select(year => $"year::{year}:w")));
        Assert.That(fit.Estimates(), Is.EqualTo(byHand.Estimates()).Within(1e-10));
    }

    [Test]
    public void PlainIndicatorsAreDummiesAndPredictNoUnseenLevel()
    {
        FitResult fit = Data.Fit(Estimator.Ols, "y ~ i(region)");
        Assert.That(fit.Estimates(), Is.EqualTo(Data.Fit(Estimator.Ols, "y ~ region").Estimates()).Within(1e-12));
        Assert.That(Data.Fit(Estimator.Ols, "y ~ 0 + i(region)").Coefficients, Has.Count.EqualTo(4));
        double[] expected = [fit.Estimates()[0], double.NaN];
        Assert.That(fit.Predict(new Table { { "region", ["A", "Z"] } }), Is.EqualTo(expected).Within(1e-12));
    }

    [Test]
    public void TheWarningAboutAnEndogenousSourceReachesTheResult()
    {
        Assert.That(Data.Fit(Estimator.IvQr, "y ~ x + x:d | d ~ w").Codes(), Does.Contain("endogenous-among-exogenous"));
        Assert.That(Data.Fit(Estimator.IvQr, "y ~ x | d + x:d ~ w + x:w").Codes(), Does.Not.Contain("endogenous-among-exogenous"));
    }

    [Test]
    public void APredictionThatChangesAnAbsorbedTermIsMissing()
    {
        Table data = Data.With("age", [.. Data.Numbers("year").Zip(Data.Numbers("state"), (year, state) => year - 1970 - state)]);
        FitResult fit = data.Fit(Estimator.Qr, "y ~ x + age | year + id");
        var other = new Table { { "x", [0, 0] }, { "id", [7, 7] }, { "year", [2004, 2004] } };
        double implied = fit.Predict(other)[0];
        double[] expected = [implied, double.NaN];
        Assert.That(implied, Is.Not.NaN);
        Assert.That(fit.Predict(other.Add("age", [33, 34])), Is.EqualTo(expected));
        Assert.That(fit.Predict(data), Is.EqualTo(fit.Fitted()).Within(1e-9));
    }

    // The names are those of R's lm(y ~ region:x + factor(count):x).
    [Test]
    public void AFactorLosesALevelWhenAnEarlierTermSpansItsMargin() => Assert.That(
        string.Join(' ', Data.Fit(Estimator.Ols, "y ~ region:x + factor(count):x").Coefficients.Select(coefficient => coefficient.Term)),
        Is.EqualTo("(Intercept) regionA:x regionB:x regionC:x regionD:x x:factor(count)2 x:factor(count)3"));

    /// <summary>A sum of effects is identified when adding its row of dummies to the sample's leaves their rank as it was.</summary>
    [Test]
    public void ExactlyTheUnidentifiedPredictionsAreMissing()
    {
        const int Levels = 5, Cells = 9, Rows = 4 * Cells, Tried = 30;
        List<bool> outcomes = [];
        Draws.ForSeeds(20, draws =>
        {
            string[] sets = [.. Enumerable.Range(0, 2 + draws.Below(3)).Select(set => $"e{set}")];
            double[][] cells = Array.ConvertAll(sets, _ => Make.Column(Cells, _ => draws.Below(Levels)));
            var data = new Table { { "y", draws.Normals(Rows) }, { "x", draws.Normals(Rows) } };
            var other = new Table { { "x", new double[Tried] } };
            foreach ((string set, double[] levels) in sets.Zip(cells))
            {
                data.Add(set, Make.Column(Rows, row => levels[row % Cells]));
                other.Add(set, Make.Column(Tried, _ => levels[draws.Below(Cells)]));
            }

            double[] Dummies(Table table, int row) =>
                Make.Column(sets.Length * Levels, j => table.Numbers(sets[j / Levels])[row] == j % Levels ? 1 : 0);
            int Rank(double[][] rows) => MathNet.Numerics.LinearAlgebra.Matrix<double>.Build.DenseOfRowArrays(rows).Rank();
            double[][] seen = [.. Enumerable.Range(0, Cells).Select(row => Dummies(data, row))];
            bool[] expected = [.. Enumerable.Range(0, Tried).Select(row => Rank([.. seen, Dummies(other, row)]) > Rank(seen))];
            double[] predicted = data.Fit(Estimator.Ols, $"y ~ x | {string.Join(" + ", sets)}").Predict(other);
            Assert.That(predicted.Select(double.IsNaN), Is.EqualTo(expected));
            outcomes.AddRange(expected);
        });
        Assert.That(outcomes, Does.Contain(true).And.Contain(false));
    }

    private static Table WithStates(Table panel)
    {
        double[] states = [.. panel.Numbers("id").Select(id => Math.Floor(id / 5))];
        return panel.With("state", states).With("cell", [.. states.Zip(panel.Numbers("year"), (state, year) => (10_000 * state) + year)]);
    }
}
