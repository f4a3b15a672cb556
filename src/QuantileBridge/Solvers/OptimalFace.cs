using System.Numerics.Tensors;
using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// All the optimal coefficients of a quantile problem: those that leave each row on the side that one set of optimal duals gives it.
/// </summary>
/// <param name="point">A vertex.</param>
/// <param name="residuals">Its residuals, exactly zero on the tied rows.</param>
/// <param name="directions">Its flat directions.</param>
/// <param name="distance">What is meant by near.</param>
/// <param name="workers">The threads to use.</param>
internal sealed class OptimalFace(Iterate point, double[] residuals, List<double[]> directions, FitDistance distance, Workers workers)
{
    /// <summary>The cost of a slice grows with the cube of its directions, so a large face is searched this many at a time.</summary>
    private const int SliceWidth = 150;

    private readonly FaceWalls _walls = new(point, residuals);
    private FaceSlice? _whole;

    /// <summary>The change of the coefficients, within the face, that minimises |change|^2 / 2 - pull . change.</summary>
    public double[] Nearest(double[] pull)
    {
        if (directions.Count > 2 * SliceWidth && NearestBySlices(pull) is { } change) return change;
        _whole ??= new FaceSlice(_walls, residuals, directions, distance, workers);
        return _whole.Nearest(pull);
    }

    /// <summary>Takes a change of the coefficients out of the residuals, with each unit's effect in the middle of its interval.</summary>
    public void Move(double[] change)
    {
        _walls.X.AddProduct(residuals, -1, 0, change);
        _walls.Settle(residuals);
    }

    /// <summary>
    /// With thousands of levels the nearest point touches nearly as many walls as the face has directions. Each wall touched gets
    /// one edge that leaves it, and the other edges run along it. Only edges along which the distance falls are searched, and
    /// when there are none the point is the nearest of the whole face. Null if ties among the walls make that cycle.
    /// </summary>
    private double[]? NearestBySlices(double[] pull)
    {
        Edge[] edges = [.. directions.Select(direction => new Edge([.. direction]))];
        double[] change = new double[pull.Length], moved = [.. residuals];
        for (int round = 0; round < 30 + (10 * edges.Length / SliceWidth); round++)
        {
            double[] remaining = Dense.Add(pull, -1, distance.Times(change, workers));
            List<Edge> chosen = Choose(edges, remaining);
            if (chosen.Count == 0) return change;

            var slice = new FaceSlice(_walls, moved, chosen.ConvertAll(edge => edge.Direction), distance, workers);
            double[] step = slice.Nearest(remaining);
            Kernels.AddScaled(change, 1, step);
            _walls.X.AddProduct(moved, -1, 0, step);
            foreach (Edge edge in chosen) edge.State = EdgeState.Free;
            foreach (Wall wall in slice.Touched) Hold(wall, chosen, edges);
        }

        return null;
    }

    /// <summary>The edges along which the distance falls fastest. Once those are few, the free edges must move with them.</summary>
    private List<Edge> Choose(Edge[] edges, double[] pull)
    {
        double Gain(Edge edge)
        {
            double slope = Kernels.Dot(edge.Direction, pull) / _walls.X.Length(edge.Direction);
            return edge.State == EdgeState.Held ? -slope : Math.Abs(slope);
        }

        double[] gains = Array.ConvertAll(edges, Gain);
        int[] falling = [.. Enumerable.Range(0, edges.Length).Where(j => gains[j] > 10 * _walls.Tolerance)];
        if (falling.Length == 0) return [];
        Edge[] fixedOnes = [.. falling.OrderByDescending(j => gains[j]).Select(j => edges[j]).Where(edge => edge.State != EdgeState.Free)];
        if (fixedOnes.Length > SliceWidth) return [.. fixedOnes[..SliceWidth]];
        return [.. fixedOnes, .. edges.Where(edge => edge.State == EdgeState.Free)];
    }

    /// <summary>Gives a wall the free edge of the slice that meets it most squarely, and turns all other edges along the wall.</summary>
    private void Hold(Wall wall, List<Edge> slice, Edge[] edges)
    {
        Func<double[], double> rateOf = _walls.RateOf(wall);
        Edge? own = slice.Where(edge => edge.State == EdgeState.Free).MaxBy(edge => Math.Abs(rateOf(edge.Direction)));
        double ownRate = own is null ? 0 : rateOf(own.Direction);
        if (own is null || Math.Abs(ownRate) < 1e-7) return;
        own.State = EdgeState.Held;
        TensorPrimitives.Divide(own.Direction, ownRate, own.Direction);
        foreach (Edge edge in edges)
        {
            double rate = edge == own ? 0 : rateOf(edge.Direction);
            if (Math.Abs(rate) > 1e-13) Kernels.AddScaled(edge.Direction, -rate, own.Direction);
        }
    }

    private enum EdgeState
    {
        Unsearched,
        Free,

        /// <summary>It leads straight into a wall that the point touches, so only a move backwards is open.</summary>
        Held,
    }

    private sealed class Edge(double[] direction)
    {
        public double[] Direction { get; } = direction;

        public EdgeState State { get; set; }
    }
}
