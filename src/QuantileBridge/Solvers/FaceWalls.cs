using System.Runtime.InteropServices;
using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// One constraint on the optimal coefficients: the residual of one row stays at or above that of another, so that their unit's
/// effect fits between them. Without units one of the two is -1, which stands for a residual of zero.
/// </summary>
internal readonly record struct Wall(int Above, int Below)
{
    public double Gap(double[] values) => (Above < 0 ? 0 : values[Above]) - (Below < 0 ? 0 : values[Below]);
}

/// <summary>The walls of the optimal face. There is one for nearly every pair of rows in a unit, so they are found when broken.</summary>
internal sealed class FaceWalls
{
    private readonly Side[] _sides;

    /// <summary>By side, what takes a row that need not stay above out of a minimum. Adding it is quicker than asking.</summary>
    private static ReadOnlySpan<double> UnlessAbove => [double.PositiveInfinity, 0, 0];

    /// <summary>The same for a maximum of the rows that must stay below.</summary>
    private static ReadOnlySpan<double> UnlessBelow => [0, 0, double.NegativeInfinity];

    /// <param name="point">A vertex.</param>
    /// <param name="residuals">Its residuals, exactly zero on the tied rows.</param>
    public FaceWalls(Iterate point, double[] residuals)
    {
        X = point.Problem.X;
        Tolerance = Simplex.ZeroTolerance * point.Problem.Magnitude(point.Coefficients);
        _sides = new Side[X.Rows];
        for (int row = 0; row < _sides.Length; row++) _sides[row] = point.SideOf(row, residuals[row]);
    }

    private FaceWalls(Regressors x, Side[] sides, double tolerance) => (X, _sides, Tolerance) = (x, sides, tolerance);

    public Regressors X { get; }

    /// <summary>A wall that is broken by less than this is not broken.</summary>
    public double Tolerance { get; }

    public Side SideOf(int row) => _sides[row];

    /// <summary>The walls among some rows, which ascend, restated in their positions.</summary>
    public FaceWalls Subset(int[] rows, Workers workers) =>
        new(X.Subset(rows, workers, out _), Array.ConvertAll(rows, SideOf), Tolerance);

    /// <summary>Of the walls that the given rises of the fit break, the first so many that a straight move meets, in order.</summary>
    public List<Wall> FirstBroken(double[] residuals, double[] rises, int wanted)
    {
        List<Wall> broken = [];
        List<Ranked> order = [];
        void Consider(Wall wall)
        {
            double room = Math.Max(wall.Gap(residuals), 0) + Tolerance;
            double used = wall.Gap(rises);
            if (used <= room) return;
            order.Add(new Ranked(room / used, 1, broken.Count));
            broken.Add(wall);
        }

        for (int unit = 0; unit < X.Units; unit++)
        {
            Wall wall = Tightest(unit, residuals, rises);
            if (wall is { Above: >= 0, Below: >= 0 }) Consider(wall);
        }

        for (int row = 0; X.UnitStart is null && row < _sides.Length; row++)
        {
            if (_sides[row] != Side.Below && rises[row] > residuals[row]) Consider(new Wall(row, -1));
            if (_sides[row] != Side.Above && rises[row] < residuals[row]) Consider(new Wall(-1, row));
        }

        if (broken.Count == 0) return broken;
        Span<Ranked> ranks = CollectionsMarshal.AsSpan(order);
        Ranked[] first = ranks[..(Selection.Weighted(ranks, wanted) + 1)].ToArray();
        return [.. first.OrderBy(rank => rank.Value).Select(rank => broken[rank.Row])];
    }

    /// <summary>Puts each unit's effect in the middle of its interval, and rows that rounding left across the fit on it.</summary>
    public void Settle(double[] residuals)
    {
        for (int unit = 0; unit < X.Units; unit++)
        {
            Wall wall = Tightest(unit, residuals, null);
            double low = residuals[wall.Below >= 0 ? wall.Below : wall.Above];
            double high = residuals[wall.Above >= 0 ? wall.Above : wall.Below];
            foreach (ref double residual in residuals.AsSpan(X.RowsOf(unit))) residual -= (low + high) / 2;
        }

        for (int row = 0; row < _sides.Length; row++)
        {
            Side found = residuals[row] > 0 ? Side.Above : Side.Below;
            if (found != _sides[row]) residuals[row] = 0;
        }
    }

    /// <summary>The walls whose gap in some residuals is below a margin, of those with their unit's worst row on one side.</summary>
    public List<Wall> Within(double[] residuals, double margin, Workers workers) =>
        workers.FindRows(X.Rows, (start, end) => Within(residuals, margin, X.UnitFrom(start), X.UnitFrom(end)));

    /// <summary>Whether a unit has a wall with a gap below the limit. A row that must stay on the fit makes none with itself.</summary>
    private static bool MayHaveWall(ReadOnlySpan<double> residuals, ReadOnlySpan<Side> sides, double limit)
    {
        double lowest = double.PositiveInfinity, nextLowest = lowest, highest = double.NegativeInfinity, nextHighest = highest;
        int pinned = 0;
        for (int i = 0; i < residuals.Length; i++)
        {
            double above = residuals[i] + UnlessAbove[(int)sides[i]], below = residuals[i] + UnlessBelow[(int)sides[i]];
            nextLowest = double.MinNative(nextLowest, double.MaxNative(lowest, above));
            nextHighest = double.MaxNative(nextHighest, double.MinNative(highest, below));
            lowest = double.MinNative(lowest, above);
            highest = double.MaxNative(highest, below);
            pinned += sides[i] == Side.On ? 1 : 0;
        }

        bool isOneRow = pinned > 0 && lowest == highest;
        return (isOneRow ? Math.Min(nextLowest - highest, lowest - nextHighest) : lowest - highest) < limit;
    }

    private List<Wall> Within(double[] residuals, double margin, int firstUnit, int endUnit)
    {
        List<Wall> near = [];
        double limit = margin - Tolerance;
        for (int unit = firstUnit; unit < endUnit; unit++)
        {
            int start = X.UnitStart![unit];
            ReadOnlySpan<double> values = residuals.AsSpan(start, X.UnitStart[unit + 1] - start);
            ReadOnlySpan<Side> sides = _sides.AsSpan(start, values.Length);
            if (!MayHaveWall(values, sides, limit)) continue;

            Wall worst = Tightest(unit, residuals, null);
            double floor = residuals[worst.Below] + limit, ceiling = residuals[worst.Above] - limit;
            for (int i = 0, row = start; i < values.Length; i++, row++)
            {
                if (values[i] + UnlessAbove[(int)sides[i]] < floor && row != worst.Below) near.Add(worst with { Above = row });
                if (values[i] + UnlessBelow[(int)sides[i]] > ceiling && row != worst.Above) near.Add(worst with { Below = row });
            }
        }

        return near;
    }

    /// <summary>After any rises, the unit's lowest row that must stay above its effect, and its highest that must stay below.</summary>
    private Wall Tightest(int unit, double[] residuals, double[]? rises)
    {
        int above = -1, below = -1;
        double lowest = double.PositiveInfinity, highest = double.NegativeInfinity;
        for (int row = X.UnitStart![unit], end = X.UnitStart[unit + 1]; row < end; row++)
        {
            double residual = residuals[row] - (rises is null ? 0 : rises[row]);
            if (residual + UnlessAbove[(int)_sides[row]] < lowest) (above, lowest) = (row, residual);
            if (residual + UnlessBelow[(int)_sides[row]] > highest) (below, highest) = (row, residual);
        }

        return new Wall(above, below);
    }
}
