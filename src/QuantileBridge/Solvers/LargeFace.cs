using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// An optimal face with thousands of directions, along most of which the nearest point touches a wall. An interior point method
/// with Mehrotra's correction finds that point. It knows only the walls that it has come near on the way, and ends when it has
/// come to rest and is near no other.
/// </summary>
internal sealed class LargeFace : OptimalFace
{
    private const int MostIterations = 400;

    /// <summary>The relative error of a step. Only a careful one can show that the point is at rest.</summary>
    private const double Rough = 0.03, Careful = 1e-5;

    private readonly Regressors _x;
    private readonly WallFinder _finder;

    /// <summary>The number of dense coefficients that move: all or none.</summary>
    private readonly int _free;
    private readonly FaceEquations _equations;
    private readonly double _curvature;

    /// <param name="walls">The walls of the face.</param>
    /// <param name="residuals">The residuals of a vertex.</param>
    /// <param name="distance">What is meant by near.</param>
    /// <param name="movesDense">False when the dense coefficients are known to be the same all over the face.</param>
    /// <param name="workers">The threads to use.</param>
    public LargeFace(FaceWalls walls, double[] residuals, FitDistance distance, bool movesDense, Workers workers)
        : base(walls, residuals)
    {
        _x = walls.X;
        _finder = new WallFinder(walls, residuals, movesDense, workers);
        _free = movesDense ? _x.Dense.Length : 0;
        _equations = new FaceEquations(_x, distance, _free, workers);

        // A wall holds back a few levels.
        _curvature = Math.Max(5 * _equations.TypicalCurvature, 1);
    }

    public override double[] Nearest(double[] pull)
    {
        // The unknowns are the dense coefficients that move, the levels, and the ground.
        double[] force = Dense.Scale([.. pull[.._free], .. pull[_x.Dense.Length..], 0], _x.Rows);
        var point = new double[force.Length];
        var met = new MetWalls(_x, _free, _curvature);
        double precision = 3 * Walls.Tolerance;
        double moved = double.PositiveInfinity, error = Rough;
        bool hasMet = true;
        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            double[] change = Coefficients(point);
            double margin = met.Count == 0 ? moved : met.EvenSlack;
            bool isAtRest = error == Careful && moved <= 10 * precision && met.Unsettled(point) <= precision;

            // A look at all rows is wasted after one that found nothing, since the steps shrink.
            bool looks = iteration > 0 && (isAtRest || hasMet || iteration % 3 == 0);
            if (looks) hasMet = MeetWalls(met, change, point, margin);
            if (isAtRest && !hasMet) return change;
            error = moved <= 1e5 * precision ? Careful : Rough;
            moved = Step(met, point, force, precision, error);
        }

        throw QuantileSolver.Undetermined();
    }

    private double[] Coefficients(double[] point) => [.. point[.._free], .. new double[_x.Dense.Length - _free], .. point[_free..^1]];

    /// <summary>Takes one step, and returns how far it would have moved the fit had no wall shortened it.</summary>
    private double Step(MetWalls met, double[] point, double[] force, double precision, double error)
    {
        double[] pull = Dense.Add(force, -1, _equations.Distance(point));
        _equations.Reset();
        _equations.Factor(met.AddCurvature(point, _equations) / _curvature);

        double[] Direction(double centre)
        {
            double[] right = [.. pull];
            met.AddForces(right, centre);
            double[] direction = _equations.Solve(right, error);
            met.Follow(direction);
            return direction;
        }

        double[] step = Direction(0);
        if (met.Count > 0) step = Direction(Math.Max(met.NextCentre(), 1e-4 * precision * precision));

        Kernels.AddScaled(point, met.Advance(), step);
        double squares = Math.Max(Kernels.Dot(step, _equations.Distance(step)), 0);
        return Math.Max(Math.Sqrt(squares / _x.Rows), met.Fastest);
    }

    /// <summary>False when every wall that the change breaks, or comes within a margin of, has been met before.</summary>
    private bool MeetWalls(MetWalls met, double[] change, double[] point, double margin)
    {
        int known = met.Count;
        foreach (Wall wall in _finder.Near(change, margin)) met.TryAdd(wall, Math.Max(wall.Gap(Residuals), 0));
        if (met.Count > known) met.Start(known, point, margin);
        return met.Count > known;
    }
}
