using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// Chooses among the optima of a quantile problem by their values alone. It takes the optimum whose fit is nearest to the least
/// squares fit moved up, and the one nearest to it moved down, and goes midway between them. For a bare sample that is the middle
/// of the interval of quantiles. Unit effects absorb such a move, so with them the two are one; each effect then takes the middle
/// of its own interval.
/// </summary>
/// <remarks>
/// The distance is strictly convex, so each nearest point is unique. It also moves continuously with the outcome, so rounding
/// error cannot make it jump.
/// </remarks>
/// <param name="x">The regressors, as <see cref="FitDistance"/> needs them.</param>
/// <param name="weights">The rows' weights.</param>
internal sealed class TieRule(Regressors x, double[]? weights)
{
    private readonly FitDistance _distance = new(x, weights);

    /// <summary>Takes a vertex as it is, for replicating another program's choice. Only its unit effects are centred.</summary>
    public static Optimum Keep(Vertex vertex, Workers workers) =>
        Keep(vertex, new TiedRows(vertex, vertex.Point.Residuals, workers), workers);

    /// <summary>Turns a vertex, whose arrays it takes over, into the chosen optimum.</summary>
    public Optimum Choose(Vertex vertex, Workers workers)
    {
        double[] residuals = vertex.Point.Residuals;
        var ties = new TiedRows(vertex, residuals, workers);
        if (OptimalFace.Of(vertex, residuals, _distance, workers) is not { } face) return Keep(vertex, ties, workers);

        double[] change = Change(vertex.Point, face, workers);
        bool tied = vertex.MayBeTied(..x.Dense.Length) && (MovesDense(change, ties) || HasDenseExtent(vertex.Point, face, ties));
        face.Move(change);
        ties.ClearAgain();
        var duals = new OptimalDuals(vertex.Point, ties.WithKeys(), workers);
        return new Optimum(Dense.Add(vertex.Coefficients, 1, change), residuals, duals)
        {
            Tied = tied,
            HasFreeLevels = x.Levels.Length > 0,
            SpareZeros = ties.CountSpare(),
        };
    }

    /// <summary>Some dense coefficients of the chosen optimum. The vertex stays as it is.</summary>
    public double[] Coefficients(Vertex vertex, Range wanted, Workers workers)
    {
        if (!vertex.MayBeTied(wanted)) return vertex.Coefficients[wanted];
        double[] residuals = CopyResiduals(vertex, workers);
        double[] change = MoveToChoice(vertex, residuals, workers);
        workers.Scratch.Return(residuals);
        return Dense.Add(vertex.Coefficients, 1, change)[wanted];
    }

    /// <summary>The weighted median size of the chosen optimum's non-zero residuals, or zero. The vertex stays as it is.</summary>
    public double TypicalResidual(Vertex vertex, Workers workers)
    {
        double[] sizes = CopyResiduals(vertex, workers);
        MoveToChoice(vertex, sizes, workers);
        double[] kept = weights is null ? [] : new double[sizes.Length];
        int count = 0;
        for (int row = 0; row < sizes.Length; row++)
        {
            if (sizes[row] == 0) continue;
            if (weights is not null) kept[count] = weights[row];
            sizes[count++] = Math.Abs(sizes[row]);
        }

        ReadOnlySpan<double> counted = weights is null ? default : kept.AsSpan(0, count);
        double median = count == 0 ? 0 : new OrderStatistics(sizes.AsMemory(0, count), counted).Lower(0.5);
        workers.Scratch.Return(sizes);
        return median;
    }

    private static Optimum Keep(Vertex vertex, TiedRows ties, Workers workers)
    {
        double[] residuals = vertex.Point.Residuals;
        UnitQuantile.CentreAll(vertex.Point, residuals);
        return new Optimum([.. vertex.Coefficients], residuals, new OptimalDuals(vertex.Point, ties.WithKeys(), workers))
        {
            SpareZeros = ties.AnySpare ? ties.CountSpare() : 0,
        };
    }

    private static double[] CopyResiduals(Vertex vertex, Workers workers)
    {
        double[] copy = workers.Scratch.Rent(vertex.Point.Residuals.Length);
        vertex.Point.Residuals.CopyTo(copy, 0);
        return copy;
    }

    /// <summary>Turns a copy of the vertex's residuals into the chosen optimum's, and returns the change of the coefficients.</summary>
    private double[] MoveToChoice(Vertex vertex, double[] residuals, Workers workers)
    {
        var ties = new TiedRows(vertex, residuals, workers);
        if (OptimalFace.Of(vertex, residuals, _distance, workers) is not { } face)
        {
            UnitQuantile.CentreAll(vertex.Point, residuals);
            return new double[x.Width];
        }

        double[] change = Change(vertex.Point, face, workers);
        face.Move(change);
        ties.ClearAgain();
        return change;
    }

    private double[] Change(Iterate point, OptimalFace face, Workers workers)
    {
        double[] pull = _distance.PullToLeastSquares(point, workers);
        if (_distance.Lift(point, pull, workers) is not { } lift) return face.Nearest(pull);
        double[] high = face.Nearest(Dense.Add(pull, 1, lift));
        double[] low = face.Nearest(Dense.Add(pull, -1, lift));
        return Dense.Scale(Dense.Add(high, 1, low), 0.5);
    }

    private bool MovesDense(double[] change, TiedRows ties) => Dense.Norm(change[..x.Dense.Length]) > 10 * ties.Zero;

    /// <summary>A pull in no particular direction, or its opposite, moves the dense coefficients if anything does.</summary>
    private bool HasDenseExtent(Iterate point, OptimalFace face, TiedRows ties)
    {
        var pull = new double[x.Width];
        for (int j = 0; j < x.Dense.Length; j++) pull[j] = point.Problem.Scale * Math.Sqrt(j + Math.PI);
        return MovesDense(face.Nearest(pull), ties) || MovesDense(face.Nearest(Dense.Scale(pull, -1)), ties);
    }
}
