using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// Solves quantile problems exactly. Newton steps come close, the rows far from the fit are set aside, the same is done to
/// the rest until it is small, and the simplex finishes. With many coefficients the interior point method goes before the
/// simplex. Either way the answer is accepted only with duals that prove it optimal for every row.
/// </summary>
internal static class QuantileSolver
{
    /// <summary>The simplex needs several pivots per coefficient, so beyond this many the interior point method is faster.</summary>
    public const int MostSimplexCoefficients = 120;

    /// <summary>Newton's curvature treats levels as dense columns, which beyond this many costs more than it saves.</summary>
    private const int MostNewtonLevels = 400;

    /// <summary>The rows to keep for each one that the next Newton step would cross.</summary>
    private const double Margin = 12;

    /// <summary>One reduction keeps at least one row in this many.</summary>
    private const double MostShrinkage = 40;

    /// <summary>The rows to keep for each of many levels, when a solved problem is reduced.</summary>
    private const double RowsPerLevel = 8;

    /// <summary>Solves a bounded problem, from coefficients near the solution if any are known. One with pulls needs them.</summary>
    public static Vertex Solve(QuantileProblem problem, double[]? start, Workers workers)
    {
        Regressors x = problem.X;
        problem = problem with { IsWide = x.Width > MostSimplexCoefficients && problem.Pull is null };
        bool fewRows = x.Rows - x.Units <= 4 * SmallestReduction(x);
        bool onAllRows = problem.IsWide && (fewRows || x.Width - x.Dense.Length > MostNewtonLevels);
        Vertex? vertex = onAllRows ? InteriorPoint.Solve(problem, workers) : TrySolve(problem, start ?? Guess(problem, workers), workers);
        return vertex ?? throw Undetermined();
    }

    /// <summary>A solved problem on at least the given share of its rows, those nearest the fit. Null when that saves little.</summary>
    public static Reduction? Reduce(Vertex solved, double share, Workers workers)
    {
        Regressors x = solved.Point.Problem.X;
        share = Math.Max(share, LeastShare(x));
        if ((x.Width > MostSimplexCoefficients && !x.HasManyLevels) || share > 0.2) return null;
        int[] rows = Nearest(solved.Point, share, workers);
        return rows.Length > x.Rows / 2 ? null : new Reduction(solved.Point, rows, new double[x.Width], workers);
    }

    /// <summary>The share of the rows that a reduction keeps in any case.</summary>
    public static double LeastShare(Regressors x)
    {
        double free = Math.Max(x.Rows - x.Units, 1);
        double least = x.HasManyLevels ? Math.Min(RowsPerLevel * x.Width / free, 0.2) : SmallestReduction(x) / free;
        return Math.Max(1 / MostShrinkage, least);
    }

    public static EstimationException Undetermined() =>
        new("The quantile solver met a direction that the data do not determine; the regressors are too close to collinear.");

    /// <summary>Whether there are so many rows that a sample of them gives the first guess.</summary>
    public static bool IsWorthThinning(Regressors x) => x.Width > 0 && x.Rows >= Regressors.Thinning * 10 * SmallestReduction(x);

    /// <summary>Newton steps go on until the next would cross no more rows than this.</summary>
    public static double FewCrossings(Regressors x) => FewestKept(x) / Margin;

    /// <summary>The number of rows to keep near a point, given the Newton step from it if there is one.</summary>
    public static double RowsToKeep(Regressors x, NewtonStep? step)
    {
        int free = x.Rows - x.Units;
        return Math.Max(FewestKept(x), step is null ? free / 8.0 : Math.Min(Margin * step.Crossings, free / 4.0));
    }

