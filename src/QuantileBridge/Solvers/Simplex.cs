using System.Numerics;
using System.Runtime.InteropServices;
using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// A long-step simplex in the manner of Barrodale and Roberts, with the unit effects eliminated through key rows.
/// It starts from any coefficients and ends with duals that prove optimality on freshly computed residuals.
/// </summary>
/// <remarks>
/// Ties cannot make it cycle. A row outside the basis never keeps a zero residual: it gets a tiny random one, on the side
/// that its dual says, so every step lowers the loss. <see cref="Refresh"/> takes these nudges out again.
/// </remarks>
internal sealed partial class Simplex
{
    /// <summary>A residual below this share of the terms that cancel in it is zero.</summary>
    public const double ZeroTolerance = 1e-13;

    private const double DualTolerance = 1e-10;
    private const int MostRounds = 200;

    private readonly Regressors _x;
    private readonly Iterate _point;
    private readonly WorkingBasis _basis;
    private readonly LineSearch _search;
    private readonly Workers _workers;
    private readonly double[] _direction;

    /// <summary>A value for each slot.</summary>
    private readonly double[] _bySlot;

    /// <summary>For each dense column's slot, whether its pinned direction has been moved to a vertex.</summary>
    private readonly bool[] _pushed;

    /// <summary>Zero-residual rows outside the basis that the interior point method left with a dual between its bounds.</summary>
    private readonly List<int> _undecided = [];
    private readonly List<int> _disturbedUnits = [];
    private RandomStream _random = new(0, 0);
    private bool _classical;

    private Simplex(Iterate point, WorkingBasis basis, Workers workers)
    {
        _point = point;
        _x = point.Problem.X;
        _workers = workers;
        _basis = basis;
        _search = new LineSearch(point, workers);
        _direction = new double[_x.Width];
        _bySlot = new double[_x.Width];
        _pushed = new bool[_x.Dense.Length];
    }

    private QuantileProblem Problem => _point.Problem;

    /// <summary>Solves from a point whose duals lie within their bounds. Returns null when the pulls make the loss unbounded.</summary>
    /// <param name="point">The start, which becomes the solution.</param>
    /// <param name="candidates">Rows believed to be in the optimal basis, the likeliest first.</param>
    /// <param name="workers">The threads to use.</param>
    public static Vertex? Solve(Iterate point, IReadOnlyList<int> candidates, Workers workers)
    {
        var simplex = new Simplex(point, new WorkingBasis(point, BasisInverse.For(point.Problem.X)), workers);
        if (candidates.Count > 0) simplex._basis.Rebuild(candidates, workers);
        return simplex.Run();
    }

    /// <summary>Solves again after the outcome has changed in place, from the basis of the old solution, which is used up.</summary>
    public static Vertex? Resume(Vertex old, Workers workers) => new Simplex(old.Point, new WorkingBasis(old), workers).Run();

    /// <summary>
    /// Solves by Barrodale and Roberts' own pivoting rules: each axis is freed in turn, and the largest excess leaves first.
    /// From zero and along the model's own columns, that ends on the same one of several tied solutions as quantreg does.
    /// </summary>
    /// <param name="point">The start, which becomes the solution.</param>
    /// <param name="axes">The coefficients that stand for each of the model's own columns.</param>
    /// <param name="workers">The threads to use.</param>
    public static Vertex? SolveClassically(Iterate point, double[][] axes, Workers workers)
    {
        var inverse = new ExplicitInverse(point.Problem.X);
        var simplex = new Simplex(point, new WorkingBasis(point, inverse), workers) { _classical = true };
        foreach ((double[] edge, double[] axis) in inverse.Edges.Zip(axes))
        {
            Array.Clear(edge);
            axis.CopyTo(edge, 0);
        }

        return simplex.Run();
    }

    private Vertex? Run()
    {
        double tolerance = ZeroTolerance;
        int mostPivots = 200 + (20 * _x.Width);
        for (int round = 0, repairs = 0; round < MostRounds; round++)
        {
            Refresh(tolerance);
            int pivots = 0;
            for (; pivots < mostPivots && Price() is { } move; pivots++)
            {
                _workers.ThrowIfCancelled();
                if (!Pivot(move) && move.Excess != 0) return null;
                if (_basis.Inverse.IsWorn) RebuildBasis();
                Balance();
            }

            if (pivots == 0) return CurrentVertex();
            if (pivots == mostPivots)
            {
                // So many updates have left rounding error in the edges.
                RebuildBasis();
            }
            else if (++repairs > 2)
            {
                // An optimum that does not survive fresh residuals has an ill-conditioned basis, whose zeros are less sharp.
                tolerance = Math.Min(3 * tolerance, 1e-9);
            }
        }

        throw new EstimationException(
            "The quantile solver could not prove its solution optimal; the regressors or the weights may be too badly scaled.");
    }

