using QuantileBridge.Effects;
using QuantileBridge.Formulas;
using QuantileBridge.Samples;

namespace QuantileBridge.Tests.Core;

/// <summary>Absorbed trends against the same model with a column for each level's slope.</summary>
internal sealed class TrendTests
{
    /// <summary>The columns use t, which is the year less 2000, wherever the origin does not matter.</summary>
    private static readonly Twin[] Twins =
    [
        new("id[year]", "factor(id):t", "id"),
        new("id[year] + year", "factor(id):t", "id + year"),
        new("year + id[seconds]", "factor(id):t", "year + id"),
        new("id[year, I(year^2)]", "factor(id):t + factor(id):I(t^2)", "id"),
        new("id[age] + year", "factor(id):t", "id + year"),
        new("id[year] + state^year", "factor(id):t", "id + state^year"),
        new("id + state[[year]] + year", "factor(state):t", "id + year"),
        new("id[year] + firm[year]", "factor(id):t + factor(firm):t", "id + firm"),
        new("firm + id[[t]]", "factor(id):t", "firm"),
        new("id[[t]]", "factor(id):t", ""),
    ];

    [Test]
    public void EveryEstimatorEqualsItsFitWithDummies([Range(0, 9)] int twin) => Draws.ForSeeds(1, seeded =>
    {
        var draws = new Draws(seeded.Below(1_000_000) + twin);
        Table data = Unbalanced(draws, units: 24);
        string[] shared = [.. draws.Pick<string[]>([], ["weights=weight"], ["weights=count", "weight-type=frequency"]), "singletons=count"];
        string[] variance = draws.Pick<string[]>(["small"], ["cluster=id", "small"], ["cluster=firm", "small"]);
        string[] options = [.. shared, .. variance];
        Twins[twin].Compare(data, Estimator.Ols, "x + d", "", options);
        Twins[twin].Compare(data, Estimator.Ols, "x", " | d ~ w", options);
        Twins[twin].Compare(data, Estimator.Uqr, "x + d", "", [.. options, "tau=0.3"]);
        Twins[twin].Compare(data, Estimator.MmQr, "x + d", "", [.. shared, "vcov=none", "tau=0.37"]);

        // A round tau can leave a slope free over an interval, in which an absorbed intercept and a plain one choose differently.
        Twins[twin].Compare(data, Estimator.Qr, "x + d", "", [.. options, "tau=0.37193"]);
        Twins[twin].Compare(data, Estimator.Qr, "x + d", "", [.. options, "tau=0.37", "method=smooth", "smoothing=3"]);
        Twins[twin].Compare(data, Estimator.IvQr, "x", " | d ~ w", [.. options, "tau=0.37", "method=smooth", "smoothing=3"]);
    });

    [Test]
    public void ExactIvQuantilesEqualTheFitWithDummies([Values(0, 1, 6)] int twin) =>
        Twins[twin].Compare(Unbalanced(new Draws(4), units: 24), Estimator.IvQr, "x", " | d ~ w", ["tau=0.37", "singletons=count"]);

    [TestCase("x + factor(firm)", "id[year]", "factor(id):t", "id")]
    [TestCase("x + factor(firm)", "id + firm[[t]]", "factor(firm):t", "id")]
    [TestCase("x + factor(id)", "id[[t]]", "factor(id):t", "")]
    public void SparseFactorsKeepTheirCoefficientsBesideTrends(string terms, string absorbed, string columns, string effects)
    {
        // The units with too few rows would leave it open whether a dummy or a slope is dropped.
        Table data = Unbalanced(new Draws(9), units: 60);
        data = data.With("firm", Make.Column(data.RowCount, row => row % 41));
        data = data.Take([.. Enumerable.Range(0, data.RowCount).Where(row => data.GetNumbers("id").Span[row] % 12 is < 1 or > 3)]);

        // Factors stay sparse only when there are many observations.
        data = data.With("count", [.. data.Numbers("weight").Select(weight => Math.Round(1000 * weight))]);
        new Twin(absorbed, columns, effects).Compare(data, Estimator.Qr, terms, "", ["tau=0.37", "weights=count", "weight-type=frequency"]);
    }

