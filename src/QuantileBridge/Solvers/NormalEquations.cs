using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// Weighted least squares on <see cref="Regressors"/>, with the units eliminated by their Schur complement. The weights may
/// span thirty orders of magnitude, so each row is first measured from the heaviest row of its unit, which removes
/// the terms that would cancel.
/// </summary>
internal sealed class NormalEquations
{
    /// <summary>A dense factor serves up to this many further levels in all, if no more than the second number are linked.</summary>
    private const int MostDenseLevels = 2500, MostLinkedLevels = 300;

    private readonly Regressors _x;
    private readonly Workers _workers;
    private readonly int[] _heaviest;
    private readonly double[] _unitWeights;
    private readonly double[][] _within;
    private double[] _weights = [];
    private int[][]? _blocks;
    private double[][]? _matrix;
    private BorderedCholesky? _factor;
    private SparseGram? _gram;
    private SparseSystem? _system;

    public NormalEquations(Regressors x, Workers workers)
    {
        _x = x;
        _workers = workers;
        _heaviest = new int[x.Units];
        _unitWeights = new double[x.Units];
        _within = x.UnitStart is null ? x.Dense : Dense.Zeros(x.Dense.Length, x.Rows);
    }

    /// <summary>Whether the levels are so many that conjugate gradients take the place of a dense factor.</summary>
    public bool IsIterative => _x.Width - _x.Dense.Length > MostDenseLevels || Blocks.Any(block => block.Length > MostLinkedLevels);

    /// <summary>How closely conjugate gradients are to solve.</summary>
    public Accuracy Accuracy { get; set; } = Accuracy.Full;

    private int[][] Blocks => _blocks ??= _x.ConnectedLevels();

    /// <summary>Known only with a dense factor.</summary>
    public bool IsDependent(int coefficient) => _factor!.IsDependent(coefficient);

    /// <summary>Takes new weights. A direction with less than the given share of its columns' weight is left alone.</summary>
    public void Factor(double[] weights, double tolerance)
    {
        if (!IsIterative)
        {
            _factor = new BorderedCholesky(Assemble(weights), _x.Dense.Length, Blocks, tolerance, _workers);
            return;
        }

        _gram ??= _x.Cells.NewGram();
        _system ??= new SparseSystem(_gram, _workers);
        double[][] corner = DenseProducts(weights);
        var cross = new double[corner.Length][];
        _workers.For(cross.Length + 1, job =>
        {
            if (job == 0) _x.Cells.Fill(_gram, weights);
            else cross[job - 1] = [.. LevelProducts(job - 1).AsSpan(cross.Length), 0];
        });
        _system.Factor(corner, cross, tolerance);
    }

    /// <summary>The lower triangle of X'WX with the units eliminated. The next call overwrites it.</summary>
    public double[][] Assemble(double[] weights)
    {
        _matrix ??= [.. Enumerable.Range(1, _x.Width).Select(length => new double[length])];
        foreach (double[] row in _matrix) Array.Clear(row);
        double[][] gram = DenseProducts(weights);
        for (int j = 0; j < gram.Length; j++) gram[j].AsSpan(0, j + 1).CopyTo(_matrix[j]);
        if (_x.Levels.Length > 0) _workers.For(gram.Length + 1, job => AddLevels(_matrix, job - 1));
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
        double[] coefficients = _system?.Solve(reduced, Accuracy) ?? _factor!.Solve(reduced);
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

    private double[][] DenseProducts(double[] weights)
    {
        _weights = weights;
        if (_x.UnitStart is not null) _workers.ForRows(_x.Rows, (start, end) => Demean(_x.UnitFrom(start), _x.UnitFrom(end)));
        return Columns.Cross(_within, _within, weights, _workers);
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
    private void AddLevels(double[][] matrix, int column)
    {
        if (column < 0)
        {
            AddLevelBlock(matrix);
            return;
        }

        double[] sums = LevelProducts(column);
        for (int level = _within.Length; level < sums.Length; level++) matrix[level][column] = sums[level];
    }

    private double[] LevelProducts(int column)
    {
        var sums = new double[_x.Width];
        foreach (LevelColumns set in _x.Levels)
        {
            for (int i = 0; i < _x.Rows; i++)
            {
                if (set.Places[i] is >= 0 and var level) sums[level] += _weights[i] * _within[column][i] * set.Value(i);
            }
        }

        return sums;
    }

    /// <summary>
    /// Adds for each unit, with b the row's dummies less the heaviest row's: sum of w b b', less
    /// (sum of w b)(sum of w b)' / sum of w.
    /// </summary>
    private void AddLevelBlock(double[][] matrix)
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
                        if (other <= level) matrix[level][other] += value * otherValue * _weights[i];
                    }
                }
            }

            touched.Sort();
            for (int a = 0; a < touched.Count; a++)
            {
                double[] row = matrix[touched[a]];
                double share = sums[touched[a]] / _unitWeights[unit];
                for (int b = 0; b <= a; b++) row[touched[b]] -= share * sums[touched[b]];
            }

            foreach (int level in touched) sums[level] = 0;
            touched.Clear();
        }
    }
}
