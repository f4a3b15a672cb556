using QuantileBridge.Numerics;
using QuantileBridge.Solvers;

namespace QuantileBridge.Groups;

/// <summary>The quantile regression of one group at one tau.</summary>
/// <param name="Index">The position of the tau.</param>
/// <param name="Coefficients">Those of the optimum that the tie rule chooses.</param>
/// <param name="Tied">Whether other coefficients fit equally well.</param>
/// <param name="Residuals">Exactly zero on the rows that the fit passes through. They last until the next tau is solved.</param>
internal sealed record GroupQuantile(int Index, double[] Coefficients, bool Tied, double[] Residuals)
{
    /// <summary>Solves each tau on orthonormal columns. In ascending order, each starts from the one before.</summary>
    public static IEnumerable<GroupQuantile> Solve(
        double[][] columns,
        double[] y,
        double[]? weights,
        IReadOnlyList<double> taus,
        double[] start,
        Workers workers)
    {
        var problem = new QuantileProblem(Regressors.Pooled(y.Length, columns), y, weights, 0.5);
        var rule = new TieRule(problem.X, weights);
        foreach (int t in Enumerable.Range(0, taus.Count).OrderBy(t => taus[t]))
        {
            Vertex vertex = QuantileSolver.Solve(problem with { Tau = taus[t] }, start, workers);
            Optimum optimum = rule.Choose(vertex, workers);
            start = optimum.Coefficients;
            yield return new GroupQuantile(t, start, optimum.Tied, optimum.Residuals);
            vertex.Point.Release(workers);
        }
    }
}
