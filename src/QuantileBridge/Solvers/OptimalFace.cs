using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// All the optimal coefficients of a quantile problem: those that leave each row on the side that one set of optimal duals gives it.
/// </summary>
/// <param name="walls">Its walls.</param>
/// <param name="residuals">The residuals of a vertex, exactly zero on the tied rows.</param>
internal abstract class OptimalFace(FaceWalls walls, double[] residuals)
{
    protected FaceWalls Walls { get; } = walls;

    protected double[] Residuals { get; } = residuals;

    /// <summary>The face of a vertex; null when it is that point alone.</summary>
    public static OptimalFace? Of(Vertex vertex, double[] residuals, FitDistance distance, Workers workers)
    {
        List<List<int>> flat = vertex.FlatSlots();
        if (flat.Count == 0) return null;
        var walls = new FaceWalls(vertex.Point, residuals);
        if (!walls.X.HasManyLevels) return new SmallFace(walls, residuals, flat.ConvertAll(vertex.Direction), distance, workers);
        return new LargeFace(walls, residuals, distance, vertex.MayBeTied(..walls.X.Dense.Length), workers);
    }

    /// <summary>The change of the coefficients, within the face, that minimises |change|^2 / 2 - pull . change.</summary>
    public abstract double[] Nearest(double[] pull);

    /// <summary>Takes a change of the coefficients out of the residuals, with each unit's effect in the middle of its interval.</summary>
    public void Move(double[] change)
    {
        Walls.X.AddProduct(Residuals, -1, 0, change);
        Walls.Settle(Residuals);
    }
}
