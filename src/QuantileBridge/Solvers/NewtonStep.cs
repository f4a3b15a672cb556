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
    private const int RowsPerCoefficient = 120;
    private const int FewRows = 300;
    private const int MostSteps = 15;

    /// <summary>Moves the point until the next step would cross few enough rows, or stops helping.</summary>
    /// <returns>That step, untaken.</returns>
    public static NewtonStep? Approach(Iterate point, double crossings, Workers workers)
    {
        double previous = double.PositiveInfinity;
        for (int steps = 0; ; steps++)
        {
            NewtonStep? step = At(point, workers);
            if (step is null || step.Crossings <= crossings || steps == MostSteps) return step;
            if (step.Crossings > 0.7 * previous && step.Crossings < 6 * crossings) return step;
            previous = step.Crossings;
            if (!step.TryTake(point, workers)) return null;
        }
    }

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

    /// <summary>Null when tied rows leave no density to estimate.</summary>
    private static NewtonStep? At(Iterate point, Workers workers)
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
            return new NewtonStep(plain, 0.8 * Dense.Norm(point.Imbalance) / problem.MeanWeight);
        }

        int[] near = NearRows.Within(point, null, width, keys: false, workers);
        (double[][] columns, double[]? weights) = x.UnitStart is null ? Pooled(problem, near, workers) : WithinUnits(point, near);
        int count = columns[0].Length;
        double[][] curvature = Columns.Cross(columns, columns, weights, workers);

        // The ridge stands in for columns, such as rare dummies, that have no row near the fit.
        for (int j = 0; j < x.Width; j++) curvature[j][j] += 0.01 * near.Length * problem.MeanWeight * x.Scales[j];
        double[] direction = new Cholesky(curvature, 1e-12, workers).Solve(point.Imbalance);
        double[] change = Dense.Scale(direction, 2 * width);
        var moves = new double[count];
        Kernels.AddCombination(moves, 1, columns, 0, change);
        System.Numerics.Tensors.TensorPrimitives.Abs(moves, moves);
        double crossings = count == 0 ? double.NaN : Kernels.Sum(moves) / (2 * width);
        return double.IsFinite(crossings) ? new NewtonStep(change, crossings) : null;
    }

    private static CurvatureRows Pooled(QuantileProblem problem, int[] near, Workers workers)
    {
        double[][] columns = problem.X.Subset(near, workers, out _).Dense;
        return new CurvatureRows(columns, problem.Weights is null ? null : Columns.Gather<double>(problem.Weights, near));
    }

    private static CurvatureRows WithinUnits(Iterate point, int[] near)
    {
        QuantileProblem problem = point.Problem;
        Regressors x = problem.X;
        double[][] columns = Dense.Zeros(x.Width, near.Length);
        double[] weights = new double[near.Length], centre = new double[x.Width], row = new double[x.Width];
        for (int first = 0, end, unit = 0; first < near.Length; first = end)
        {
            while (near[first] >= x.UnitStart![unit + 1]) unit++;
            end = first + 1;
            while (end < near.Length && near[end] < x.UnitStart[unit + 1]) end++;
            int key = point.Keys[unit];
            bool pair = end == first + 1;

            // Several near rows are centred on their mean. A lone one can only swap with the key, as far as the key's dual has room.
            double total = problem.Weight(key);
            Array.Clear(centre);
            x.AddRow(centre, key, total);
            for (int i = first; !pair && i < end; i++)
            {
                total += problem.Weight(near[i]);
                x.AddRow(centre, near[i], problem.Weight(near[i]));
            }

            for (int i = first; i < end; i++)
            {
                double weight = problem.Weight(near[i]);
                bool above = point.Residuals[near[i]] > 0;
                double room = above ? problem.Upper(key) - point.Duals[key] : point.Duals[key] - problem.Lower(key);
                weights[i] = pair ? Math.Clamp(room, 0, weight) : weight * (end - first + 1) / (end - first);
                Array.Clear(row);
                x.AddRow(row, near[i], 1);
                for (int j = 0; j < row.Length; j++) columns[j][i] = row[j] - (centre[j] / total);
            }
        }

        return new CurvatureRows(columns, weights);
    }

    /// <summary>The rows near the fit, whose weighted cross-product is the curvature.</summary>
    private readonly record struct CurvatureRows(double[][] Values, double[]? Weights);
}
