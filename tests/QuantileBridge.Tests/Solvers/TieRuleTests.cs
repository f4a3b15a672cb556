using QuantileBridge.Numerics;

namespace QuantileBridge.Tests.Solvers;

/// <summary>Among tied optima, the fit and the duals depend on the values in the data alone.</summary>
internal sealed class TieRuleTests
{
    private const double Tolerance = 1e-8;

    [TestCase(300, 8, 60, 4)]
    [TestCase(150, 100, 1500, 12)]
    [TestCase(20, 3000, 12_000, 12)]
    [TestCase(10, 1500, 4000, 300)]
    public void NeitherOrderNorNamesNorUnitsNorTheStartMatter(int problems, int leastRows, int mostRows, int mostLevels) =>
        Draws.ForSeeds(problems, draws =>
        {
            var problem = new RandomProblem(draws, leastRows + draws.Below(mostRows - leastRows), mostLevels);
            var model = new Model(Estimator.Qr, problem.Formula, problem.Options);
            Table data = problem.Table();
            if (TryFit(model, data) is not { } fit) return;

            int[] order = Disguise.Permutation(data.RowCount, draws);
            Table other = data.Take(order).Renamed(draws, problem.Effects.Select((_, s) => $"e{s}")).Scaled("y", 0.37).Scaled("x0", 1e3);
            SolverFit refit = SolverFit.Of(model, other, draws.Pick(null, draws));
            AssertSame(refit with { Residuals = Dense.Scale(refit.Residuals, 1 / 0.37) }, fit, order);
        });

    [Test]
    public void AFrequencyWeightActsAsRepeatedRows() => Draws.ForSeeds(150, draws =>
    {
        var problem = new RandomProblem(draws, 10 + draws.Below(draws.Pick(40, 600)), 6);
        Table data = problem.Table().With("count", Make.Column(problem.Y.Length, _ => 1 + draws.Below(3)));
        var plain = new FitOptions { Tau = [problem.Tau] };
        FitOptions weighted = plain with { Weights = "count", WeightType = WeightType.Frequency };
        if (TryFit(new Model(Estimator.Qr, problem.Formula, weighted), data) is not { } fit) return;
        int[] sources = [.. data.Numbers("count").SelectMany((count, row) => Enumerable.Repeat(row, (int)count))];
        AssertSame(SolverFit.Of(new Model(Estimator.Qr, problem.Formula, plain), data.Take(sources)), fit, sources);
    });

    /// <summary>Nearly every firm is tied here, so the face has hundreds of directions.</summary>
    [Test]
    public void HundredsOfTiedLevelsHaveOneAnswer()
    {
        var draws = new Draws(3);
        const int rows = 7500;
        double[] home = Make.Column(rows / 5, _ => draws.Below(450));
        var data = new Table
        {
            { "y", draws.Normals(rows) },
            { "x", draws.Normals(rows) },
            { "worker", Make.Column(rows, i => i / 5) },
            { "firm", Make.Column(rows, i => draws.Uniform() < 0.3 ? draws.Below(450) : home[i / 5]) },
        };
        var model = new Model(Estimator.Qr, "y ~ x | worker + firm");
        int[] order = Disguise.Permutation(rows, draws);
        AssertSame(SolverFit.Of(model, data.Take(order).Renamed(draws, "worker", "firm")), SolverFit.Of(model, data), order);
    }

    [Test]
    public void ASaturatedModelGivesEachCellItsMidpoint([Values(0.25, 0.5, 0.75)] double tau) => Draws.ForSeeds(10, draws =>
    {
        double[] y = Make.Column(36, i => (10 * (i % 3)) + draws.Cauchy());
        var data = new Table { { "y", y }, { "cell", Make.Column(36, i => i % 3) } };
        double Midpoint(int cell) => y.Where((_, i) => i % 3 == cell).Order().Skip((int)(12 * tau) - 1).Take(2).Average();
        FitResult fit = data.Fit(Estimator.Qr, "y ~ factor(cell)", $"tau={tau}");
        Assert.That(fit.Fitted()[..3], Is.EqualTo(Make.Column(3, Midpoint)).Within(1e-9));
        Assert.That(fit.Notes.Select(note => note.Code), Does.Contain("tied-solution"));
    });