    [Test]
    public void TheBootstrapEqualsThatWithDummies([Values(Estimator.Ols, Estimator.MmQr, Estimator.Qr)] Estimator estimator)
    {
        // The slopes of the units that a draw lacks are dropped from it, and get no errors.
        string[] tau = estimator == Estimator.Ols ? [] : ["tau=0.37"];
        Twins[6].Compare(Unbalanced(new Draws(5), units: 45), estimator, "x + d", "", [.. tau, "vcov=bootstrap", "reps=20", "seed=1"]);
    }

    [Test]
    public void SingletonsMoveNothingAndAreFittedPerfectly([Range(0, 9)] int twin) => Draws.ForSeeds(2, draws =>
    {
        Table data = Unbalanced(draws, units: 30);
        string formula = $"y ~ x + d | {Twins[twin].Absorbed}";
        FitResult counted = data.Fit(Estimator.Ols, formula, "singletons=count");
        FitResult kept = data.Fit(Estimator.Ols, formula, "small");
        FitResult dropped = data.Fit(Estimator.Ols, formula, "small", "singletons=drop");
        Assert.That(kept.Estimates(), Is.EqualTo(counted.Estimates()).Within(1e-9));
        Assert.That(kept.Errors(), Is.EqualTo(dropped.Errors()).Within(1e-9));
        Assert.That(kept.Fitted(), Is.EqualTo(counted.Fitted()).Within(1e-8));
        Assert.That(kept.Predict(data), Is.EqualTo(counted.Fitted()).Within(1e-6));
        double[] ofDropped = [.. counted.Residuals().Where((_, row) => double.IsNaN(dropped.Fitted()[row]))];
        Assert.That(ofDropped, Is.Not.Empty.And.All.EqualTo(0).Within(1e-8));
    });

    [Test]
    public void TwoRowsAreSingletonsUnlessTheyShareTheirTime()
    {
        double[] id = [1, 1, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4];
        double[] t = [1, 2, 5, 5, 1, 2, 3, 4, 1, 2, 4, double.NaN];
        var draws = new Draws(1);
        var data = new Table { { "y", draws.Normals(12) }, { "x", draws.Normals(12) }, { "id", id }, { "t", t } };
        FitResult fit = data.Fit(Estimator.Ols, "y ~ x | id[t]", "singletons=drop");
        Assert.That(fit.Observations, Is.EqualTo(9));
        Assert.That(fit.AllNotes(), Does.Contain("2 singleton rows").And.Contain("(t: 1)").And.Contain("1 level of 'id[[t]]'"));

        // The second unit has no slope, so it can be predicted only at the time that it was seen.
        var other = new Table { { "x", new double[4] }, { "id", new double[] { 2, 2, 3, 1 } }, { "t", new[] { 5, 5.01, 100, 1 } } };
        Assert.That(fit.Predict(other).Select(double.IsNaN), Is.EqualTo([false, true, false, true]));
        Assert.That(fit.Effects()["id[[t]]"]["2"], Is.Zero);
    }

