using QuantileBridge.Designs;
using QuantileBridge.Effects;
using QuantileBridge.Numerics;
using QuantileBridge.Solvers;

namespace QuantileBridge.Estimators;

/// <summary>The fit of a quantile regression at one tau.</summary>
/// <param name="Tau">The quantile.</param>
/// <param name="Solution">The solver's coefficients: coordinates, then the further levels.</param>
/// <param name="Residuals">Exactly zero on the rows that the fit passes through.</param>
/// <param name="Signs">The duals per unit of weight.</param>
/// <param name="Effects">The effects that go with the partialled-out columns.</param>
internal sealed record QuantileFit(double Tau, double[] Solution, double[] Residuals, double[] Signs, double[][] Effects)
{
    /// <summary>Whether other slopes may fit equally well.</summary>
    public bool Tied { get; init; }

    /// <summary>The number of rows that lie on the fit beyond those that determine it.</summary>
    public int SpareZeros { get; init; }
}

/// <summary>A design made ready for the quantile solver.</summary>
internal sealed class QuantileModel
{
    public QuantileModel(Design design, Workers workers)
    {
        Design = design;
        Effects = new EffectCoding(design.Effects, design.Sample.Length, workers);
        Regressors = Effects.Regressors(design.Psi);
    }

    public Design Design { get; }

    public EffectCoding Effects { get; }

    /// <summary>Psi and the effects.</summary>
    public Regressors Regressors { get; }

    public Vertex Solve(double[] y, double tau, double[]? start, Workers workers) =>
        QuantileSolver.Solve(new QuantileProblem(Regressors, y, Design.Sample.Weights, tau), start, workers);

    public QuantileFit Fit(double[] y, double tau, double[]? start, Workers workers) => Complete(Solve(y, tau, start, workers), workers);

    /// <summary>Turns a vertex, whose arrays it takes over, into a fit. An effect that could lie anywhere in an interval gets its midpoint.</summary>
    public QuantileFit Complete(Vertex vertex, Workers workers)
    {
        QuantileProblem problem = vertex.Point.Problem;
        double[] residuals = vertex.Point.Residuals, signs = vertex.Point.Duals, solution = [.. vertex.Coefficients], y = problem.Y;
        double magnitude = problem.Magnitude(solution);
        double zeros = workers.SumRows(y.Length, 1, (start, end, count) =>
        {
            for (int i = start; i < end; i++)
            {
                if (Math.Abs(residuals[i]) > Simplex.ZeroTolerance * (magnitude + Math.Abs(y[i]))) continue;
                residuals[i] = 0;
                count[0]++;
            }
        })[0];
        if (problem.Weights is { } weights) System.Numerics.Tensors.TensorPrimitives.Divide(signs, weights, signs);

        double[][] dense = problem.X.Dense;
        double[][] effects = Effects.Values(solution.AsSpan(dense.Length), row =>
        {
            double sum = y[row] - residuals[row];
            for (int j = 0; j < dense.Length; j++) sum -= solution[j] * dense[j][row];
            return sum;
        });
        for (int s = effects.Length - 1; s >= 0; s--) Kernels.AddScaled(effects[s], 1, Centre(Design.Effects.Sets[s].Codes, effects[s].Length, residuals, signs, problem.Tau));
        bool bareSample = Design.HasIntercept && Design.Width == 1;
        if (bareSample) solution[0] += Centre(new int[y.Length], 1, residuals, signs, problem.Tau)[0] / dense[0][0];
        return new QuantileFit(problem.Tau, solution, residuals, signs, effects) { Tied = vertex.Tied && !bareSample, SpareZeros = (int)zeros - problem.X.Width - problem.X.Units };
    }

    /// <summary>
    /// Moves each level to the middle of its optimal interval, and returns the moves. A level is free between its highest row
    /// counted below the fit and its lowest row counted above, unless a row's dual is strictly between the two.
    /// </summary>
    public static double[] Centre(int[] codes, int levels, double[] residuals, double[] signs, double tau)
    {
        var pinned = new bool[levels];
        for (int i = 0; i < codes.Length; i++)
        {
            if (residuals[i] == 0 && Math.Min(tau - signs[i], signs[i] - tau + 1) > 1e-8) pinned[codes[i]] = true;
        }

        double[] moves = new double[levels];
        if (!pinned.Contains(false)) return moves;
        double[] low = [.. Enumerable.Repeat(double.NegativeInfinity, levels)], high = [.. Enumerable.Repeat(double.PositiveInfinity, levels)];
        for (int i = 0; i < codes.Length; i++)
        {
            if (signs[i] > tau - 0.5) high[codes[i]] = double.MinNative(high[codes[i]], residuals[i]);
            else low[codes[i]] = double.MaxNative(low[codes[i]], residuals[i]);
        }

        for (int level = 0; level < levels; level++) moves[level] = pinned[level] || !double.IsFinite(low[level] + high[level]) ? 0 : (low[level] + high[level]) / 2;
        for (int i = 0; i < codes.Length; i++) residuals[i] -= moves[codes[i]];
        return moves;
    }
}