    /// <summary>Four rows tie at the median of 0, 1, 1, 1, 1, 2, 3. The others' signs add up to 1/2, which those four share.</summary>
    [Test]
    public void TiedRowsShareTheirDualsEvenly()
    {
        SolverFit fit = SolverFit.Of(new Model(Estimator.Qr, "y ~ 1"), new Table { { "y", new[] { 1.0, 0, 1, 2, 1, 3, 1 } } });
        Assert.That(fit.Signs, Is.EqualTo(new[] { -0.125, -0.5, -0.125, 0.5, -0.125, 0.5, -0.125 }).Within(1e-12));
    }

    [Test]
    public void APenalisedFitHasOneAnswer() => Draws.ForSeeds(40, draws =>
    {
        Table data = RoundedPanel(draws);
        string[] options = ["tau=0.25,0.5,0.75", $"penalty={draws.Pick(0, 0.25, 0.5, 1)}", "vcov=none"];
        FitResult fit = data.Fit(Estimator.Qr, "y ~ x + d | id", [.. options, "weights=count", "weight-type=frequency"]);
        Table repeated = data.Repeat("count");
        Table other = repeated.Take(Disguise.Permutation(repeated.RowCount, draws)).Renamed(draws, "id");
        FitResult refit = other.Fit(Estimator.Qr, "y ~ x + d | id", options);
        Assert.That(Disguise.Distance(refit.Estimates(), fit.Estimates()), Is.LessThan(Tolerance));
    });

    [Test]
    public void AGroupedFirstStageHasOneAnswer() => Draws.ForSeeds(15, draws =>
    {
        Table data = RoundedPanel(draws);
        string[] options = ["tau=0.25,0.5,0.9", "group=year", "micro=x+d"];
        FitResult fit = data.Fit(Estimator.GroupQr, "y ~ year", options);
        FitResult refit = data.Take(Disguise.Permutation(data.RowCount, draws)).Fit(Estimator.GroupQr, "y ~ year", options);
        Assert.That(Disguise.Distance(refit.Estimates(), fit.Estimates()), Is.LessThan(Tolerance));
        Assert.That(Disguise.Distance(refit.Errors(), fit.Errors()), Is.LessThan(Tolerance));
    });

    [Test]
    public void AFirstStageAtAMassPointIsExact([Values("", "x")] string target)
    {
        var draws = new Draws(5);
        var data = new Table
        {
            { "y", Make.Column(2000, _ => 0.1 + Math.Max(draws.Normal(), 0)) },
            { "x", draws.Normals(2000) },
            { "g", Make.Column(2000, i => i % 10) },
        };
        FitOptions options = Make.Options("tau=0.1", "group=g", "micro=x") with { Target = target == "" ? null : target };
        FitResult fit = new Model(Estimator.GroupQr, "y ~ g", options).Fit(data);
        Assert.That(fit.GroupEstimates().Numbers("estimate"), Is.All.EqualTo(target == "" ? 0.1 : 0));
    }

    /// <summary>An unbalanced panel of whole numbers.</summary>
    private static Table RoundedPanel(Draws draws)
    {
        Table data = Make.Panel(20 + draws.Below(40), 6, draws.Below(1000));
        foreach (string name in (string[])["y", "x", "d"]) data = data.With(name, Array.ConvertAll(data.Numbers(name), Math.Round));
        return data.Take([.. Enumerable.Range(0, data.RowCount).Where(_ => draws.Uniform() < 0.8)]);
    }

    private static SolverFit? TryFit(Model model, Table data)
    {
        try
        {
            return SolverFit.Of(model, data);
        }
        catch (InputException error) when (RandomProblem.IsEmpty(error))
        {
            return null;
        }
    }

    /// <summary>Compares a fit of some rows with the fit of the table that they were taken from.</summary>
    private static void AssertSame(SolverFit found, SolverFit expected, int[] rows)
    {
        Assert.That(Disguise.Distance(found.Residuals, rows.Select(row => expected.Residuals[row])), Is.LessThan(Tolerance), "residuals");
        Assert.That(Disguise.Distance(found.Signs, rows.Select(row => expected.Signs[row])), Is.LessThan(Tolerance), "signs");
        Assert.That(found.Tied, Is.EqualTo(expected.Tied), "tied");
    }
}
