using System.Runtime.InteropServices;
using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// The weighted cross-products of the further levels within units, written out. With b a row's dummies less those of the unit's
/// heaviest row, each unit adds: sum of w b b', less (sum of w b)(sum of w b)' / sum of w.
/// </summary>
internal sealed class LevelProducts
{
    private readonly Regressors _x;
    private readonly BlockLayout _layout;
    private readonly double[] _weights;
    private readonly double[] _matrix;

    /// <summary>The sum of w b in the present unit, and the levels that it has touched.</summary>
    private readonly double[] _sums;
    private readonly bool[] _isTouched;
    private readonly List<int> _touched = [];

    private LevelProducts(Regressors x, BlockLayout layout, double[] weights, double[] matrix)
    {
        (_x, _layout, _weights, _matrix) = (x, layout, weights, matrix);
        _sums = new double[x.Width];
        _isTouched = new bool[x.Width];
    }

    /// <summary>The matrix in the regressors' layout, with zeros for the dense columns.</summary>
    public static double[] Of(Regressors x, double[] weights, Workers workers)
    {
        BlockLayout layout = x.Layout;
        bool holdsNone = x.Levels.Length == 0 || (layout.IsBorderOnly && layout.Border.Length == x.Dense.Length);
        if (holdsNone) return new double[layout.Elements];

        void AddUnits(int firstRow, int endRow, double[] matrix)
        {
            var products = new LevelProducts(x, layout, weights, matrix);
            for (int unit = x.UnitFrom(firstRow), end = x.UnitFrom(endRow); unit < end; unit++)
            {
                workers.ThrowIfCancelled();
                products.AddUnit(x.UnitStart![unit], x.UnitStart[unit + 1]);
            }
        }

        // Each chunk of rows needs a matrix of its own, so a large one gets few chunks.
        int chunks = Math.Clamp(x.Rows / layout.Elements, 1, Workers.ChunkCount(x.Rows));
        return workers.SumRows(x.Rows, layout.Elements, chunks, AddUnits);
    }

    private void AddUnit(int start, int end)
    {
        int heaviest = start;
        for (int row = start; row < end; row++) heaviest = _weights[row] > _weights[heaviest] ? row : heaviest;

        Span<Entry> entries = stackalloc Entry[2 * _x.Levels.Length];
        for (int row = start; row < end; row++)
        {
            Span<Entry> difference = entries[.._x.LevelDifference(row, heaviest, entries)];
            _layout.AddOuter(_matrix, _weights[row], difference);
            foreach ((int level, double value) in difference)
            {
                _sums[level] += value * _weights[row];
                if (!_isTouched[level]) _touched.Add(level);
                _isTouched[level] = true;
            }
        }

        if (_touched.Count > 0) SubtractMean(Kernels.Sum(_weights.AsSpan(start..end)));
    }

    private void SubtractMean(double unitWeight)
    {
        Span<int> touched = CollectionsMarshal.AsSpan(_touched);
        Span<int> places = touched.Length <= 512 ? stackalloc int[touched.Length] : new int[touched.Length];
        Span<double> sums = touched.Length <= 512 ? stackalloc double[touched.Length] : new double[touched.Length];
        Kernels.Gather<int>(places, _layout.Places, touched);
        places.Sort(touched);
        Kernels.Gather<double>(sums, _sums, touched);

        // A unit often has a whole run of levels, such as all the years.
        int run = 1;
        while (run < places.Length && places[run] == places[0] + run) run++;
        int endOfKept = _layout.IsBorderOnly ? _layout.Border.Length : int.MaxValue;
        if (places[run - 1] >= endOfKept) run--;
        for (int a = 0; a < touched.Length; a++)
        {
            Span<double> row = _layout.Row(_matrix, touched[a]);
            double share = sums[a] / unitWeight;
            Kernels.AddScaled(row.Slice(places[0], Math.Min(run, a + 1)), -share, sums);
            for (int b = run; b <= a && places[b] < endOfKept; b++) row[places[b]] -= share * sums[b];
        }

        foreach (int level in touched) (_sums[level], _isTouched[level]) = (0, false);
        _touched.Clear();
    }
}
