using System.Numerics;
using QuantileBridge.Tables;

namespace QuantileBridge.Effects;

/// <summary>
/// The system of a model without trends. An iteration visits cells, the distinct combinations of further levels within a unit,
/// and only in units that have several: with workers and firms, the spells of the movers.
/// </summary>
internal sealed class CellSystem : LevelSystem
{
    private readonly int _sets;

    /// <summary>For each cell, the positions of its levels among all further levels.</summary>
    private readonly int[] _cellLevels;
    private readonly double[] _cellWeights;

    /// <summary>The first cell of each mover, then the number of cells.</summary>
    private readonly int[] _moverStart;

    /// <summary>One over each mover's weight.</summary>
    private readonly double[] _moverShares;

    /// <param name="effects">The sets, of which there are at least two.</param>
    /// <param name="weights">The rows' weights.</param>
    /// <param name="unitWeights">Their sum in each unit.</param>
    /// <param name="offsets">Where each further set's levels begin, then their number.</param>
    public CellSystem(FixedEffects effects, double[]? weights, double[] unitWeights, int[] offsets)
    {
        _sets = effects.Sets.Length - 1;
        Grouping joint = Grouping.Combine(effects.Sets.Skip(1));
        (List<int> rows, List<double> cellWeights, List<Mover> movers) = FindCells(joint, effects.UnitStart!, weights);

        // Movers with equally many cells go together, so that the loops over a mover's cells end predictably.
        int[] sizes = [.. movers.Select(mover => mover.Size)];
        var bySize = new Grouping(sizes, sizes.DefaultIfEmpty().Max() + 1, _ => "");
        int[] order = bySize.Sort([.. Enumerable.Range(0, movers.Count)]);
        _cellLevels = new int[rows.Count * _sets];
        _cellWeights = new double[rows.Count];
        _moverStart = new int[movers.Count + 1];
        _moverShares = new double[movers.Count];
        for (int m = 0, cell = 0; m < order.Length; m++)
        {
            (int unit, int start, int size) = movers[order[m]];
            for (int c = start; c < start + size; c++, cell++)
            {
                _cellWeights[cell] = cellWeights[c];
                for (int s = 0; s < _sets; s++) _cellLevels[(cell * _sets) + s] = offsets[s] + effects.Sets[s + 1].Codes[rows[c]];
            }

            _moverStart[m + 1] = cell;
            _moverShares[m] = 1 / unitWeights[unit];
        }

        Preconditioner = InverseDiagonal(offsets[^1]);
    }

    protected override double[] Preconditioner { get; }

    private static Cells FindCells(Grouping joint, int[] starts, double[]? rowWeights)
    {
        int[] seenIn = new int[joint.Count], cellOf = new int[joint.Count];
        List<int> rows = [];
        List<double> weights = [];
        List<Mover> movers = [];
        for (int unit = 0; unit + 1 < starts.Length; unit++)
        {
            if (!joint.Codes.AsSpan(starts[unit]..starts[unit + 1]).ContainsAnyExcept(joint.Codes[starts[unit]])) continue;
            int first = rows.Count;
            for (int i = starts[unit]; i < starts[unit + 1]; i++)
            {
                int code = joint.Codes[i];
                if (seenIn[code] != unit + 1)
                {
                    (seenIn[code], cellOf[code]) = (unit + 1, rows.Count);
                    rows.Add(i);
                    weights.Add(0);
                }

                weights[cellOf[code]] += rowWeights is null ? 1 : rowWeights[i];
            }

            movers.Add(new Mover(unit, first, rows.Count - first));
        }

        return new Cells(rows, weights, movers);
    }

    protected override void Multiply(Vector<double>[] levels, Vector<double>[] product)
    {
        Array.Clear(product);
        int[] cells = _cellLevels, starts = _moverStart;
        double[] weights = _cellWeights, shares = _moverShares;
        int sets = _sets;
        for (int mover = 0; mover < shares.Length; mover++)
        {
            int start = starts[mover], end = starts[mover + 1];
            Vector<double> mean = default;
            if (sets == 1)
            {
                for (int c = start; c < end; c++) mean += levels[cells[c]] * weights[c];
                mean *= shares[mover];
                for (int c = start; c < end; c++) product[cells[c]] += (levels[cells[c]] - mean) * weights[c];
                continue;
            }

            for (int c = start; c < end; c++) mean += Sum(levels, cells.AsSpan(c * sets, sets)) * weights[c];
            mean *= shares[mover];
            for (int c = start; c < end; c++)
            {
                Vector<double> share = (Sum(levels, cells.AsSpan(c * sets, sets)) - mean) * weights[c];
                foreach (int level in cells.AsSpan(c * sets, sets)) product[level] += share;
            }
        }
    }

    private static Vector<double> Sum(Vector<double>[] levels, ReadOnlySpan<int> cell)
    {
        Vector<double> sum = default;
        foreach (int level in cell) sum += levels[level];
        return sum;
    }

    private double[] InverseDiagonal(int count)
    {
        double[] diagonal = new double[count], inUnit = new double[count], totals = new double[count];
        for (int mover = 0; mover < _moverShares.Length; mover++)
        {
            int start = _moverStart[mover] * _sets, end = _moverStart[mover + 1] * _sets;
            for (int entry = start; entry < end; entry++) inUnit[_cellLevels[entry]] += _cellWeights[entry / _sets];
            foreach (int level in _cellLevels.AsSpan(start..end))
            {
                diagonal[level] += inUnit[level] * (1 - (inUnit[level] * _moverShares[mover]));
                totals[level] += inUnit[level];
                inUnit[level] = 0;
            }
        }

        return Inverses(diagonal, totals);
    }

    /// <summary>A unit with several cells, which begin at <paramref name="Start"/>.</summary>
    private readonly record struct Mover(int Unit, int Start, int Size);

    /// <summary>The first row and the weight of each cell, and the units that they belong to.</summary>
    private sealed record Cells(List<int> Rows, List<double> Weights, List<Mover> Movers);
}
