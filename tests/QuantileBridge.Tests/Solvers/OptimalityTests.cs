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
    public void TheLossMeetsItsDualBound(int problems, int leastRows, int mostRows, int mostLevels) =>
        Draws.ForSeeds(problems, draws => Certify(new RandomProblem(draws, leastRows + draws.Below(mostRows - leastRows), mostLevels)));

    private static void Certify(RandomProblem problem)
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
