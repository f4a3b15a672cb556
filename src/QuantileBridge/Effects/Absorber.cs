using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using QuantileBridge.Numerics;

namespace QuantileBridge.Effects;

/// <summary>
/// Partials any number of sets of effects out of columns by weighted least squares. The units and their own trends are removed
/// exactly, and the levels of the further sets come from <see cref="LevelSystem"/>.
/// </summary>
internal sealed class Absorber
{
    private readonly FixedEffects _effects;
    private readonly double[]? _weights;
    private readonly int _mostIterations;
    private readonly double[] _unitWeights;
    private readonly int[] _offsets;
    private readonly UnitTrends? _trends;
    private readonly Lazy<LevelSystem> _system;
    private volatile bool _converged = true;

    public Absorber(FixedEffects effects, double[]? weights, int mostIterations = 20_000)
    {
        _effects = effects;
        _weights = weights;
        _mostIterations = mostIterations;
        _unitWeights = new double[effects.Any ? effects.Sets[0].Count : 0];
        for (int unit = 0; unit < _unitWeights.Length; unit++)
        {
            (int start, int end) = (effects.UnitStart![unit], effects.UnitStart[unit + 1]);
            _unitWeights[unit] = weights is null ? end - start : Kernels.Sum(weights.AsSpan(start..end));
        }

        _offsets = new int[effects.Further.Length + 1];
        foreach ((int s, int set) in effects.Further.Index()) _offsets[s + 1] = _offsets[s] + effects.Sets[set].Count;
        _trends = effects.HasTrends ? new UnitTrends(effects, weights, _unitWeights) : null;
        _system = new(() => _trends is null
            ? new CellSystem(effects, weights, _unitWeights, _offsets)
            : new TrendSystem(effects, weights, _unitWeights, _trends, _offsets));
    }

    /// <summary>False once any column has run out of iterations.</summary>
    public bool Converged => _converged;

    /// <summary>Replaces each column by its residual, and returns the effects taken out of each.</summary>
    public double[][][] Absorb(double[][] columns, Workers workers)
    {
        double[][][] values = Array.ConvertAll(columns, _ => _effects.Zeros());
        if (!_effects.Any || columns.Length == 0) return values;
        if ((long)columns.Length * columns[0].Length < 20_000) workers = workers.Serial;
        double[][][] slopes = Array.ConvertAll(columns, _ => _trends?.Zeros() ?? []);
        void RemoveTrends()
        {
            if (_trends is not null) ForColumns(columns, workers, (j, from, to) => _trends.Remove(columns[j], slopes[j], from, to));
        }

        ForColumns(columns, workers, (j, from, to) => Demean(columns[j], values[j], from, to, lessFurther: false));

        // A column that the trends absorb leaves rounding error, which must be judged by the size that it had before.
        double[]? squares = _trends is null ? null : Array.ConvertAll(columns, column => Columns.SumOfSquares(column, _weights));
        RemoveTrends();
        if (_effects.Further.Length > 0)
        {
            FindFurther(columns, squares, values, workers);
            ForColumns(columns, workers, (j, from, to) => Demean(columns[j], values[j], from, to, lessFurther: true));
            RemoveTrends();
        }

        for (int j = 0; j < columns.Length; j++) _trends?.Store(slopes[j], values[j]);
        return values;
    }

    /// <summary>Finds the further effects of columns from which the units have been removed.</summary>
    private void FindFurther(double[][] columns, double[]? squares, double[][][] values, Workers workers)
    {
        // One more task sets the system up while the others add up their columns.
        var totals = new ColumnTotals[columns.Length];
        workers.For(columns.Length + 1, task =>
        {
            if (task == 0) _ = _system.Value;
            else totals[task - 1] = Totals(columns[task - 1], squares?[task - 1]);
        });
        int lanes = Vector<double>.Count;
        workers.For((columns.Length + lanes - 1) / lanes, group =>
        {
            Range members = (group * lanes)..Math.Min((group + 1) * lanes, columns.Length);
            Solve(totals.AsSpan(members), values.AsSpan(members), workers);
        });
    }