    [Test]
    public void TheEffectsAreTheDummiesCoefficients([Values(Estimator.Ols, Estimator.Qr)] Estimator estimator)
    {
        Table data = Make.Panel(12, 9);
        string[] options = estimator == Estimator.Qr ? ["tau=0.37", "weights=weight"] : ["weights=weight"];
        FitResult absorbed = data.Fit(estimator, "y ~ x | id[year]", options);
        FitResult dummies = data.Fit(estimator, "y ~ 0 + x + factor(id) + factor(id):year", options);
        FitResult twoWay = data.Fit(estimator, "y ~ x | id[year] + year", options);
        FitResult twoWayDummies = data.Fit(estimator, "y ~ x + factor(id):year | id + year", options);
        Assert.That(absorbed.Effects().Keys, Is.EqualTo(["id", "id[[year]]"]));
        for (int id = 0; id < 11; id++)
        {
            Assert.That(absorbed.Effects()["id"][$"{id}"], Is.EqualTo(dummies[$"factor(id){id}"].Estimate).Within(1e-6));
            Assert.That(absorbed.Effects()["id[[year]]"][$"{id}"], Is.EqualTo(dummies[$"factor(id){id}:year"].Estimate).Within(1e-9));
            double gap = twoWay.Effects()["id[[year]]"][$"{id}"] - twoWay.Effects()["id[[year]]"]["11"];
            Assert.That(gap, Is.EqualTo(twoWayDummies[$"factor(id){id}:year"].Estimate).Within(1e-8));
        }

        Assert.That(twoWay.Effects()["id[[year]]"].Values.Sum(), Is.Zero.Within(1e-12));
    }

    [Test]
    public void PredictionsAreMissingWhereTheyAreNotIdentified()
    {
        Table data = Make.Panel(12, 6);
        data = data.With("t", data.Numbers("year")).With("z", [.. data.Numbers("year").Zip(data.Numbers("id"), (year, id) => year * id)]);
        Table later = data.With("t", [.. data.Numbers("t").Select(t => t + 3)]);
        Assert.That(data.Fit(Estimator.Ols, "y ~ x | id[t] + year").Predict(later), Is.All.NaN);

        double[] expected = data.Fit(Estimator.Ols, "y ~ x + factor(id):t | id").Predict(later);
        Assert.That(data.Fit(Estimator.Ols, "y ~ x | id[t]").Predict(later), Is.EqualTo(expected).Within(1e-9));

        FitResult absorbing = data.Fit(Estimator.Ols, "y ~ x + z | id[t]");
        Assert.That(absorbing.DroppedTerms, Is.EqualTo(["z"]));
        Assert.That(absorbing.Predict(data), Is.EqualTo(absorbing.Fitted()).Within(1e-9));
        Assert.That(absorbing.Predict(data.With("z", [.. data.Numbers("z").Select(z => z + 1)])), Is.All.NaN);
    }

    [Test]
    public void DatesWrittenAsTextAreDaysOrMonths()
    {
        Table data = Make.Panel(8, 6);
        DateTime[] dates = [.. data.Numbers("year").Select(year => new DateTime((int)year, 3, 1))];
        data.Add("date", dates.Select(date => $"{date:yyyy-MM-dd}")).Add("month", dates.Select(date => $"{date.Year}m3"));
        data = data.With("days", [.. dates.Select(date => (date - new DateTime(1960, 1, 1)).TotalDays)]);
        FitResult byDate = data.Fit(Estimator.Ols, "y ~ x | id[date]");
        Assert.That(byDate.Effects()["id"], Is.EqualTo(data.Fit(Estimator.Ols, "y ~ x | id[days]").Effects()["id"]));
        Assert.That(byDate.Predict(data), Is.EqualTo(byDate.Fitted()).Within(1e-10));
        Assert.Throws<InputException>(() => byDate.Predict(data.With("date", data.Numbers("year"))));
        double[] byYear = data.Fit(Estimator.Ols, "y ~ x | id[year]").Fitted();
        Assert.That(data.Fit(Estimator.Ols, "y ~ x | id[month]").Fitted(), Is.EqualTo(byYear).Within(1e-10));
    }

