using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// Weighted least squares on <see cref="Regressors"/>, with the units eliminated by their Schur complement. The weights may
/// span thirty orders of magnitude, so each row is first measured from the heaviest row of its unit, which removes
/// the terms that would cancel.
/// </summary>
internal sealed class NormalEquations
{
    private readonly Regressors _x;
    private readonly Workers _workers;
    private readonly int[] _heaviest;
    private readonly double[] _unitWeights;
    private readonly double[][] _matrix;
    private readonly double[][] _within;
    private double[] _weights = [];
    private int[][]? _blocks;
    private BorderedCholesky? _factor;

    public NormalEquations(Regressors x, Workers workers)
    {
        _x = x;
        _workers = workers;
        _heaviest = new int[x.Units];
        _unitWeights = new double[x.Units];
        _matrix = [.. Enumerable.Range(1, x.Width).Select(length => new double[length])];
        _within = x.UnitStart is null ? x.Dense : Dense.Zeros(x.Dense.Length, x.Rows);
    }

    public bool IsDependent(int coefficient) => _factor!.IsDependent(coefficient);

    public void Factor(double[] weights, double tolerance)
    {
        _blocks ??= _x.ConnectedLevels();
        _factor = new BorderedCholesky(Assemble(weights), _x.Dense.Length, _blocks, tolerance, _workers);
    }

    /// <summary>The lower triangle of X'WX with the units eliminated. The next call overwrites it.</summary>
    public double[][] Assemble(double[] weights)
    {
        _weights = weights;
        if (_x.UnitStart is not null) _workers.ForRows(_x.Rows, (start, end) => Demean(_x.UnitFrom(start), _x.UnitFrom(end)));
        foreach (double[] row in _matrix) Array.Clear(row);
        double[][] gram = Columns.Cross(_within, _within, weights, _workers);
        for (int j = 0; j < gram.Length; j++) gram[j].AsSpan(0, j + 1).CopyTo(_matrix[j]);
        if (_x.Levels.Length > 0) _workers.For(gram.Length + 1, job => AddLevels(job - 1));
        return _matrix;
    }

    /// <summary>Solves X'WX b = X' right + pulls, effects included, and overwrites <paramref name="right"/> with X b.</summary>
    /// <returns>The coefficients other than the unit effects.</returns>
    public double[] Solve(double[] right, double[]? pull = null, double[]? unitPull = null)
    {
        var totals = new double[_x.Units];
        double[] reduced = _workers.SumRows(_x.Rows, _x.Width, (first, last, sums) =>
        {
            (int start, int end) = ForUnits(first, last, (unit, from, to) =>
            {
                double pulled = unitPull is null ? 0 : unitPull[unit];
                double total = pulled, others = pulled;
                for (int i = from; i < to; i++) total += right[i];
                for (int i = from; i < to; i++)
                {
                    if (i == _heaviest[unit]) continue;
                    right[i] -= _weights[i] * total / _unitWeights[unit];
                    others += right[i];
                }

                // The heaviest row's own difference would cancel; the others give it in full precision.
                right[_heaviest[unit]] = -others;
                totals[unit] = total;
            });
            _x.AddRows(sums, start, right.AsSpan(start..end));
        });
        if (pull is not null) Kernels.AddScaled(reduced, 1, pull);
        double[] coefficients = _factor!.Solve(reduced);
        _workers.ForRows(_x.Rows, (first, last) =>
        {
            (int start, int end) = ForUnits(first, last, null);
            right.AsSpan(start..end).Clear();
            _x.AddProduct(right.AsSpan(start..end), 1, start, coefficients);
            ForUnits(first, last, (unit, from, to) =>
            {
                double origin = right[_heaviest[unit]], effect = totals[unit];
                for (int i = from; i < to; i++)
                {
                    right[i] -= origin;
                    effect -= _weights[i] * right[i];
                }

                effect /= _unitWeights[unit];
                for (int i = from; i < to; i++) right[i] += effect;
            });
        });
        return coefficients;
    }

    /// <summary>Visits the units that start in a chunk of rows, and returns the rows that they cover.</summary>
    private (int Start, int End) ForUnits(int first, int last, Action<int, int, int>? visit)
    {
        if (_x.UnitStart is not { } starts) return (first, last);
        (int from, int to) = (_x.UnitFrom(first), _x.UnitFrom(last));
        for (int unit = from; visit is not null && unit < to; unit++) visit(unit, starts[unit], starts[unit + 1]);
        return (starts[from], starts[to]);
    }

    private void Demean(int firstUnit, int endUnit)
    {
        for (int unit = firstUnit; unit < endUnit; unit++)
        {
            int start = _x.UnitStart![unit], end = _x.UnitStart[unit + 1], heaviest = start;
            double total = 0;
            for (int i = start; i < end; i++)
            {
                total += _weights[i];
                if (_weights[i] > _weights[heaviest]) heaviest = i;
            }

            (_heaviest[unit], _unitWeights[unit]) = (heaviest, total);
            for (int j = 0; j < _within.Length; j++)
            {
                double[] source = _x.Dense[j], target = _within[j];
                double origin = source[heaviest], mean = 0;
                for (int i = start; i < end; i++) mean += _weights[i] * (source[i] - origin);
                mean /= total;
                for (int i = start; i < end; i++) target[i] = source[i] - origin - mean;
            }
        }
    }

    /// <summary>Adds the products of the levels with one dense column, or with each other when the column is -1.</summary>
    private void AddLevels(int column)
    {
        if (column < 0)
        {
            AddLevelBlock();
            return;
        }

        var sums = new double[_x.Width];
        foreach (LevelColumns set in _x.Levels)
        {
            for (int i = 0; i < _x.Rows; i++)
            {
                if (set.Places[i] is >= 0 and var level) sums[level] += _weights[i] * _within[column][i] * set.Value(i);
            }
        }

        for (int level = _within.Length; level < sums.Length; level++) _matrix[level][column] = sums[level];
    }

    /// <summary>
    /// Adds for each unit, with b the row's dummies less the heaviest row's: sum of w b b', less
    /// (sum of w b)(sum of w b)' / sum of w.
    /// </summary>
    private void AddLevelBlock()
    {
        var sums = new double[_x.Width];
        var seenIn = new int[_x.Width];
        List<int> touched = [];
        Span<Entry> entries = new Entry[2 * _x.Levels.Length];
        for (int unit = 0; unit < _x.Units; unit++)
        {
            _workers.ThrowIfCancelled();
            for (int i = _x.UnitStart![unit]; i < _x.UnitStart[unit + 1]; i++)
            {
                int count = _x.LevelDifference(i, _heaviest[unit], entries);
                foreach ((int level, double value) in entries[..count])
                {
                    if (seenIn[level] != unit + 1) touched.Add(level);
                    seenIn[level] = unit + 1;
                    sums[level] += value * _weights[i];
                    foreach ((int other, double otherValue) in entries[..count])
                    {
                        if (other <= level) _matrix[level][other] += value * otherValue * _weights[i];
                    }
                }
            }

            touched.Sort();
            for (int a = 0; a < touched.Count; a++)
            {
                double[] row = _matrix[touched[a]];
                double share = sums[touched[a]] / _unitWeights[unit];
                for (int b = 0; b <= a; b++) row[touched[b]] -= share * sums[touched[b]];
            }

            foreach (int level in touched) sums[level] = 0;
            touched.Clear();
        }
    }
}
