using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// The exact minimum of the check loss along an edge. Each row that the fit crosses raises the slope, so the minimum is
/// a weighted quantile of the steps at which rows are crossed. Only rows within a trial step are ranked.
/// </summary>
internal sealed class LineSearch(Iterate point, Workers workers)
{
    private const double Farthest = 1e280;
    private Ranked[] _crossings = new Ranked[64];
    private int _count;
    private double _weight;

    /// <summary>The step per unit of slope in recent searches, from which the trial step is guessed.</summary>
    private double _pace = 4 * point.Problem.Scale / (point.Problem.X.Rows * point.Problem.MeanWeight);

    /// <summary>How fast the fit of each row rises along the edge.</summary>
    public double[] Rates { get; } = Iterate.Rent(point.Problem, workers);

    /// <summary>Finds the row at which the slope turns non-negative.</summary>
    /// <param name="descent">Minus the slope at the start.</param>
    /// <param name="length">The root mean square of the rates.</param>
    /// <param name="undecided">Rows with a zero residual whose dual lies between its bounds.</param>
    /// <returns>The rows crossed, with that row last; empty when the loss falls without end.</returns>
    public ReadOnlySpan<Ranked> Search(double descent, double length, List<int> undecided)
    {
        // A smaller rate is rounding error, and would make a singular basis.
        double smallest = 1e-11 * length;
        double unit = (descent + (0.5 * length * point.Problem.MeanWeight)) / (length * length);
        double trial = 2.5 * _pace * unit;
        for (double growth = 3; ; growth *= growth)
        {
            Collect(trial, smallest);
            foreach (int row in undecided) Add(row, 0, smallest);
            if (_count > 0 && _weight >= descent) break;
            if (trial * length >= Farthest) return default;
            trial = Math.Min(trial * growth, 2 * Farthest / length);
        }

        int last = Selection.Weighted(_crossings.AsSpan(0, _count), descent);
        if (_crossings[last].Value > 0) _pace = Math.Max((0.6 * _pace) + (0.4 * _crossings[last].Value / unit), 1e-250);
        return _crossings.AsSpan(0, last + 1);
    }

    /// <summary>Lists the rows whose residual changes sign within the trial step.</summary>
    private void Collect(double trial, double smallest)
    {
        _count = 0;
        _weight = 0;
        double[] residuals = point.Residuals, rates = Rates;
        ref double firstResidual = ref MemoryMarshal.GetArrayDataReference(residuals);
        ref double firstRate = ref MemoryMarshal.GetArrayDataReference(rates);
        var back = new Vector<double>(-trial);
        int lanes = Vector<double>.Count, i = 0;
        while (i <= residuals.Length - lanes)
        {
            int first = i;
            ulong flags = 0;
            for (int stop = Math.Min(i + 64 - lanes, residuals.Length - lanes); i <= stop; i += lanes)
            {
                Vector<double> before = Vector.LoadUnsafe(ref firstResidual, (nuint)i);
                Vector<double> after = Vector.MultiplyAddEstimate(back, Vector.LoadUnsafe(ref firstRate, (nuint)i), before);
                flags |= (ulong)Lanes.SignBits(before ^ after) << (i - first);
            }

            for (; flags != 0; flags &= flags - 1) AddCrossing(first + BitOperations.TrailingZeroCount(flags), smallest);
        }

        for (; i < residuals.Length; i++)
        {
            if (double.IsNegative(residuals[i]) != double.IsNegative(residuals[i] - (trial * rates[i]))) AddCrossing(i, smallest);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddCrossing(int row, double smallest)
    {
        // Exact zeros belong to the basis, the keys and the undecided rows.
        if (point.Residuals[row] != 0) Add(row, point.Residuals[row] / Rates[row], smallest);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(int row, double step, double smallest)
    {
        double rate = Rates[row];
        if (Math.Abs(rate) <= smallest) return;
        double dualAfter = point.Problem.Weight(row) * (point.Problem.Tau - (rate > 0 ? 1 : 0));
        double rise = rate * (point.Duals[row] - dualAfter);
        if (_count == _crossings.Length) Array.Resize(ref _crossings, 2 * _count);
        _crossings[_count++] = new Ranked(step, rise, row);
        _weight += rise;
    }
}
