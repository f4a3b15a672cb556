using System.Numerics;
using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>One tau of <see cref="SharedPasses"/>, and what it does between the passes.</summary>
internal sealed class SharedTau
{
    /// <summary>The coefficients with the least loss so far, and that loss.</summary>
    private double[] _best;
    private double _leastLoss = double.PositiveInfinity;
    private NewtonStep? _step;
    private NearSolution? _solution;
    private volatile bool _isContradicted;

    public SharedTau(QuantileProblem problem, Workers workers)
    {
        _best = QuantileSolver.Guess(problem, workers);
        Point = new Iterate(problem, Iterate.Rent(problem, workers), duals: []) { Coefficients = _best };
    }

    public Iterate Point { get; }

    /// <summary>Whether the Newton steps have come close enough to set rows aside.</summary>
    public bool IsNear { get; private set; }

    private Regressors X => Point.Problem.X;

    /// <summary>After a pass, sets the coefficients for another. False when none is needed, or none would help.</summary>
    public bool TryStep(Workers workers)
    {
        if (!(Point.Objective < _leastLoss)) return false;
        (_best, _leastLoss) = (Point.Coefficients, Point.Objective);
        double previous = _step?.Crossings ?? double.PositiveInfinity;
        _step = NewtonStep.At(Point, workers);
        if (_step is null) return false;
        IsNear = _step.IsLast(QuantileSolver.FewCrossings(X), previous);
        if (!IsNear) Point.Coefficients = Dense.Add(_best, 1, _step.Change);
        return !IsNear;
    }

    /// <summary>Solves with the far rows set aside, and takes those coefficients. The residuals stay as they were.</summary>
    public bool TrySolveNearRows(Workers workers)
    {
        int[] rows = QuantileSolver.Nearest(Point, QuantileSolver.RowsToKeep(X, _step) / X.Rows, workers);
        if (rows.Length == 0 || rows.Length > X.Rows / 2) return false;
        SetDuals(workers);
        var reduction = new Reduction(Point, rows, Point.Imbalance, workers);
        workers.Scratch.Return(Point.Duals);
        Point.Duals = [];

        Vertex? reduced = QuantileSolver.TrySolve(reduction.Problem, Dense.Add(_best, 1, _step!.Change), workers);
        if (reduced is null) return false;
        int[] basis = Array.ConvertAll(reduced.Rows, row => row < 0 ? -1 : rows[row]);
        _solution = new NearSolution(rows, reduced.Point.Residuals, reduced.Point.Duals, reduced with { Point = Point, Rows = basis });
        Point.Coefficients = reduced.Coefficients;
        return true;
    }

    /// <summary>Renews the residuals of a block, as long as the buffer, and looks for a row set aside that has changed side.</summary>
    public void Check(int start, Span<double> before)
    {
        Point.Residuals.AsSpan(start, before.Length).CopyTo(before);
        Span<double> after = Point.SetRawResiduals(start, start + before.Length);
        int lanes = Vector<double>.Count, i = 0;
        for (; i <= after.Length - lanes; i += lanes)
        {
            Vector<double> wasBelow = Vector.LessThan<double>(new Vector<double>(before[i..]), Vector<double>.Zero);
            Vector<double> isBelow = Vector.LessThan<double>(new Vector<double>(after[i..]), Vector<double>.Zero);
            for (uint mask = Lanes.SignBits(wasBelow ^ isBelow); mask != 0; mask &= mask - 1)
                NoteCrossing(start + i + BitOperations.TrailingZeroCount(mask));
        }

        for (; i < after.Length; i++)
        {
            if ((before[i] < 0) != (after[i] < 0)) NoteCrossing(start + i);
        }
    }

    /// <summary>The solution with its duals.</summary>
    public Vertex Finish(Workers workers)
    {
        if (_solution is not { } solution || _isContradicted)
        {
            workers.Scratch.Return(Point.Residuals);
            return QuantileSolver.Solve(Point.Problem, _best, workers);
        }

        SetDuals(workers);
        for (int i = 0; i < solution.Rows.Length; i++)
        {
            Point.Residuals[solution.Rows[i]] = solution.Residuals[i];
            Point.Duals[solution.Rows[i]] = solution.Duals[i];
        }

        return solution.Vertex;
    }

    private void NoteCrossing(int row)
    {
        if (Array.BinarySearch(_solution!.Rows, row) < 0) _isContradicted = true;
    }

    private void SetDuals(Workers workers)
    {
        Point.Duals = Iterate.Rent(Point.Problem, workers);
        workers.ForRows(X.Rows, (start, end) => Point.WriteDualsBySign(start, Point.Duals.AsSpan(start..end)));
    }

    /// <summary>The rows that were kept, with their residuals and duals at the solution, and its basis among all rows.</summary>
    private sealed record NearSolution(int[] Rows, double[] Residuals, double[] Duals, Vertex Vertex);
}