    [Test]
    public void CountingByPairsGivesTheRankOfTheUsualModels([Range(0, 9)] int twin)
    {
        var model = new Model(Estimator.Ols, $"y ~ x | {Twins[twin].Absorbed}", new FitOptions());
        Table data = Unbalanced(new Draws(twin), units: 90);
        FixedEffects effects = SampleSelection.Select(new Frame(data), model.Parsed, model.NewContext(null, default)).Effects;
        FitResult dummies = data.Fit(Estimator.Ols, Twins[twin].WithDummies("x", ""), "small", "singletons=count");
        double rank = data.RowCount - dummies.DegreesOfFreedom!.Value - 1;
        Assert.That(effects.Rank(), Is.EqualTo(rank));

        // The common trend of two families takes four sets to show.
        Assert.That(TrendRank.ByPairs(effects).Total, Is.EqualTo(twin == 7 ? rank + 1 : rank));
    }

    [Test]
    public void ManyUnitsLeaveResidualsOrthogonalToEveryColumn()
    {
        Table data = Unbalanced(new Draws(3), units: 900);
        const string formula = "y ~ x + t | id[year] + firm[year] + state^year";
        FitResult fit = data.Fit(Estimator.Ols, formula, "weights=weight", "cluster=id", "threads=1");
        Assert.That(fit.DroppedTerms, Is.EqualTo(["t"]));
        Assert.That(fit.Notes.Select(note => note.Code), Does.Not.Contain("effects-not-converged"));
        double[] weighted = [.. fit.Residuals().Zip(data.Numbers("weight"), (residual, weight) => residual * weight)];
        double[] t = data.Numbers("t");
        foreach (string set in (string[])["id", "firm", "year"])
        {
            foreach (IGrouping<double, int> rows in data.Numbers(set).Index().GroupBy(row => row.Item, row => row.Index))
                Assert.That(Math.Abs(rows.Sum(i => weighted[i])) + Math.Abs(rows.Sum(i => weighted[i] * t[i])), Is.LessThan(1e-8));
        }

        Assert.That(data.Fit(Estimator.Ols, formula, "weights=weight", "cluster=id", "threads=2").Fitted(), Is.EqualTo(fit.Fitted()));
    }

    [Test]
    public void TheOrderOfTheRowsChangesNothing([Values(Estimator.MmQr, Estimator.Qr)] Estimator estimator)
    {
        Table data = Unbalanced(new Draws(8), units: 30);
        Table reversed = data.Take([.. Enumerable.Range(0, data.RowCount).Reverse()]);
        FitResult Fit(Table table) => table.Fit(estimator, "y ~ x | id[year] + year", "vcov=bootstrap", "reps=10", "seed=2");
        Assert.That(Fit(reversed).Errors(), Is.EqualTo(Fit(data).Errors()).Within(1e-7));
        Assert.That(Fit(reversed).Effects()["id[[year]]"].Values, Is.EqualTo(Fit(data).Effects()["id[[year]]"].Values).Within(1e-7));
    }

    [Test]
    public void CanayTakesTheLeastSquaresTrendsOutOfTheOutcome()
    {
        Table data = Make.Panel(20, 8);
        FitResult first = data.Fit(Estimator.Ols, "y ~ x + factor(id):year | id");
        double[] less = [.. first.Residuals().Zip(data.Numbers("x"), (residual, x) => residual + (first["x"].Estimate * x))];
        FitResult canay = data.Fit(Estimator.Qr, "y ~ x | id[year]", "method=canay", "tau=0.37", "reps=10");
        FitResult second = data.With("y", less).Fit(Estimator.Qr, "y ~ x", "tau=0.37");
        Assert.That(canay["x"].Estimate, Is.EqualTo(second["x"].Estimate).Within(1e-9));
        Assert.That(canay.Predict(data), Is.EqualTo(canay.Fitted()).Within(1e-9));
    }

    [Test]
    public void TheJackknifeTakesTheTrendsOfLargerGroups([Values(Estimator.MmQr, Estimator.Qr)] Estimator estimator)
    {
        string[] smoothing = estimator == Estimator.Qr ? ["smoothing=1"] : ["vcov=none"];
        Twins[6].Compare(Unbalanced(new Draws(2), units: 40), estimator, "x + d", "", ["jackknife", "time=year", "tau=0.37", .. smoothing]);
    }

