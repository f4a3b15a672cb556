using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// An optimal face whose directions can be written out. It is held in orthonormal axes, so that the nearest point in the ordinary
/// sense is the nearest in fitted values.
/// </summary>
internal sealed class SmallFace : OptimalFace
{
    /// <summary>A wall whose gap changes by less than this along every axis does not move; the rest is rounding error.</summary>
    private const double Still = 1e-9;

    /// <summary>A handful of passes is usual. The limit only stops rounding error from cycling.</summary>
    private const int MostPasses = 2000;

    private readonly Regressors _x;
    private readonly Workers _workers;

    /// <summary>For each coefficient, its change along each axis.</summary>
    private readonly double[][] _axes;

    /// <param name="walls">The walls of the face.</param>
    /// <param name="residuals">The residuals of a vertex.</param>
    /// <param name="directions">Its flat directions.</param>
    /// <param name="distance">What makes axes orthonormal.</param>
    /// <param name="workers">The threads to use.</param>
    public SmallFace(FaceWalls walls, double[] residuals, List<double[]> directions, FitDistance distance, Workers workers)
        : base(walls, residuals)
    {
        _x = walls.X;
        _workers = workers;
        var factor = new Cholesky(distance.Metric(directions, workers), 1e-14, workers);
        _axes = Dense.Transpose([.. directions]);
        Workers threads = directions.Count < 64 ? workers.Serial : workers;
        threads.For(_axes.Length, coefficient => factor.SolveLower(_axes[coefficient]));
    }

    private int Dimension => _axes[0].Length;

    public override double[] Nearest(double[] pull)
    {
        var target = new double[Dimension];
        Kernels.AddCombination(target, 1, _axes, 0, pull);
        var nearest = new NearestPoint(target);
        double[] rises = _workers.Scratch.Rent(_x.Rows);
        for (int pass = 1; pass <= MostPasses; pass++)
        {
            double[] change = Dense.Multiply(_axes, nearest.Point);
            Array.Clear(rises);
            _x.AddProduct(rises, 1, 0, change);
            bool moved = false;
            foreach (Wall wall in Walls.FirstBroken(Residuals, rises, pass * (16 + (4 * Dimension)))) moved |= Impose(nearest, wall);
            if (!moved)
            {
                _workers.Scratch.Return(rises);
                return change;
            }

            nearest.Polish();
        }

        throw QuantileSolver.Undetermined();
    }

    /// <summary>Brings the point back behind a wall. False when it is not beyond it.</summary>
    private bool Impose(NearestPoint nearest, Wall wall)
    {
        _workers.ThrowIfCancelled();
        var normal = new double[Dimension];
        AddRates(normal, wall.Above, 1);
        AddRates(normal, wall.Below, -1);
        double length = Dense.Norm(normal);
        if (length <= Still) return false;

        double room = Math.Max(wall.Gap(Residuals), 0);
        double rounding = Walls.Tolerance + (1e-14 * length * Dense.Norm(nearest.Point));
        if (Kernels.Dot(normal, nearest.Point) <= room + rounding) return false;
        return nearest.Impose(Dense.Scale(normal, 1 / length), room / length);
    }

    /// <summary>Adds how fast a row's fit rises along each axis.</summary>
    private void AddRates(double[] rates, int row, double sign)
    {
        if (row < 0) return;
        for (int j = 0; j < _x.Dense.Length; j++) Kernels.AddScaled(rates, sign * _x.Dense[j][row], _axes[j]);
        foreach (LevelColumns set in _x.Levels)
        {
            if (set.Places[row] is >= 0 and var level) Kernels.AddScaled(rates, sign * set.Value(row), _axes[level]);
        }
    }
}
