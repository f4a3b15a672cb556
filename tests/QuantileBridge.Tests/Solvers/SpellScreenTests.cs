using QuantileBridge.Numerics;
using QuantileBridge.Solvers;

namespace QuantileBridge.Tests.Solvers;

/// <summary>Workers who seldom change firms, so that most of their rows can be set aside.</summary>
internal sealed class SpellScreenTests
{
    private const int Rows = 6000, Firms = 200;

    [Test]
    public void TheLossMeetsItsDualBound() => Draws.ForSeeds(12, draws => OptimalityTests.Certify(LongSpells(draws)));

    [Test]
    public void NoOptimumContradictsTheScreen() => Draws.ForSeeds(12, draws =>
    {
        if (ManyLevelTests.TrySolve(LongSpells(draws)) is not { Point: var optimum }) return;
        QuantileProblem problem = optimum.Problem;
        var workers = new Workers(1, default);
        var point = new Iterate(problem, workers) { Coefficients = NearInTheBorder(optimum, draws) };
        double drift = SpellScreen.Drift(problem.X, optimum.Coefficients, point.Coefficients);

        int[] inDoubt = SpellScreen.RowsInDoubt(point, drift + (1e-9 * problem.Scale), workers);

        double zero = 1e-9 * problem.Magnitude(optimum.Coefficients);
        bool Agrees(int row)
        {
            double rounding = 1e-9 * (problem.Weight(row) + problem.MeanWeight);
            double least = optimum.Residuals[row] > zero ? problem.Upper(row) : problem.Lower(row);
            double most = optimum.Residuals[row] < -zero ? problem.Lower(row) : problem.Upper(row);
            return point.Duals[row] >= least - rounding && point.Duals[row] <= most + rounding;
        }

        int[] setAside = [.. Enumerable.Range(0, problem.X.Rows).Except(inDoubt)];
        Assert.That(setAside, Is.Not.Empty);
        Assert.That(setAside.Where(row => !Agrees(row)), Is.Empty);
    });

    /// <summary>The levels outside the border are anywhere.</summary>
    private static double[] NearInTheBorder(Iterate optimum, Draws draws)
    {
        double size = draws.Pick(0, 0.003, 0.05) * optimum.Problem.Scale;
        double[] coefficients = draws.Normals(optimum.Coefficients.Length);
        foreach (int j in optimum.Problem.X.Layout.Border) coefficients[j] = optimum.Coefficients[j] + (size * draws.Normal());
        return coefficients;
    }

    private static RandomProblem LongSpells(Draws draws)
    {
        int periods = draws.Pick(6, 8, 11);
        double[] worker = Make.Column(Rows, i => i / periods);
        var firm = new double[Rows];
        for (int i = 0; i < Rows; i++) firm[i] = i % periods == 0 || draws.Uniform() < 0.08 ? draws.Below(Firms) : firm[i - 1];
        double[][] years = draws.Pick(true, false) ? [Make.Column(Rows, i => i % periods)] : [];
        return new RandomProblem(draws, Rows, 4) { Effects = [worker, firm, .. years] };
    }
}