    [TestCase("id[year]", "factor(id):t", "id", "id", "within")]
    [TestCase("state[year]", "factor(state):t", "state", "id", "pooled")]
    [TestCase("state[year] + year", "factor(state):t", "state + year", "state,year", "between")]
    public void MinimumDistanceEqualsItsFitWithDummies(string absorbed, string columns, string effects, string group, string method)
    {
        Table data = Unbalanced(new Draws(6), units: 60, periods: 20);
        new Twin(absorbed, columns, effects).Compare(data, Estimator.MdQr, "x", "", [$"group={group}", $"method={method}", "tau=0.37"]);
    }

    [Test]
    public void TheGroupedEstimatorEqualsItsFitWithDummies()
    {
        Table data = Unbalanced(new Draws(7), units: 90);
        data = data.With("policy", [.. data.Numbers("state").Zip(data.Numbers("t"), (state, t) => Math.Sin((7 * state) + (t * t)))]);
        string[] options = ["group=state,year", "tau=0.37", "small"];
        FitResult absorbed = data.Fit(Estimator.GroupQr, "y ~ policy | state[year] + year", options);
        FitResult dummies = data.Fit(Estimator.GroupQr, "y ~ policy + factor(state):t | state + year", options);
        Assert.That(absorbed["policy"].Estimate, Is.EqualTo(dummies["policy"].Estimate).Within(1e-9));
        Assert.That(absorbed["policy"].StandardError, Is.EqualTo(dummies["policy"].StandardError).Within(1e-9));
    }

    [TestCase(Estimator.Qr, "y ~ x | id[year]", "penalty=1", "origin of time")]
    [TestCase(Estimator.Qr, "y ~ x | id[year]", "method=cre", "place of trends")]
    [TestCase(Estimator.Qr, "y ~ x | id[year]", "method=canay vcov=robust", "with trends")]
    [TestCase(Estimator.Qr, "y ~ x | id[year]", "jackknife", "larger groups")]
    [TestCase(Estimator.MmQr, "y ~ x | id[year]", "jackknife time=year", "larger groups")]
    [TestCase(Estimator.MmQr, "y ~ x | id[year]", "vcov=xtqreg", "no trend")]
    [TestCase(Estimator.MdQr, "y ~ x | id[[year]]", "group=id method=random", "varies within the group")]
    [TestCase(Estimator.Ols, "y ~ x | id[region]", "small", "numbers or dates")]
    [TestCase(Estimator.Ols, "y ~ x | id[y]", "small", "outcome")]
    [TestCase(Estimator.Ols, "y ~ x | id[I(year * 1e200)]", "small", "too large")]
    [TestCase(Estimator.Ols, "y ~ x | id[year^2]", "small", "I(year^2)")]
    [TestCase(Estimator.Ols, "y ~ x | id[year]^region[x]", "small", "cannot be combined")]
    [TestCase(Estimator.Ols, "y ~ 0 + x | id[[year]]", "small", "intercept")]
    [TestCase(Estimator.Ols, "y ~ x + id[year]", "small", "among the fixed effects")]
    [TestCase(Estimator.Ols, "y ~ x | log(id[year])", "small", "among the fixed effects")]
    [TestCase(Estimator.Ols, "y ~ x", "cluster=id[year]", "among the fixed effects")]
    public void WhatHasNoMeaningIsRefused(Estimator estimator, string formula, string options, string cause)
    {
        var error = Assert.Throws<InputException>(() => Make.Panel(8, 6).Fit(estimator, formula, options.Split(' ')));
        Assert.That(error.Message, Does.Contain(cause));
    }

