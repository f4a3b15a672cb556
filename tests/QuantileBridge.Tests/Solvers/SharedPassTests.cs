using QuantileBridge.Numerics;
using QuantileBridge.Solvers;

namespace QuantileBridge.Tests.Solvers;

/// <summary>Taus that share their passes over the rows, on awkward data as well as on the smooth data that they are meant for.</summary>
internal sealed class SharedPassTests
{
    private static readonly double[] Taus = [0.002, 0.1, 0.5, 0.77];

    /// <summary>Duals that balance the columns, with each row off the fit at the bound of its side, prove a fit optimal.</summary>
    [Test]
    public void TheDualsProveEveryTauOptimal() => Draws.ForSeeds(16, draws =>
    {
        var random = new RandomProblem(draws, 40_000 + draws.Below(20_000), mostLevels: 2);
        double[][] columns = Orthonormal(random);
        var x = Regressors.Pooled(random.Y.Length, columns);
        var workers = new Workers(2, default);
        var shared = new SharedPasses([.. Taus.Select(tau => new QuantileProblem(x, random.Y, random.Weights, tau))], workers);
        double meanWeight = random.Weights?.Average() ?? 1;
        foreach (double tau in Taus)
        {
            Vertex vertex = shared.Take(tau, workers)!;
            double[] duals = vertex.Point.Duals;
            double Fit(int row) => columns.Select((column, j) => column[row] * vertex.Coefficients[j]).Sum();
            double[] residuals = [.. random.Y.Select((y, row) => y - Fit(row))];
            double loss = random.WeightedSum(residuals.Select(residual => Math.Max(tau * residual, (tau - 1) * residual)));
            double Excess(double dual, int row) => Math.Max(dual - (random.Weight(row) * tau), (random.Weight(row) * (tau - 1)) - dual);
            double imbalance = columns.Max(column => Math.Abs(Kernels.Dot(column, duals)));

            Assert.That(duals.Select(Excess).Max(), Is.LessThan(1e-7 * meanWeight), "duals within their bounds");
            Assert.That(imbalance, Is.LessThan(1e-9 * meanWeight * duals.Length), "balanced duals");
            Assert.That(Kernels.Dot(residuals, duals), Is.EqualTo(loss).Within(1e-10 * loss), "no duality gap");
        }
    });

    [Test]
    public void AFitAtSeveralTausHasTheEstimatesAndErrorsOfEachAlone([Values(1e-9, 0.5)] double grain)
    {
        var draws = new Draws(3);
        double[][] columns = [.. Enumerable.Range(0, 14).Select(_ => draws.Normals(140_000))];
        double Outcome(int row) => grain * Math.Round((columns[0][row] + (Math.Exp(columns[1][row] / 3) * draws.Normal())) / grain);
        var data = new Table { { "y", Make.Column(140_000, Outcome) }, { "g", Make.Column(140_000, row => row % 500) } };
        foreach ((int j, double[] column) in columns.Index()) data.Add($"x{j}", column);
        string formula = "y ~ " + string.Join(" + ", columns.Select((_, j) => $"x{j}"));
        Assert.That(SharedPasses.Suit(Regressors.Pooled(data.RowCount, [.. columns, columns[0]]), taus: 3));

        FitResult together = data.Fit(Estimator.Qr, formula, "tau=0.1,0.5,0.8", "cluster=g");
        FitResult Alone(QuantileSummary at) => data.Fit(Estimator.Qr, formula, $"tau={at.Tau}", "cluster=g");
        Coefficient[] alone = [.. together.Quantiles.Select(Alone).SelectMany(fit => fit.Coefficients)];
        Assert.That(together.Coefficients.Select(c => c.Estimate), Is.EqualTo(alone.Select(c => c.Estimate)).Within(1e-10));
        Assert.That(together.Coefficients.Select(c => c.StandardError), Is.EqualTo(alone.Select(c => c.StandardError)).Within(1e-10));
    }

    /// <summary>A constant and the problem's columns, as a design would give them to the solver.</summary>
    private static double[][] Orthonormal(RandomProblem random)
    {
        var workers = new Workers(1, default);
        double[][] columns = [Make.Column(random.Y.Length, _ => 1), .. random.Columns];
        double[][] factor = Triangle.Factor(columns, random.Weights, workers);
        double root = Math.Sqrt(random.Weights?.Sum() ?? random.Y.Length);
        Triangle.Divide(columns, Array.ConvertAll(factor, column => Dense.Scale(column, 1 / root)), workers);
        return columns;
    }
}
