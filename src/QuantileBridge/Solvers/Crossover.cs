using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// Turns the end of the interior point method into a start for the simplex. A row lies on the fit when its residual has gone to zero
/// faster than its dual has gone to a bound.
/// </summary>
internal static class Crossover
{
    /// <summary>Has the simplex finish from the given rows, which are paused and are used up.</summary>
    public static Vertex? Solve(QuantileProblem problem, BarrierRows rows, double[] coefficients, Workers workers)
    {
        int count = problem.X.Rows;
        double size = 1e-6 * problem.Scale;
        for (int i = 0; i < count; i++) size += rows.Distance(i) / count;

        // The simplex computes the residuals afresh, so until then their array holds each row's evidence of lying on the fit.
        var point = new Iterate(problem, workers) { Coefficients = coefficients };
        double[] evidence = point.Residuals;
        for (int i = 0; i < count; i++)
        {
            evidence[i] = rows.Room(i) * size / (problem.Weight(i) * rows.Distance(i));
            double bound = rows.IsAbove(i) ? problem.Upper(i) : problem.Lower(i);
            point.Duals[i] = evidence[i] > 1 ? rows.Dual(i) : bound;
        }

        for (int unit = 0; unit < point.Keys.Length; unit++) point.Keys[unit] = LikeliestKey(problem.X.RowsOf(unit), rows, evidence);
        foreach (int key in point.Keys) evidence[key] = 0;
        int[] candidates = [.. Enumerable.Range(0, count).Where(i => evidence[i] > 1).OrderByDescending(i => evidence[i])];
        rows.Release();
        return Simplex.Solve(point, candidates, workers);
    }

    /// <summary>The unit's row with the most evidence of lying on the fit, or else its nearest.</summary>
    private static int LikeliestKey(Range unit, BarrierRows rows, double[] evidence)
    {
        int key = unit.Start.Value;
        for (int i = key + 1; i < unit.End.Value; i++)
        {
            bool eitherOnFit = evidence[key] > 1 || evidence[i] > 1;
            if (eitherOnFit ? evidence[i] > evidence[key] : rows.Distance(i) < rows.Distance(key)) key = i;
        }

        return key;
    }
}
