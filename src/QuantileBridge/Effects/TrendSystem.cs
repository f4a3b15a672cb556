using System.Numerics;
using QuantileBridge.Numerics;

namespace QuantileBridge.Effects;

/// <summary>The system of a model with trends. The rows of a cell are no longer alike, so an iteration visits rows.</summary>
internal sealed class TrendSystem : LevelSystem
{
    private readonly int _sets;
    private readonly int[] _starts;
    private readonly double[]? _weights;
    private readonly double[] _unitWeights;
    private readonly double[][] _trends;

    /// <summary>For each row, the positions of its levels among all further levels.</summary>
    private readonly int[] _rowLevels;

    /// <summary>What multiplies each of those; null when the further sets have no trend.</summary>
    private readonly double[]? _rowValues;

    /// <summary>The units in whose rows the further columns differ. The others add nothing.</summary>
    private readonly int[] _movers;

    /// <param name="effects">The sets, of which at least one is a further one.</param>
    /// <param name="weights">The rows' weights.</param>
    /// <param name="unitWeights">Their sum in each unit.</param>
    /// <param name="trends">The columns that are eliminated with the units.</param>
    /// <param name="offsets">Where each further set's levels begin, then their number.</param>
    public TrendSystem(FixedEffects effects, double[]? weights, double[] unitWeights, UnitTrends trends, int[] offsets)
    {
        int[] further = effects.Further;
        _sets = further.Length;
        _starts = effects.UnitStart!;
        _weights = weights;
        _unitWeights = unitWeights;
        _trends = trends.Values;
        int rows = _starts[^1];
        _rowLevels = new int[checked(rows * _sets)];
        _rowValues = further.Any(effects.IsTrend) ? new double[_rowLevels.Length] : null;
        foreach ((int s, int set) in further.Index())
        {
            int[] codes = effects.Sets[set].Codes;
            double[]? values = effects.Multipliers[set];
            for (int i = 0; i < rows; i++) _rowLevels[(i * _sets) + s] = offsets[s] + codes[i];
            for (int i = 0; _rowValues is not null && i < rows; i++) _rowValues[(i * _sets) + s] = values?[i] ?? 1;
        }

        _movers = [.. Enumerable.Range(0, unitWeights.Length).Where(IsMover)];
        Preconditioner = InverseDiagonal(offsets[^1]);
    }

    protected override double[] Preconditioner { get; }

    protected override void Multiply(Vector<double>[] levels, Vector<double>[] product)
    {
        Array.Clear(product);
        double[][] trends = _trends;
        var slopes = new Vector<double>[trends.Length];
        foreach (int unit in _movers)
        {
            int start = _starts[unit], end = _starts[unit + 1];
            Vector<double> mean = default;
            for (int k = 0; k < slopes.Length; k++) slopes[k] = default;
            for (int i = start; i < end; i++)
            {
                Vector<double> weighted = Sum(levels, i) * Weight(i);
                mean += weighted;
                for (int k = 0; k < slopes.Length; k++) slopes[k] += weighted * trends[k][i];
            }

            double share = 1 / _unitWeights[unit];
            mean *= share;
            for (int k = 0; k < slopes.Length; k++) slopes[k] *= share;
            for (int i = start; i < end; i++)
            {
                Vector<double> residual = Sum(levels, i) - mean;
                for (int k = 0; k < slopes.Length; k++) residual -= slopes[k] * trends[k][i];
                residual *= Weight(i);
                for (int entry = i * _sets; entry < (i + 1) * _sets; entry++) product[_rowLevels[entry]] += residual * Value(entry);
            }
        }
    }

    private double Weight(int row) => _weights is null ? 1 : _weights[row];

    private double Value(int entry) => _rowValues is null ? 1 : _rowValues[entry];

    [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.AggressiveInlining)]
    private Vector<double> Sum(Vector<double>[] levels, int row)
    {
        Vector<double> sum = default;
        for (int entry = row * _sets; entry < (row + 1) * _sets; entry++) sum += levels[_rowLevels[entry]] * Value(entry);
        return sum;
    }

    private bool IsMover(int unit)
    {
        for (int entry = (_starts[unit] + 1) * _sets; entry < _starts[unit + 1] * _sets; entry++)
        {
            if (_rowLevels[entry] != _rowLevels[entry - _sets] || Value(entry) != Value(entry - _sets)) return true;
        }

        return false;
    }

    /// <summary>A level's sum of squares, less that of its projections on each unit's constant and trends.</summary>
    private double[] InverseDiagonal(int count)
    {
        double[] totals = new double[count], explained = new double[count], inUnit = new double[count];
        foreach (int unit in _movers)
        {
            int start = _starts[unit] * _sets, end = _starts[unit + 1] * _sets;
            for (int entry = start; entry < end; entry++) totals[_rowLevels[entry]] += Weight(entry / _sets) * Value(entry) * Value(entry);
            for (int k = -1; k < _trends.Length; k++)
            {
                for (int entry = start; entry < end; entry++)
                    inUnit[_rowLevels[entry]] += Weight(entry / _sets) * Value(entry) * (k < 0 ? 1 : _trends[k][entry / _sets]);
                foreach (int level in _rowLevels.AsSpan(start..end))
                {
                    explained[level] += inUnit[level] * inUnit[level] / _unitWeights[unit];
                    inUnit[level] = 0;
                }
            }
        }

        return Inverses(Dense.Add(totals, -1, explained), totals);
    }
}
