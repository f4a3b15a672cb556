using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// Chooses the duals of the rows on the fit when more lie there than determine it: of all that are optimal, those with the least
/// sum of weight * sign^2, where a sign is a dual per unit of weight. Equal rows get equal signs, so a frequency weight acts as
/// repeated rows do.
/// </summary>
/// <remarks>
/// At that minimum each sign is an index, linear in the row's regressors and effects, clipped to [tau - 1, tau]. The index
/// minimises a convex, piecewise quadratic function whose gradient is the imbalance of the duals. Each unit's part is solved
/// exactly, and the rest by damped Newton steps.
/// </remarks>
internal sealed class EvenDuals
{
    private const int MostSteps = 300;

    private readonly QuantileProblem _tied;
    private readonly NormalEquations _equations;

    /// <summary>Optimal duals, whose sums with every regressor the chosen ones must match.</summary>
    private readonly double[] _given;
    private readonly double[] _index, _step, _curvature;

    private EvenDuals(Iterate point, int[] rows, Workers workers)
    {
        _tied = point.Problem.Subset(rows, workers, out _);
        _equations = new NormalEquations(_tied.X, workers);
        _given = new double[rows.Length];
        for (int i = 0; i < rows.Length; i++) _given[i] = Math.Clamp(point.Duals[rows[i]], _tied.Lower(i), _tied.Upper(i));
        _index = new double[rows.Length];
        _step = new double[rows.Length];
        _curvature = new double[rows.Length];
    }

    /// <summary>Replaces the duals of the given rows, which ascend and hold all the rows on the fit of the units among them.</summary>
    public static void Spread(Iterate point, int[] rows, Workers workers)
    {
        var duals = new EvenDuals(point, rows, workers);
        if (!duals.Solve(workers)) return;
        for (int i = 0; i < rows.Length; i++) point.Duals[rows[i]] = duals.Dual(i, duals._index[i]);
    }

    /// <summary>False when rounding error keeps the duals from balancing; the given ones, optimal too, then stand.</summary>
    private bool Solve(Workers workers)
    {
        double rounding = 1e-14 * Math.Sqrt(_index.Length), previous = double.PositiveInfinity;
        for (int steps = 0; steps < MostSteps; steps++)
        {
            workers.ThrowIfCancelled();
            for (int unit = 0; unit < _tied.X.Units; unit++) BalanceUnit(unit);
            for (int i = 0; i < _step.Length; i++) _step[i] = _given[i] - Dual(i, _index[i]);
            double imbalance = LargestImbalance();
            bool stalled = imbalance < 1e4 * rounding && imbalance > previous / 2;
            if (imbalance <= rounding || stalled) return true;
            previous = imbalance;

            // A clipped row has no curvature. Lending it some, less as the duals near balance, keeps every step of order one.
            double lent = Math.Clamp(0.03 * imbalance, 1e-9, 0.03);
            for (int i = 0; i < _step.Length; i++) _curvature[i] = _tied.Weight(i) * (IsClipped(_index[i]) ? lent : 1);
            _equations.Factor(_curvature, 1e-14);
            _equations.Solve(_step);
            Kernels.AddScaled(_index, StepLength(), _step);
        }

        return previous < 1e-8;
    }

    private double Dual(int row, double index) => _tied.Weight(row) * Math.Clamp(index, _tied.Tau - 1, _tied.Tau);

    private bool IsClipped(double index) => index < _tied.Tau - 1 - 1e-12 || index > _tied.Tau + 1e-12;

    /// <summary>The largest sum of a regressor with the duals still to be placed, which are in the step.</summary>
    private double LargestImbalance()
    {
        var sums = new double[_tied.X.Width];
        _tied.X.AddRows(sums, 0, _step);
        return sums.Select(Math.Abs).DefaultIfEmpty().Max() / _tied.MeanWeight;
    }

    /// <summary>Shifts a unit's indices by as little as makes its duals add up to the given ones.</summary>
    private void BalanceUnit(int unit)
    {
        int start = _tied.X.UnitStart![unit], end = _tied.X.UnitStart[unit + 1];
        double shift = Minimum(start, end, null, 0);
        for (int i = start; i < end; i++) _index[i] += shift;
    }

    private double StepLength() => Minimum(0, _index.Length, _step, 1);

    /// <summary>
    /// How far to move some rows' indices along a direction, or all alike, to reach the minimum. The derivative is piecewise
    /// linear and rises, so Newton's method ends on its root; a bracket keeps it from cycling.
    /// </summary>
    private double Minimum(int start, int end, double[]? direction, double length)
    {
        double low = double.NegativeInfinity, high = double.PositiveInfinity;
        for (int steps = 0; steps < 100; steps++)
        {
            double derivative = 0, curvature = 0, mostCurvature = 0, size = 0;
            for (int i = start; i < end; i++)
            {
                double rate = direction?[i] ?? 1, weight = _tied.Weight(i), index = _index[i] + (length * rate);
                derivative += rate * (Dual(i, index) - _given[i]);
                curvature += IsClipped(index) ? 0 : weight * rate * rate;
                mostCurvature += weight * rate * rate;
                size += weight * Math.Abs(rate);
            }

            if (Math.Abs(derivative) <= 1e-15 * size) break;
            if (derivative < 0) low = length;
            else high = length;

            // Where every row is clipped, lengthening steps look for the next one that is not.
            double next = length - (derivative / Math.Max(curvature, mostCurvature * Math.Pow(0.25, steps + 1)));
            if (next == length) break;
            length = next > low && next < high ? next : (low + high) / 2;
            if (length == low || length == high) break;
        }

        return length;
    }
}
