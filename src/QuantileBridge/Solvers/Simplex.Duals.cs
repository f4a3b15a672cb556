using System.Numerics;
using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>The simplex's bookkeeping: it keeps the duals balanced, and checks them against fresh residuals.</summary>
internal sealed partial class Simplex
{
    /// <summary>The change that would bring a row's dual within its bounds.</summary>
    private double Excess(int row)
    {
        double dual = _point.Duals[row], upper = Problem.Upper(row), lower = Problem.Lower(row);
        return dual > upper ? upper - dual : dual < lower ? lower - dual : 0;
    }

    /// <summary>Changes a row's dual, and its key's by the opposite amount.</summary>
    private void Shift(int row, int unit, double change)
    {
        _point.Duals[row] += change;
        _x.AddRow(_point.Imbalance, row, change);
        if (unit < 0) return;
        _point.Duals[_point.Keys[unit]] -= change;
        _x.AddRow(_point.Imbalance, _point.Keys[unit], -change);
    }

    /// <summary>Sends a row to one side of the fit.</summary>
    private void Release(int row, int unit, bool below)
    {
        double bound = below ? Problem.Lower(row) : Problem.Upper(row);
        Shift(row, unit, bound - _point.Duals[row]);
        _point.Duals[row] = bound;
        if (_undecided.Count > 0) _undecided.Remove(row);
        if (unit >= 0) _disturbedUnits.Add(unit);
    }

    /// <summary>Gives the basis rows the duals that cancel the imbalance.</summary>
    private void Balance()
    {
        _basis.Inverse.Products(_point.Imbalance, _bySlot);
        for (int j = 0; j < _x.Width; j++)
        {
            if (_basis.Rows[j] >= 0 && _bySlot[j] != 0) Shift(_basis.Rows[j], _basis.Units[j], -_bySlot[j]);
        }
    }

    /// <summary>A unit with no basis row but its key needs no pivot: its effect moves to its own optimum.</summary>
    private void SettleIfUnbalanced(int unit)
    {
        if (Math.Abs(Excess(_point.Keys[unit])) <= DualTolerance * Problem.MeanWeight || _basis.Holds(unit)) return;
        int start = _x.UnitStart![unit], end = _x.UnitStart[unit + 1];
        Span<double> before = _search.Rates.AsSpan(start..end);
        _point.Duals.AsSpan(start..end).CopyTo(before);
        UnitQuantile.Settle(_point, unit);
        if (_undecided.Count > 0) _undecided.RemoveAll(row => row >= start && row < end);
        for (int i = start; i < end; i++)
        {
            if (_point.Duals[i] != before[i - start]) _x.AddRow(_point.Imbalance, i, _point.Duals[i] - before[i - start]);
            if (_point.Residuals[i] == 0 && i != _point.Keys[unit]) Nudge(i);
        }
    }

    /// <summary>Recomputes the coefficients, the residuals and the duals from the basis and the true outcome.</summary>
    private void Refresh(double tolerance)
    {
        RefreshCoefficients();
        _point.RefreshResiduals(_workers);

        // NaN marks the rows whose duals do not come from their residuals.
        MarkBasis(double.NaN);
        RefreshOtherDuals(tolerance);
        MarkBasis(0);
        RefreshKeyDuals();
        _point.RefreshImbalance();
        for (int unit = 0; unit < _x.Units; unit++) SettleIfUnbalanced(unit);

        // The second pass removes the rounding error of the first.
        Balance();
        Balance();
    }

    /// <summary>Makes the fit pass through the basis rows, with one step of iterative refinement.</summary>
    private void RefreshCoefficients()
    {
        double[] coefficients = _point.Coefficients;
        for (int pass = 0; pass < 2; pass++)
        {
            for (int j = 0; j < _x.Width; j++) _bySlot[j] = _basis.Residual(j, coefficients);
            _basis.Inverse.AddEdges(coefficients, _bySlot);
        }
    }

    /// <summary>Gives each row off the fit the dual of its side.</summary>
    private void RefreshOtherDuals(double tolerance)
    {
        _undecided.Clear();
        double[] residuals = _point.Residuals, duals = _point.Duals, y = Problem.Y;
        double magnitude = Problem.Magnitude(_point.Coefficients);
        Vector<double> below = new(Problem.Tau - 1), above = new(Problem.Tau);
        int lanes = Vector<double>.Count, row = 0;
        for (; row <= residuals.Length - lanes; row += lanes)
        {
            var residual = new Vector<double>(residuals, row);
            Vector<double> size = Vector.Abs(residual);
            Vector<double> zero = tolerance * (new Vector<double>(magnitude) + Vector.Abs(new Vector<double>(y, row)));
            Vector<double> bound = Vector.ConditionalSelect(Vector.LessThan(residual, Vector<double>.Zero), below, above);
            if (Problem.Weights is { } weights) bound *= new Vector<double>(weights, row);
            Vector.ConditionalSelect(Vector.GreaterThan(size, zero), bound, new Vector<double>(duals, row)).CopyTo(duals, row);
            for (uint mask = Lanes.SignBits(Vector.LessThanOrEqual<double>(size, zero)); mask != 0; mask &= mask - 1)
                KeepOnFit(row + BitOperations.TrailingZeroCount(mask));
        }

        for (; row < residuals.Length; row++)
        {
            if (Math.Abs(residuals[row]) <= tolerance * (magnitude + Math.Abs(y[row]))) KeepOnFit(row);
            else if (!double.IsNaN(residuals[row])) duals[row] = residuals[row] < 0 ? Problem.Lower(row) : Problem.Upper(row);
        }
    }

    /// <summary>Gives each key the dual that balances its unit.</summary>
    private void RefreshKeyDuals()
    {
        double[] duals = _point.Duals;
        for (int unit = 0; unit < _x.Units; unit++)
        {
            duals[_point.Keys[unit]] = 0;
            double sum = Problem.UnitPull is null ? 0 : Problem.UnitPull[unit];
            foreach (double dual in duals.AsSpan(_x.RowsOf(unit))) sum += dual;
            duals[_point.Keys[unit]] = -sum;
        }
    }

    /// <summary>A row that is tied with the fit may have any dual, so it keeps the one it has.</summary>
    private void KeepOnFit(int row)
    {
        _point.Residuals[row] = 0;
        if (_point.Room(row) <= 1e-12 * Problem.Weight(row)) Nudge(row);
        else _undecided.Add(row);
    }

    private void MarkBasis(double residual)
    {
        foreach (int key in _point.Keys) _point.Residuals[key] = residual;
        foreach (int row in _basis.Rows)
        {
            if (row >= 0) _point.Residuals[row] = residual;
        }
    }
}
