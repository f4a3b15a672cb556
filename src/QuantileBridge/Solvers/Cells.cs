using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// The distinct combinations of levels of some further sets within each unit that has several: with workers and firms, the
/// spells of the movers. The cross-products of those levels within units depend on the rows only through these.
/// </summary>
internal sealed class Cells
{
    /// <summary>A row is compared with this many earlier cells at most. A cell that is listed twice only costs time.</summary>
    private const int MostCompared = 12;

    private readonly Regressors _x;
    private readonly LevelColumns[] _sets;

    /// <summary>Each row's cell. The rows of units with a single cell have the one after the last.</summary>
    private readonly int[] _cellOf;

    /// <summary>A row of each cell.</summary>
    private readonly List<int> _rows = [];

    /// <summary>The first cell of each mover, then the number of cells.</summary>
    private readonly List<int> _moverStart = [0];

    /// <summary>The movers, the smallest first, so that the loops over a mover's cells end predictably.</summary>
    private readonly int[] _order;

    public Cells(Regressors x, LevelColumns[] sets)
    {
        _x = x;
        _sets = sets;
        _cellOf = new int[x.Rows];
        for (int unit = 0; unit < x.Units; unit++)
        {
            int first = _rows.Count;
            for (int row = x.UnitStart![unit]; row < x.UnitStart[unit + 1]; row++) _cellOf[row] = FindOrAdd(row, first);
            if (_rows.Count > first + 1)
            {
                _moverStart.Add(_rows.Count);
                continue;
            }

            _rows.RemoveRange(first, _rows.Count - first);
            _cellOf.AsSpan(x.RowsOf(unit)).Fill(-1);
        }

        _cellOf.AsSpan().Replace(-1, _rows.Count);
        _order = [.. Enumerable.Range(0, _moverStart.Count - 1)];
        Array.Sort(Array.ConvertAll(_order, mover => ((long)(_moverStart[mover + 1] - _moverStart[mover]) << 32) + mover), _order);
    }

    /// <summary>The cells of a unit are numbered in the order of their first rows, without gaps.</summary>
    public int CellOf(int row) => _cellOf[row];

    /// <summary>An empty matrix of the order of the further levels.</summary>
    public SparseGram NewGram() => new(_x.Width - _x.Dense.Length, _sets.Length);

    /// <summary>Makes it their cross-products within units, under the given weights of the rows. Null weights are ones.</summary>
    public void Fill(SparseGram gram, double[]? rowWeights, Workers workers)
    {
        double[] weights = workers.Scratch.Rent(_rows.Count + 1);
        Array.Clear(weights);
        for (int row = 0; row < _cellOf.Length; row++) weights[_cellOf[row]] += rowWeights is null ? 1 : rowWeights[row];

        gram.Clear();
        gram.Reserve(_rows.Count - _moverStart.Count + 1);
        foreach (int mover in _order)
        {
            int start = _moverStart[mover], end = _moverStart[mover + 1], heaviest = start;
            double total = 0;
            for (int cell = start; cell < end; cell++)
            {
                total += weights[cell];
                if (weights[cell] > weights[heaviest]) heaviest = cell;
            }

            if (end - start == 2)
            {
                double weight = weights[start] / total * weights[start + 1];
                WriteTerm(_rows[start], _rows[start + 1], gram.AddTerm(weight, SparseGram.Ungrouped));
                continue;
            }

            int group = gram.AddGroup(total);
            for (int cell = start; cell < end; cell++)
            {
                if (cell != heaviest) WriteTerm(_rows[cell], _rows[heaviest], gram.AddTerm(weights[cell], group));
            }
        }

        workers.Scratch.Return(weights);
    }

    /// <summary>Adds the levels of one row less those of another as a term of no group, unless they are the same.</summary>
    public void AddDifference(SparseGram gram, int row, int other, double weight)
    {
        if (!LevelColumns.AreAlike(_sets, row, other)) WriteTerm(row, other, gram.AddTerm(weight, SparseGram.Ungrouped));
    }

    private void WriteTerm(int row, int origin, Span<Entry> term)
    {
        int dense = _x.Dense.Length;
        var ground = new Entry(_x.Width - dense, 0);
        for (int s = 0; s < _sets.Length; s++)
        {
            LevelColumns set = _sets[s];
            int own = set.Places[row], other = set.Places[origin];
            double value = set.Value(row) - (own == other ? set.Value(origin) : 0);
            term[2 * s] = own < 0 || value == 0 ? ground : new Entry(own - dense, value);
            term[(2 * s) + 1] = other < 0 || other == own ? ground : new Entry(other - dense, -set.Value(origin));
        }
    }

    private int FindOrAdd(int row, int firstCell)
    {
        for (int cell = _rows.Count - 1; cell >= Math.Max(firstCell, _rows.Count - MostCompared); cell--)
        {
            if (LevelColumns.AreAlike(_sets, row, _rows[cell])) return cell;
        }

        _rows.Add(row);
        return _rows.Count - 1;
    }
}
