using QuantileBridge.Numerics;
using QuantileBridge.Solvers;

namespace QuantileBridge.Groups;

/// <summary>The quantile regression of one group at one tau.</summary>
/// <param name="Index">The position of the tau.</param>
/// <param name="Coefficients">Those of the optimum that the tie rule chooses.</param>
/// <param name="Tied">Whether other coefficients fit equally well.</param>
/// <param name="Residuals">The residuals, if they were asked for. They last until the next tau is solved.</param>
internal sealed record GroupQuantile(int Index, double[] Coefficients, bool Tied, double[]? Residuals)
{
    /// <summary>Solves each tau on orthonormal columns. In ascending order, each starts from the one before.</summary>
    public static IEnumerable<GroupQuantile> Solve(
        double[][] columns,
        double[] y,
        double[]? weights,
        IReadOnlyList<double> taus,
        double[] start,
        Workers workers,
        bool withResiduals = false)
    {
        var problem = new QuantileProblem(Regressors.Pooled(y.Length, columns), y, weights, 0.5);
        var rule = new TieRule(problem.X, weights);
        foreach (int t in Enumerable.Range(0, taus.Count).OrderBy(t => taus[t]))
        {
            Vertex vertex = QuantileSolver.Solve(problem with { Tau = taus[t] }, start, workers);
            Optimum? optimum = withResiduals || vertex.MayBeTied(..) ? rule.Choose(vertex, workers) : null;
            start = optimum?.Coefficients ?? vertex.Coefficients;
            yield return new GroupQuantile(t, start, optimum is { Tied: true }, optimum?.Residuals);
            vertex.Point.Release(workers);
        }
    }
}
