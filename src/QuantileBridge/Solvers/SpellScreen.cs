using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// Finds the rows whose side of the fit is certain, whatever the large sets of effects turn out to be, so long as the coefficients
/// of the border stay within a given drift. The rows of a spell share those effects, so the border alone puts them in order.
/// </summary>
/// <remarks>
/// A unit of weight W has at most tau W below the fit, and at most (1 - tau) W above it. A spell that is heavier than one of these
/// must therefore have its highest rows above the fit, or its lowest below.
/// </remarks>
internal sealed class SpellScreen
{
    /// <summary>The share of a unit's weight that rounding cannot reach. A row that a tie could put on the fit is kept.</summary>
    private const double WeightMargin = 1e-9;

    private readonly Iterate _point;
    private readonly QuantileProblem _problem;
    private readonly Regressors _x;
    private readonly Cells _cells;
    private readonly double _drift;

    /// <summary>For the rows of one block, how far the drift can move each residual.</summary>
    private double[] _doubts = [];
    private int _blockStart;
    private double[] _spellWeights = [];
    private Ranked[] _items = [];

    private SpellScreen(Iterate point, double drift)
    {
        (_point, _drift) = (point, drift);
        _problem = point.Problem;
        _x = _problem.X;
        _cells = _x.Cells;
    }

    /// <summary>How far the border has moved: the length of the change in the dense coefficients, or the largest in a level.</summary>
    public static double Drift(Regressors x, double[] from, double[] to)
    {
        double[] change = Dense.Add(to, -1, from);
        double drift = Dense.Norm(change[..x.Dense.Length]);
        foreach (int level in x.Layout.Border.AsSpan(x.Dense.Length)) drift = Math.Max(drift, Math.Abs(change[level]));
        return drift;
    }

    /// <summary>The rows that are in doubt, in order. The others get their duals, and every unit a key that balances them.</summary>
    /// <param name="point">Coefficients of a problem with units and without pulls.</param>
    /// <param name="drift">How far the border may yet move.</param>
    /// <param name="workers">The threads to use.</param>
    public static int[] RowsInDoubt(Iterate point, double drift, Workers workers) =>
        [.. workers.FindRows(point.Problem.X.Rows, (first, last) => new SpellScreen(point, drift).Screen(first, last))];

    private List<int> Screen(int first, int last)
    {
        List<int> kept = [];
        foreach ((int start, int end, int firstUnit, int endUnit) in _x.Blocks(first, last))
        {
            _point.SetRawResiduals(start, end);
            SetDoubts(start, end);
            for (int unit = firstUnit; unit < endUnit; unit++) ScreenUnit(unit, kept);
        }

        return kept;
    }

    private void SetDoubts(int start, int end)
    {
        int count = end - start;
        if (_doubts.Length < count)
        {
            int room = count + Kernels.Block;
            (_doubts, _spellWeights, _items) = (new double[room], new double[room], new Ranked[room]);
        }

        _blockStart = start;
        Span<double> doubts = _doubts.AsSpan(0, count);
        doubts.Clear();
        _x.AddDenseSquares(doubts, start);
        TensorPrimitives.Sqrt(doubts, doubts);
        foreach (LevelColumns set in _x.BorderSets)
        {
            for (int i = 0; i < count; i++) doubts[i] += Math.Abs(set.Value(start + i));
        }

        TensorPrimitives.Multiply(doubts, _drift, doubts);
    }

    private void ScreenUnit(int unit, List<int> kept)
    {
        int start = _x.UnitStart![unit], end = _x.UnitStart[unit + 1];
        (int spells, double total) = WeighSpells(start, end);
        Span<double> duals = _point.Duals.AsSpan(start..end);
        duals.Clear();
        for (int spell = 0; spell < spells; spell++) ScreenSpell(start, end, spell, total);

        int known = kept.Count;
        for (int i = 0; i < duals.Length; i++)
        {
            if (duals[i] == 0) kept.Add(start + i);
        }

        int? certainKey = spells == 1 ? CertainKey(CollectionsMarshal.AsSpan(kept)[known..], duals) : null;
        int key = certainKey ?? kept[known];
        if (certainKey is not null) kept.RemoveRange(known, kept.Count - known);
        _point.Keys[unit] = key;
        _point.Duals[key] -= Kernels.Sum(duals);
    }

    /// <summary>Returns the number of a unit's spells, and its weight.</summary>
    private (int Spells, double Total) WeighSpells(int start, int end)
    {
        int spells = 0;
        double total = 0;
        _spellWeights.AsSpan(0, end - start).Clear();
        for (int row = start; row < end; row++)
        {
            int spell = SpellOf(row, start);
            _spellWeights[spell] += _problem.Weight(row);
            total += _problem.Weight(row);
            spells = Math.Max(spells, spell + 1);
        }

        return (spells, total);
    }

    /// <summary>Gives the rows of a spell whose side is certain the dual of that side.</summary>
    private void ScreenSpell(int start, int end, int spell, double unitWeight)
    {
        double weight = _spellWeights[spell];
        double leastBelow = weight - ((1 - _problem.Tau + WeightMargin) * unitWeight);
        double mostBelow = (_problem.Tau + WeightMargin) * unitWeight;
        if (leastBelow <= 0 && mostBelow >= weight) return;

        int count = 0;
        for (int row = start; row < end; row++)
        {
            _items[count] = new Ranked(Lowest(row), _problem.Weight(row), row);
            count += SpellOf(row, start) == spell ? 1 : 0;
        }

        Span<Ranked> items = _items.AsSpan(0, count);
        double floor = leastBelow > 0 ? items[Selection.Weighted(items, leastBelow)].Value : double.NegativeInfinity;
        foreach (ref Ranked item in items) item = item with { Value = Highest(item.Row) };
        double ceiling = mostBelow < weight ? items[Selection.Weighted(items, mostBelow)].Value : double.PositiveInfinity;
        foreach ((double highest, _, int row) in items)
        {
            if (highest < floor) _point.Duals[row] = _problem.Lower(row);
            else if (Lowest(row) > ceiling) _point.Duals[row] = _problem.Upper(row);
        }
    }

    /// <summary>The key of a unit with one spell, if the rows that it has left are one, or two in a certain order.</summary>
    private int? CertainKey(ReadOnlySpan<int> rows, ReadOnlySpan<double> unitDuals)
    {
        if (rows.Length != 2) return rows.Length == 1 ? rows[0] : null;
        (int low, int high) = Lowest(rows[0]) < Lowest(rows[1]) ? (rows[0], rows[1]) : (rows[1], rows[0]);
        if (Highest(low) >= Lowest(high)) return null;

        // The key is the one whose dual has room to balance the unit.
        _point.Duals[low] = _problem.Lower(low);
        _point.Duals[high] = _problem.Upper(high);
        return Kernels.Sum(unitDuals) > 0 ? high : low;
    }

    /// <summary>The spells of a unit are numbered from that of its first row.</summary>
    private int SpellOf(int row, int firstRow) => _cells.CellOf(row) - _cells.CellOf(firstRow);

    private double Lowest(int row) => _point.Residuals[row] - _doubts[row - _blockStart];

    private double Highest(int row) => _point.Residuals[row] + _doubts[row - _blockStart];
}
