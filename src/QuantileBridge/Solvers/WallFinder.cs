using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// Finds the walls of a face that a change of the coefficients comes near. While the dense coefficients stay, the rows of a unit
/// that share their levels move together. Only the nearest of them on each side can then make a wall, so the others are not read.
/// </summary>
internal sealed class WallFinder
{
    /// <summary>A row is compared with this many kept ones at most. A row that is kept needlessly only costs time.</summary>
    private const int MostCompared = 16;

    private readonly FaceWalls _walls;
    private readonly double[] _residuals;

    /// <summary>The rows that are read; null for all.</summary>
    private readonly int[]? _rows;
    private readonly Workers _workers;

    public WallFinder(FaceWalls walls, double[] residuals, bool movesDense, Workers workers)
    {
        (_walls, _residuals, _workers) = (walls, residuals, workers);
        if (movesDense) return;
        Regressors x = walls.X;
        List<int> nearest = workers.FindRows(x.Rows, (start, end) => NearestRows(x.UnitFrom(start), x.UnitFrom(end)));
        if (nearest.Count > x.Rows / 2) return;
        _rows = [.. nearest];
        _walls = walls.Subset(_rows, workers);
        _residuals = Columns.Gather<double>(residuals, _rows);
    }

    /// <summary>The walls that a change breaks, or comes within a margin of.</summary>
    public IEnumerable<Wall> Near(double[] change, double margin)
    {
        Regressors x = _walls.X;
        double[] moved = _workers.Scratch.Rent(x.Rows);
        _workers.ForRows(x.Rows, (start, end) =>
        {
            _residuals.AsSpan(start..end).CopyTo(moved.AsSpan(start));
            x.AddProduct(moved.AsSpan(start..end), -1, start, change);
        });
        List<Wall> near = _walls.Within(moved, margin, _workers);
        _workers.Scratch.Return(moved);
        return _rows is null ? near : near.Select(wall => new Wall(_rows[wall.Above], _rows[wall.Below]));
    }

    /// <summary>In ascending order. A unit whose rows all move together has none.</summary>
    private List<int> NearestRows(int firstUnit, int endUnit)
    {
        List<int> kept = [];
        int[] starts = _walls.X.UnitStart!;
        for (int unit = firstUnit; unit < endUnit; unit++)
        {
            int first = kept.Count;
            bool moves = false;
            for (int row = starts[unit] + 1; row < starts[unit + 1] && !moves; row++) moves = !AreAlike(row, starts[unit]);
            if (!moves) continue;

            for (int row = starts[unit]; row < starts[unit + 1]; row++) Offer(row, kept, first);
            kept.Sort(first, kept.Count - first, null);
        }

        return kept;
    }

    /// <summary>Keeps a row, unless one that moves with it is nearer on the same side. It takes the place of one that is further.</summary>
    private void Offer(int row, List<int> kept, int first)
    {
        for (int place = kept.Count - 1; place >= Math.Max(first, kept.Count - MostCompared); place--)
        {
            int other = kept[place];
            if (_walls.SideOf(row) != _walls.SideOf(other) || !AreAlike(row, other)) continue;
            if (Math.Abs(_residuals[row]) < Math.Abs(_residuals[other])) kept[place] = row;
            return;
        }

        kept.Add(row);
    }

    private bool AreAlike(int row, int other) => LevelColumns.AreAlike(_walls.X.Levels, row, other);
}
