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
    private readonly Workers _workers;

    /// <summary>The distance is summed over rows whose weights average one, so that forces and lengths are of a size.</summary>
    private readonly double _rows;

    /// <summary>The number of dense coefficients that move: all or none.</summary>
    private readonly int _free;

    /// <summary>The terms of the distance, and after them while a step is found those of the walls.</summary>
    private readonly SparseGram _gram;
    private readonly int _distanceTerms;
    private readonly double _curvature;
    private readonly SparseSystem _system;

    /// <param name="walls">The walls of the face.</param>
    /// <param name="point">A vertex.</param>
    /// <param name="residuals">Its residuals.</param>
    /// <param name="movesDense">False when the dense coefficients are known to be the same all over the face.</param>
    /// <param name="workers">The threads to use.</param>
    public LargeFace(FaceWalls walls, Iterate point, double[] residuals, bool movesDense, Workers workers)
        : base(walls, residuals)
    {
        QuantileProblem problem = point.Problem;
        _x = walls.X;
        _workers = workers;
        _rows = _x.Rows;
        _free = movesDense ? _x.Dense.Length : 0;
        _gram = _x.Cells.NewGram();
        _x.Cells.Fill(_gram, problem.Weights is null ? null : Dense.Scale(problem.Weights, 1 / problem.MeanWeight));
        _distanceTerms = _gram.Count;

        // A wall holds back a few levels.
        _curvature = Math.Max(5 * _gram.RoughDiagonal().Average(), 1);
        _system = new SparseSystem(_gram, workers);
    }

    public override double[] Nearest(double[] pull)
    {
        // The unknowns are the dense coefficients that move, the levels, and the ground.
        double[] force = Dense.Scale([.. pull[.._free], .. pull[_x.Dense.Length..], 0], _rows);
        var point = new double[force.Length];
        var met = new MetWalls(_x, _free, _curvature);
        double precision = 3 * Walls.Tolerance;
        double moved = double.PositiveInfinity, error = Rough;
        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            double[] change = Coefficients(point);
            double margin = met.Count == 0 ? moved : met.EvenSlack;
            bool isComplete = iteration == 0 || !MeetWalls(met, change, point, margin);
            bool isAtRest = isComplete && moved <= 10 * precision && met.Unsettled(point) <= precision;
            if (isAtRest && error == Careful) return change;
            error = moved <= 1e4 * precision ? Careful : Rough;
            moved = Step(met, point, force, precision, error);
        }

        throw QuantileSolver.Undetermined();
    }

    private double[] Coefficients(double[] point) => [.. point[.._free], .. new double[_x.Dense.Length - _free], .. point[_free..^1]];

    /// <summary>Takes one step, and returns how far it would have moved the fit had no wall shortened it.</summary>
    private double Step(MetWalls met, double[] point, double[] force, double precision, double error)
    {
        double[] pull = Dense.Add(force, -1, Distance(point));
        double[][] corner = Array.ConvertAll(Dense.Identity(_free), row => Dense.Scale(row, _rows));
        double[][] cross = Dense.Zeros(_free, _gram.Size + 1);
        double stiffest = met.AddCurvature(point, _gram, corner, cross);
        _system.Factor(corner, cross, 1e-15);
        if (stiffest > 1e3 * _curvature) _system.Strengthen();

        // An error along the walls counts for less than one across them, by the root of their stiffness.
        var accuracy = new Accuracy(error / Math.Sqrt(1 + (stiffest / _curvature)), InEachElement: true);

        double[] Direction(double centre)
        {
            double[] right = [.. pull];
            met.AddForces(right, centre);
            double[] direction = [.. _system.Solve(right[..^1], accuracy), 0];
            met.Follow(direction);
            return direction;
        }

        double[] step = Direction(0);
        if (met.Count > 0) step = Direction(Math.Max(met.NextCentre(), 1e-4 * precision * precision));
        _gram.Truncate(_distanceTerms);

        Kernels.AddScaled(point, met.Advance(), step);
        double squares = Math.Max(Kernels.Dot(step, Distance(step)), 0);
        return Math.Max(Math.Sqrt(squares / _rows), met.Fastest);
    }

    /// <summary>The matrix of the squared distance times a vector.</summary>
    private double[] Distance(double[] vector)
    {
        double[] product = Dense.Scale(vector, _rows);
        _gram.Multiply(vector.AsSpan(_free), product.AsSpan(_free));
        return product;
    }

    /// <summary>False when every wall that the change breaks, or comes within a margin of, has been met before.</summary>
    private bool MeetWalls(MetWalls met, double[] change, double[] point, double margin)
    {
        double[] moved = _workers.Scratch.Rent(_x.Rows);
        _workers.ForRows(_x.Rows, (start, end) =>
        {
            Residuals.AsSpan(start..end).CopyTo(moved.AsSpan(start));
            _x.AddProduct(moved.AsSpan(start..end), -1, start, change);
        });
        int known = met.Count;
        foreach (Wall wall in Walls.Within(moved, margin, _workers)) met.TryAdd(wall, Math.Max(wall.Gap(Residuals), 0));
        _workers.Scratch.Return(moved);
        if (met.Count > known) met.Start(known, point, margin);
        return met.Count > known;
    }
}
