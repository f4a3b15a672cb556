using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// With many rows the check loss is smooth at all but the finest scale, and its curvature is the density of the rows
/// near the fit. A few Newton steps therefore come so close that only a small share of the rows can still change side.
/// Nothing here affects the solution, only how soon it is reached.
/// </summary>
/// <param name="Change">The step in the coefficients.</param>
/// <param name="Crossings">How many rows it is expected to cross.</param>
internal sealed record NewtonStep(double[] Change, double Crossings)
{
    public const int MostSteps = 15;

    private const int RowsPerCoefficient = 120;
    private const int FewRows = 300;

    /// <summary>The mean size of a normal variable over its root mean square.</summary>
    private const double MeanSize = 0.8;

    /// <summary>Moves the point until the next step would cross few enough rows, or stops helping.</summary>
    /// <returns>That step, untaken.</returns>
    public static NewtonStep? Approach(Iterate point, double crossings, Workers workers)
    {
        double previous = double.PositiveInfinity;
        for (int steps = 0; ; steps++)
        {
            NewtonStep? step = At(point, workers);
            if (step is null || step.IsLast(crossings, previous) || steps == MostSteps) return step;
            previous = step.Crossings;
            if (!step.TryTake(point, workers)) return null;
        }
    }

    /// <summary>The step from a point. Null when tied rows leave no density to estimate.</summary>
    public static NewtonStep? At(Iterate point, Workers workers)
    {
        QuantileProblem problem = point.Problem;
        Regressors x = problem.X;
        double share = Math.Min((double)RowsPerCoefficient * x.Width / Math.Max(x.Rows - x.Units, 1), 0.3);
        double width = NearRows.Threshold(point, null, share, 0);
        if (!(width > 1e-9 * problem.Scale)) return null;

        // With few rows an estimated curvature is no better than that of errors independent of the regressors, which is free.
        if (x.UnitStart is null && x.Rows < FewRows * x.Width)
        {
            double[] plain = Dense.Scale(point.Imbalance, 2 * width / (share * x.Rows * problem.MeanWeight));
            return new NewtonStep(plain, MeanSize * Dense.Norm(point.Imbalance) / problem.MeanWeight);
        }

        int[] rows = NearRows.Within(point, null, width, keys: true, workers);
        if (rows.Length == 0) return null;
        (double[] direction, int near) = x.UnitStart is null ? Pooled(point, rows, workers) : WithinUnits(point, rows, workers);
        double crossings = MeanSize * Math.Sqrt(near * Kernels.Dot(direction, point.Imbalance) / problem.MeanWeight);
        return double.IsFinite(crossings) ? new NewtonStep(Dense.Scale(direction, 2 * width), crossings) : null;
    }

    /// <summary>Whether it crosses as few rows as are wanted, or nearly that and hardly fewer than the step before it.</summary>
    public bool IsLast(double wanted, double previous) => Crossings <= wanted || (Crossings > 0.7 * previous && Crossings < 6 * wanted);

    /// <summary>Takes the step, shortened until it lowers the loss. When nothing does, the point stays where it was.</summary>
    private bool TryTake(Iterate point, Workers workers)
    {
        double[] from = point.Coefficients;
        double objective = point.Objective;
        for (double share = 1; share >= 0.01; share *= 0.3)
        {
            point.MoveTo(Dense.Add(from, share, Change), workers);
            if (point.Objective < objective) return true;
        }

        point.MoveTo(from, workers);
        return false;
    }

    /// <summary>What is added to the curvature's diagonal. It stands in for columns, such as rare dummies, that have no near row.</summary>
    private static double[] Ridge(QuantileProblem problem, int near) => Dense.Scale(problem.X.Scales, 0.01 * near * problem.MeanWeight);

    private static Descent Pooled(Iterate point, int[] near, Workers workers)
    {
        QuantileProblem problem = point.Problem;
        void Fill(int column, int start, Span<double> target) =>
            Kernels.Gather<double>(target, problem.X.Dense[column], near.AsSpan(start, target.Length));

        double[]? weights = problem.Weights is null ? null : Columns.Gather<double>(problem.Weights, near);
        double[][] curvature = Columns.Cross(near.Length, problem.X.Width, Fill, null, weights, workers);
        foreach ((int j, double ridge) in Ridge(problem, near.Length).Index()) curvature[j][j] += ridge;
        return new Descent(new Cholesky(curvature, 1e-12, workers).Solve(point.Imbalance), near.Length);
    }

    /// <summary>The rows are those near the fit with the keys of their units.</summary>
    private static Descent WithinUnits(Iterate point, int[] rows, Workers workers)
    {
        QuantileProblem problem = point.Problem;
        Regressors x = problem.X.Subset(rows, workers, out int[] units);
        double[] weights = Array.ConvertAll(rows, problem.Weight);
        for (int unit = 0; unit < units.Length; unit++)
        {
            // Several near rows are centred on their mean. A lone one can only swap with the key, as far as the key's dual has room.
            int first = x.UnitStart![unit];
            if (x.UnitStart[unit + 1] > first + 2) continue;
            int key = point.Keys[units[unit]];
            int other = rows[first] == key ? rows[first + 1] : rows[first];
            double room = point.Residuals[other] > 0 ? problem.Upper(key) - point.Duals[key] : point.Duals[key] - problem.Lower(key);
            double swapped = Math.Clamp(room, 1e-9 * problem.Weight(other), problem.Weight(other));
            weights.AsSpan(first, 2).Fill(2 * swapped);
        }

        int near = rows.Length - units.Length;
        var equations = new NormalEquations(x, workers) { Accuracy = new Accuracy(0.01, InEachElement: false) };
        equations.Factor(weights, 1e-12, Ridge(problem, near));
        return new Descent(equations.SolveReduced(point.Imbalance), near);
    }

    /// <summary>The imbalance divided by the cross-product of the rows near the fit, and the number of those.</summary>
    private readonly record struct Descent(double[] Direction, int Near);
}