    /// <summary>Gaps in every unit, and some units with one row, with two, or with all their rows in one year.</summary>
    private static Table Unbalanced(Draws draws, int units, int periods = 12)
    {
        List<(int Id, int Time)> rows = [];
        for (int id = 0; id < units; id++)
        {
            int[] seen = [.. Enumerable.Range(0, periods).Where(time => time % 6 == id % 6 || draws.Uniform() < 0.8)];
            int[] times = (id % 12) switch { 1 => seen[1..2], 2 => seen[..2], 3 => [4, 4, 4], _ => seen };
            rows.AddRange(times.Select(time => (id, time)));
        }

        double[] Each(Func<int, int, double> value) => [.. rows.Select(row => value(row.Id, row.Time))];
        double[] slopes = draws.Normals(units);
        double[] u = draws.Normals(rows.Count), x = draws.Normals(rows.Count);
        double[] w = Each((id, time) => (0.2 * slopes[id] * time) + draws.Normal());
        double[] d = Make.Column(rows.Count, i => w[i] + (0.5 * u[i]) + (0.5 * draws.Normal()));
        return new Table
        {
            { "y", Make.Column(rows.Count, i => d[i] + x[i] + (slopes[rows[i].Id] * rows[i].Time) + (rows[i].Id % 5) + u[i]) },
            { "x", x },
            { "d", d },
            { "w", w },
            { "id", Each((id, _) => id) },
            { "state", Each((id, _) => id / 4 % 3) },
            { "firm", Each((id, _) => ((id / 6) + draws.Below(3)) % ((units / 6) + 1)) },
            { "t", Each((_, time) => time) },
            { "year", Each((_, time) => 2000 + time) },
            { "age", Each((id, time) => 20 + (id % 7) + time) },
            { "seconds", Each((_, time) => 1.7e9 + (3600 * time)) },
            { "weight", Each((_, _) => 0.2 + (3 * draws.Uniform())) },
            { "count", Each((_, _) => 1 + draws.Below(3)) },
        };
    }

    private sealed record Twin(string Absorbed, string Columns, string Effects)
    {
        public string WithDummies(string terms, string instruments) =>
            $"y ~ {terms} + {Columns}{(Effects.Length > 0 ? " | " : "")}{Effects}{instruments}";

        public void Compare(Table data, Estimator estimator, string terms, string instruments, string[] options)
        {
            FitResult absorbed = data.Fit(estimator, $"y ~ {terms} | {Absorbed}{instruments}", options);
            FitResult dummies = data.Fit(estimator, WithDummies(terms, instruments), options);
            string which = $"{estimator} {absorbed.Formula} {string.Join(' ', options)}";

            // The jackknife corrects the coefficients of dummies, but leaves absorbed effects to follow the slopes.
            if (!options.Contains("jackknife")) CompareRows(data, absorbed, dummies, which);
            foreach (Coefficient own in absorbed.Coefficients.Where(coefficient => coefficient.Term != "(Intercept)"))
            {
                Coefficient other = dummies.Coefficients.Single(c => c.Term == own.Term && c.Block == own.Block);
                Assert.That(own.Estimate, Is.EqualTo(other.Estimate).Within(1e-7), which);
                Assert.That(own.StandardError ?? 0, Is.EqualTo(other.StandardError ?? 0).Within(1e-7), which);
            }
        }

        private static void CompareRows(Table data, FitResult absorbed, FitResult dummies, string which)
        {
            double Objective(FitResult fit) => fit.Quantiles.Sum(quantile => quantile.Objective ?? 0);
            Assert.That(Objective(absorbed), Is.EqualTo(Objective(dummies)).Within(1e-6), which);
            Assert.That(absorbed.DegreesOfFreedom, Is.EqualTo(dummies.DegreesOfFreedom), which);
            Assert.That(absorbed.Fitted(), Is.EqualTo(dummies.Fitted()).Within(1e-6), which);
            double[] fitted = absorbed.Fitted();
            double[] predicted = [.. absorbed.Predict(data).Select((value, row) => double.IsNaN(fitted[row]) ? double.NaN : value)];
            Assert.That(predicted, Is.EqualTo(fitted).Within(1e-6), which);
        }
    }
}
