namespace QuantileBridge.Tests.Solvers;

/// <summary>
/// Linear programming duality proves a fit optimal: scores within [tau - 1, tau] that are orthogonal to every regressor and
/// dummy bound the loss from below by sum of weight * score * y. The checks use the raw data and the reported coefficients alone.
/// </summary>
internal sealed class OptimalityTests
{
    [TestCase(400, 8, 60, 4)]
    [TestCase(200, 100, 1500, 12)]
    [TestCase(60, 3000, 12_000, 12)]
    [TestCase(6, 50_000, 90_000, 6)]
    [TestCase(20, 1500, 4000, 300)]
    [TestCase(10, 25_000, 40_000, 200)]
    public void TheLossMeetsItsDualBound(int problems, int leastRows, int mostRows, int mostLevels) =>
        Draws.ForSeeds(problems, draws => Certify(new RandomProblem(draws, leastRows + draws.Below(mostRows - leastRows), mostLevels)));

    /// <summary>Many coefficients with many rows each, which takes the interior point method to a reduced problem.</summary>
    [Test]
    public void ManyLevelsGiveTheSameLossAsTermsAndAsEffects([Values(0.5, 0.1)] double tau, [Values(1e-9, 1)] double grain)
    {
        var draws = new Draws(7);
        double[] x = draws.Normals(20_000);
        var data = new Table
        {
            { "y", Array.ConvertAll(x, value => grain * Math.Round((value + (3 * draws.Normal())) / grain)) },
            { "x", x },
            { "g", Make.Column(x.Length, _ => Math.Floor(130 * draws.Uniform() * draws.Uniform())) },
        };

        // As effects the levels are the units, and the simplex alone solves the problem.
        double? Loss(string formula) => data.Fit(Estimator.Qr, formula, $"tau={tau}", "vcov=none").Quantiles[0].Objective;
        Assert.That(Loss("y ~ x + factor(g)"), Is.EqualTo(Loss("y ~ x | g")).Within(1e-9).Percent);
    }

    public static void Certify(RandomProblem problem)
    {
        Table data = problem.Table();
        var model = new Model(Estimator.Qr, problem.Formula, problem.Options with { Vcov = Vcov.None });
        FitResult fit;
        try
        {
            fit = model.Fit(data);
        }
        catch (InputException error) when (RandomProblem.IsEmpty(error))
        {
            return;
        }

        double[] scores = SolverFit.Of(model, data).Signs;
        double meanWeight = problem.Weights?.Average() ?? 1;
        double excess = scores.Select((score, i) => problem.Weight(i) * Math.Max(score - problem.Tau, problem.Tau - 1 - score)).Max();
        Assert.That(excess, Is.LessThan(1e-7 * meanWeight), "scores within their bounds");
        foreach (double[] x in problem.Columns)
        {
            double product = problem.WeightedSum(x.Zip(scores, (value, score) => value * score));
            Assert.That(product, Is.Zero.Within(1e-9 * meanWeight * (1 + x.Sum(Math.Abs))), "orthogonal to a regressor");
        }

        foreach (double[] set in problem.Effects.DefaultIfEmpty(new double[scores.Length]))
        {
            IEnumerable<double> sums = Enumerable.Range(0, scores.Length)
                .GroupBy(i => set[i], (_, rows) => rows.Sum(i => problem.Weight(i) * scores[i]));
            Assert.That(sums.Max(Math.Abs), Is.LessThan(1e-7 * meanWeight), "orthogonal to the dummies");
        }

        double loss = problem.Loss(fit.Predict(data));
        double bound = problem.WeightedSum(problem.Y.Zip(scores, (y, score) => y * score));
        double rounding = (1e-10 * loss) + (1e-13 * problem.WeightedSum(problem.Y.Select(y => 1 + Math.Abs(y))));
        Assert.That(loss, Is.EqualTo(bound).Within(rounding), "no duality gap");
        Assert.That(fit.Quantiles[0].Objective, Is.EqualTo(loss).Within(rounding), "the reported objective");
    }
}