    /// <summary>Visits each column in stretches of whole units.</summary>
    private void ForColumns(double[][] columns, Workers workers, Action<int, int, int> visit)
    {
        int parts = Math.Min(Workers.ChunkCount(columns[0].Length), 8);
        int FirstUnit(int part) => (int)((long)_unitWeights.Length * part / parts);
        workers.For(columns.Length * parts, task =>
        {
            (int column, int part) = Math.DivRem(task, parts);
            visit(column, FirstUnit(part), FirstUnit(part + 1));
        });
    }

    private ColumnTotals Totals(double[] column, double? squares)
    {
        var sums = new double[_offsets[^1]];
        foreach ((int s, int set) in _effects.Further.Index())
        {
            double[] products = _effects.IsTrend(set) ? new double[column.Length] : column;
            if (_effects.Multipliers[set] is { } multipliers) TensorPrimitives.Multiply(column, multipliers, products);
            _effects.Sets[set].AddSums(sums.AsSpan(_offsets[s].._offsets[s + 1]), products, _weights);
        }

        return new ColumnTotals(sums, squares ?? Columns.SumOfSquares(column, _weights));
    }

    /// <summary>Finds the further effects of as many columns as a vector has lanes.</summary>
    private void Solve(ReadOnlySpan<ColumnTotals> totals, Span<double[][]> values, Workers workers)
    {
        int lanes = Vector<double>.Count;
        var right = new Vector<double>[_offsets[^1]];
        Span<double> interleaved = MemoryMarshal.Cast<Vector<double>, double>(right.AsSpan());
        var squares = new double[lanes];
        for (int lane = 0; lane < totals.Length; lane++)
        {
            squares[lane] = totals[lane].Squares;
            for (int level = 0; level < right.Length; level++) interleaved[(level * lanes) + lane] = totals[lane].Sums[level];
        }

        (Vector<double>[] levels, bool converged) = _system.Value.Solve(right, new Vector<double>(squares), _mostIterations, workers);
        if (!converged) _converged = false;
        for (int lane = 0; lane < totals.Length; lane++)
        {
            for (int s = 0; s < _effects.Further.Length; s++)
            {
                double[] set = values[lane][_effects.Further[s]];
                for (int level = 0; level < set.Length; level++) set[level] = levels[_offsets[s] + level][lane];
            }
        }
    }

    /// <summary>Moves the units' means into the unit effects. With <paramref name="lessFurther"/> the further effects go first.</summary>
    private void Demean(double[] column, double[][] values, int firstUnit, int endUnit, bool lessFurther)
    {
        int[] starts = _effects.UnitStart!;
        double[] means = values[0];
        double[]? weights = _weights;
        for (int unit = firstUnit, done = starts[firstUnit]; unit < endUnit; unit++)
        {
            if (lessFurther && done < starts[unit + 1])
            {
                int end = Math.Min(starts[unit + 1] + Kernels.Block, starts[endUnit]);
                _effects.AddTo(column.AsSpan(done..end), -1, done, values, firstSet: 1);
                done = end;
            }

            // Measuring from the first row makes a column that is constant within the unit come out as exact zeros.
            Span<double> rows = column.AsSpan(starts[unit]..starts[unit + 1]);
            double origin = rows[0], mean = 0;
            if (weights is null)
            {
                foreach (double value in rows) mean += value - origin;
            }
            else
            {
                for (int i = 0; i < rows.Length; i++) mean += weights[starts[unit] + i] * (rows[i] - origin);
            }

            mean /= _unitWeights[unit];
            foreach (ref double value in rows) value = value - origin - mean;
            means[unit] += origin + mean;
        }
    }

    /// <summary>A column's weighted sum in each further level, and its weighted sum of squares.</summary>
    private readonly record struct ColumnTotals(double[] Sums, double Squares);
}