    /// <summary>Least squares on a small problem; on a large one, an approximate solution for a sample of its rows.</summary>
    public static double[] Guess(QuantileProblem problem, Workers workers)
    {
        Regressors x = problem.X;
        if (!IsWorthThinning(x))
        {
            var guess = new double[x.Width];
            double[] products = Columns.Dots(x.Dense, problem.Y, problem.Weights, workers);
            Dense.Scale(products, 1 / (x.Rows * problem.MeanWeight)).CopyTo(guess, 0);
            return guess;
        }

        var point = new Iterate(problem.Thinned(workers), workers);
        point.MoveTo(Guess(point.Problem, workers), workers);
        double samplingError = Math.Sqrt(point.Residuals.Length * (double)x.Width);
        NewtonStep? step = NewtonStep.Approach(point, samplingError, workers);
        point.Release(workers);
        return step is null ? point.Coefficients : Dense.Add(point.Coefficients, 1, step.Change);
    }

    /// <summary>Solves from the given coefficients. Null when the problem is unbounded, as a reduced one can be.</summary>
    public static Vertex? TrySolve(QuantileProblem problem, double[] start, Workers workers)
    {
        Regressors x = problem.X;
        var point = new Iterate(problem, workers);
        point.MoveTo([.. start], workers);
        int free = x.Rows - x.Units;
        if (x.Width == 0 || free <= 3 * SmallestReduction(x)) return Finish(point, workers);

        NewtonStep? step = NewtonStep.Approach(point, FewCrossings(x), workers);
        double[] approached = point.Coefficients;
        double[] next = step is null ? approached : Dense.Add(approached, 1, step.Change);
        if (SolveNearFit(point, next, RowsToKeep(x, step), workers) is { } vertex) return vertex;
        point.MoveTo(approached, workers);
        return Finish(point, workers);
    }

    /// <summary>The nearest share of the rows, and every row that is tied with the fit.</summary>
    public static int[] Nearest(Iterate point, double share, Workers workers)
    {
        float[] reach = point.Problem.X.Reach;
        double distance = NearRows.Threshold(point, reach, share, 1e-9 * point.Problem.Scale);
        return NearRows.Within(point, reach, distance, keys: true, workers);
    }

    private static int SmallestReduction(Regressors x) => (25 * x.Width) + 50;

    private static double FewestKept(Regressors x) => Math.Max(SmallestReduction(x), (x.Rows - x.Units) / MostShrinkage);

    /// <summary>Solves on about <paramref name="keep"/> rows near the point, and on more until the others agree.</summary>
    /// <returns>Null when it would take most of the rows.</returns>
    private static Vertex? SolveNearFit(Iterate point, double[] next, double keep, Workers workers)
    {
        Regressors x = point.Problem.X;
        int free = x.Rows - x.Units;
        double[] approached = point.Coefficients;
        while (true)
        {
            int[] rows = Nearest(point, keep / free, workers);
            if (rows.Length > 0.75 * x.Rows) return null;
            var reduction = new Reduction(point, rows, point.Imbalance, workers);
            while (reduction.Count > 0 && TrySolve(reduction.Problem, next, workers) is { } reduced)
            {
                Vertex vertex = reduction.Expand(reduced, workers);
                List<int> wrong = reduction.Contradictions(workers);
                if (wrong.Count == 0) return vertex;
                if (wrong.Count > keep / 4) break;
                reduction = reduction.Including(wrong, workers);
                if (reduction.Count > 0.75 * x.Rows) return null;
                next = vertex.Coefficients;
            }

            // Too few rows were kept to hold the fit in place.
            keep *= 3;
            if (keep > free) return null;
            next = approached;
            point.MoveTo(approached, workers);
        }
    }

    /// <summary>Runs the simplex, offering it the rows that a warm start already fits exactly.</summary>
    private static Vertex? Finish(Iterate point, Workers workers)
    {
        QuantileProblem problem = point.Problem;
        double zero = 10 * Simplex.ZeroTolerance * problem.Magnitude(point.Coefficients);
        int[] fitted = NearRows.Within(point, null, zero, keys: false, workers);
        if (fitted.Length > 2 * problem.X.Width) fitted = [];
        if (problem.IsWide && fitted.Length < problem.X.Width / 2) return InteriorPoint.Solve(problem, workers);
        return Simplex.Solve(point, fitted, workers);
    }
}