    private void RebuildBasis() => _basis.Rebuild([.. _basis.Rows.Where(row => row >= 0)], _workers);

    private Vertex CurrentVertex()
    {
        var keys = new int[_x.Width];
        for (int slot = 0; slot < keys.Length; slot++) keys[slot] = _basis.Key(slot);
        if (Problem.Pull is null) _workers.Scratch.Return(_search.Rates);
        return new Vertex(_point, _basis.Rows, keys, _basis.Inverse);
    }

    /// <summary>Moves along a slot's edge to the minimum and exchanges its row. Returns false when no row stops the move.</summary>
    private bool Pivot(Move move)
    {
        (int slot, double excess, double[] edge) = move;
        int leaving = _basis.Rows[slot], leavingUnit = _basis.Units[slot];
        double length = _x.Length(edge);
        double descent = Math.Max(Math.Abs(excess) - (0.5 * DualTolerance * Problem.MeanWeight * length), 0);
        SetDirection(slot, edge, excess > 0 ? 1 : -1);
        ReadOnlySpan<Ranked> crossed = _search.Search(descent, length, _undecided);
        if (crossed.IsEmpty && excess == 0)
        {
            SetDirection(slot, edge, 1);
            crossed = _search.Search(0, length, _undecided);
        }

        if (crossed.IsEmpty) return false;
        (double step, _, int entering) = crossed[^1];
        double[] rates = _search.Rates;
        if (leaving >= 0) Release(leaving, leavingUnit, below: excess > 0);
        foreach (Ranked passed in crossed[..^1])
        {
            int unit = _x.UnitStart is null ? -1 : _x.UnitOf(passed.Row);
            Release(passed.Row, unit, below: rates[passed.Row] > 0);
        }

        _undecided.Remove(entering);
        foreach (int row in _undecided) rates[row] = 0;
        Advance(step);
        _point.Residuals[entering] = 0;
        _basis.Replace(slot, entering);
        foreach (int unit in _disturbedUnits) SettleIfUnbalanced(unit);
        _disturbedUnits.Clear();
        return true;
    }

    private void SetDirection(int slot, double[] edge, double sign)
    {
        System.Numerics.Tensors.TensorPrimitives.Multiply(edge, sign, _direction);
        double[] rates = _search.Rates;
        Array.Clear(rates);
        _x.AddProduct(rates, 1, 0, _direction);
        _point.SubtractKeys(rates, 0, _x.Units);
        foreach (int row in _basis.Rows)
        {
            if (row >= 0) rates[row] = 0;
        }

        if (_basis.Rows[slot] >= 0) rates[_basis.Rows[slot]] = sign;
    }

    /// <summary>Takes the step, and nudges the rows that it leaves on the fit or, by rounding, on the wrong side of it.</summary>
    private void Advance(double step)
    {
        Kernels.AddScaled(_point.Coefficients, step, _direction);
        double[] residuals = _point.Residuals, rates = _search.Rates, duals = _point.Duals;
        ref double firstResidual = ref MemoryMarshal.GetArrayDataReference(residuals);
        ref double firstRate = ref MemoryMarshal.GetArrayDataReference(rates);
        ref double firstDual = ref MemoryMarshal.GetArrayDataReference(duals);
        var back = new Vector<double>(-step);
        int lanes = Vector<double>.Count, i = 0;
        for (; i <= residuals.Length - lanes; i += lanes)
        {
            Vector<double> rate = Vector.LoadUnsafe(ref firstRate, (nuint)i);
            Vector<double> after = Vector.MultiplyAddEstimate(back, rate, Vector.LoadUnsafe(ref firstResidual, (nuint)i));
            after.StoreUnsafe(ref firstResidual, (nuint)i);
            Vector<double> agreement = after * Vector.LoadUnsafe(ref firstDual, (nuint)i);
            Vector<long> still = Vector.Equals(rate, Vector<double>.Zero);
            Vector<long> wrong = Vector.AndNot(Vector.LessThanOrEqual(agreement, Vector<double>.Zero), still);
            for (uint mask = Lanes.SignBits(Vector.AsVectorDouble(wrong)); mask != 0; mask &= mask - 1)
                Nudge(i + BitOperations.TrailingZeroCount(mask));
        }

        for (; i < residuals.Length; i++)
        {
            residuals[i] -= step * rates[i];
            if (residuals[i] * duals[i] <= 0 && rates[i] != 0) Nudge(i);
        }
    }

    private void Nudge(int row)
    {
        double size = 1e-16 * Problem.Scale * (0.1 + _random.NextUniform());
        _point.Residuals[row] = Math.CopySign(size, _point.Duals[row]);
    }
}
