using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// All the optimal coefficients of a quantile problem: those that leave each row on the side that one set of optimal duals gives
/// it. A point of the face is held as its distance from the vertex along orthonormal axes, so that the nearest point in the
/// ordinary sense is the nearest in fitted values.
/// </summary>
internal sealed class OptimalFace
{
    /// <summary>A row whose fit moves by less than this along every axis does not move; the rest is rounding error.</summary>
    private const double Still = 1e-9;

    /// <summary>A handful of passes is usual. The limit only stops rounding error from cycling.</summary>
    private const int MostPasses = 2000;

    private readonly Regressors _x;
    private readonly double[] _residuals;
    private readonly Side[] _sides;
    private readonly Workers _workers;
    private readonly double _tolerance;

    /// <summary>For each coefficient, its change along each axis.</summary>
    private readonly double[][] _axes;

    /// <summary>Describes the face around a vertex.</summary>
    /// <param name="point">The vertex.</param>
    /// <param name="residuals">Its residuals, exactly zero on the tied rows.</param>
    /// <param name="directions">Its flat directions.</param>
    /// <param name="metric">The lower triangle of their inner products, which is used up.</param>
    /// <param name="workers">The threads to use.</param>
    public OptimalFace(Iterate point, double[] residuals, List<double[]> directions, double[][] metric, Workers workers)
    {
        _x = point.Problem.X;
        _residuals = residuals;
        _workers = workers;
        _tolerance = Simplex.ZeroTolerance * point.Problem.Magnitude(point.Coefficients);
        _sides = new Side[_x.Rows];
        for (int row = 0; row < _sides.Length; row++) _sides[row] = point.SideOf(row, residuals[row]);

        var factor = new Cholesky(metric, 1e-14, workers);
        _axes = Dense.Transpose([.. directions]);
        Workers threads = directions.Count < 64 ? workers.Serial : workers;
        threads.For(_axes.Length, coefficient => factor.SolveLower(_axes[coefficient]));
    }

    private int Dimension => _axes[0].Length;

    /// <summary>The change of the coefficients, within the face, that minimises |change|^2 / 2 - pull . change.</summary>
    public double[] Nearest(double[] pull)
    {
        var target = new double[Dimension];
        Kernels.AddCombination(target, 1, _axes, 0, pull);
        var nearest = new NearestPoint(target);
        double[] rises = _workers.Scratch.Rent(_x.Rows);
        for (int pass = 0; pass < MostPasses; pass++)
        {
            double[] change = Dense.Multiply(_axes, nearest.Point);
            Array.Clear(rises);
            _x.AddProduct(rises, 1, 0, change);
            bool moved = false;
            foreach (Wall wall in FirstWalls(rises, pass)) moved |= Impose(nearest, wall);
            if (!moved)
            {
                _workers.Scratch.Return(rises);
                return change;
            }

            nearest.Polish();
        }

        throw QuantileSolver.Undetermined();
    }

    /// <summary>Takes a change of the coefficients out of the residuals, with each unit's effect in the middle of its interval.</summary>
    public void Move(double[] change)
    {
        _x.AddProduct(_residuals, -1, 0, change);
        for (int unit = 0; unit < _x.Units; unit++)
        {
            Wall wall = TightestPair(unit, null);
            double low = _residuals[wall.Below >= 0 ? wall.Below : wall.Above];
            double high = _residuals[wall.Above >= 0 ? wall.Above : wall.Below];
            foreach (ref double residual in _residuals.AsSpan(_x.RowsOf(unit))) residual -= (low + high) / 2;
        }

        for (int row = 0; row < _sides.Length; row++)
        {
            Side found = _residuals[row] > 0 ? Side.Above : Side.Below;
            if (found != _sides[row]) _residuals[row] = 0;
        }
    }

    /// <summary>Of the walls that the given rises of the fit break through, those that a move from the vertex meets first.</summary>
    private List<Wall> FirstWalls(double[] rises, int pass)
    {
        List<Wall> broken = [];
        List<Ranked> order = [];
        void Consider(Wall wall)
        {
            double room = wall.Gap(_residuals), used = wall.Gap(rises);
            if (used <= room + _tolerance) return;

            // Walls that touch the vertex rank by how far they are broken.
            order.Add(new Ranked((room + _tolerance) / used, 1, broken.Count));
            broken.Add(wall);
        }

        for (int unit = 0; unit < _x.Units; unit++)
        {
            Wall wall = TightestPair(unit, rises);
            if (wall is { Above: >= 0, Below: >= 0 }) Consider(wall);
        }

        for (int row = 0; _x.UnitStart is null && row < _sides.Length; row++)
        {
            if (_sides[row] != Side.Below && rises[row] > _residuals[row]) Consider(new Wall(row, -1));
            if (_sides[row] != Side.Above && rises[row] < _residuals[row]) Consider(new Wall(-1, row));
        }

        if (broken.Count == 0) return broken;
        Span<Ranked> ranks = System.Runtime.InteropServices.CollectionsMarshal.AsSpan(order);
        int wanted = (16 + (4 * Dimension)) * (1 + pass);
        Ranked[] first = ranks[..(Selection.Weighted(ranks, wanted) + 1)].ToArray();
        return [.. first.OrderBy(rank => rank.Value).Select(rank => broken[rank.Row])];
    }

    /// <summary>After the given rises, the unit's lowest row that must stay above its effect, and its highest that must stay below.</summary>
    private Wall TightestPair(int unit, double[]? rises)
    {
        int above = -1, below = -1;
        double lowest = double.PositiveInfinity, highest = double.NegativeInfinity;
        for (int row = _x.UnitStart![unit], end = _x.UnitStart[unit + 1]; row < end; row++)
        {
            double residual = _residuals[row] - (rises is null ? 0 : rises[row]);
            if (_sides[row] != Side.Below && residual < lowest) (above, lowest) = (row, residual);
            if (_sides[row] != Side.Above && residual > highest) (below, highest) = (row, residual);
        }

        return new Wall(above, below);
    }

    /// <summary>Brings the point back behind a wall. False when it is not beyond it.</summary>
    private bool Impose(NearestPoint nearest, Wall wall)
    {
        _workers.ThrowIfCancelled();
        var normal = new double[Dimension];
        AddRates(normal, wall.Above, 1);
        AddRates(normal, wall.Below, -1);
        double length = Dense.Norm(normal), room = wall.Gap(_residuals);
        if (length <= Still) return false;
        double rounding = _tolerance + (1e-14 * length * Dense.Norm(nearest.Point));
        if (Kernels.Dot(normal, nearest.Point) <= room + rounding) return false;
        return nearest.Impose(Dense.Scale(normal, 1 / length), room / length);
    }

    /// <summary>Adds how fast a row's fit rises along each axis.</summary>
    private void AddRates(double[] rates, int row, double sign)
    {
        if (row < 0) return;
        for (int j = 0; j < _x.Dense.Length; j++) Kernels.AddScaled(rates, sign * _x.Dense[j][row], _axes[j]);
        foreach (int[] set in _x.Levels)
        {
            if (set[row] >= 0) Kernels.AddScaled(rates, sign, _axes[set[row]]);
        }
    }

    /// <summary>
    /// One constraint of the face: the residual of one row stays at or above that of another, so that their unit's effect fits
    /// between them. Without units one of the two is -1, which stands for a residual of zero.
    /// </summary>
    private readonly record struct Wall(int Above, int Below)
    {
        public double Gap(double[] values) => (Above < 0 ? 0 : values[Above]) - (Below < 0 ? 0 : values[Below]);
    }
}
