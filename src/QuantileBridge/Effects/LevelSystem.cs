using System.Numerics;
using QuantileBridge.Numerics;

namespace QuantileBridge.Effects;

/// <summary>
/// The normal equations of the further sets of effects once the units are eliminated, Z'W M Z levels = totals, solved by
/// preconditioned conjugate gradients for one column in each vector lane.
/// </summary>
internal abstract class LevelSystem
{
    /// <summary>The squared residual, relative to the column's, at which to stop, and the most that counts as converged.</summary>
    private const double Goal = 1e-26, Acceptable = 1e-22;

    /// <summary>One over the diagonal, and zero for a level that the units already determine.</summary>
    protected abstract double[] Preconditioner { get; }

    /// <summary>Solves for the totals, which are used up. Lanes stop separately, so none affects another.</summary>
    /// <param name="residual">The totals.</param>
    /// <param name="squares">The weighted sum of squares of each lane's column.</param>
    /// <param name="mostIterations">When to give up.</param>
    /// <param name="workers">The cancellation token.</param>
    public Solution Solve(Vector<double>[] residual, Vector<double> squares, int mostIterations, Workers workers)
    {
        double[] preconditioner = Preconditioner;
        var solution = new Vector<double>[residual.Length];
        var best = new Vector<double>[residual.Length];
        var direction = new Vector<double>[residual.Length];
        var product = new Vector<double>[residual.Length];
        Vector<double> previous = Vector<double>.One, least = new(double.PositiveInfinity);
        Vector<long> active = Vector<long>.AllBitsSet;
        for (int iteration = 0; iteration < mostIterations; iteration++)
        {
            workers.ThrowIfCancelled();
            Vector<double> size = default, curvature = default;
            for (int l = 0; l < residual.Length; l++) size += residual[l] * residual[l] * preconditioner[l];
            Vector<long> improved = active & Vector.LessThan(size, least);
            for (int l = 0; l < residual.Length; l++) best[l] = Vector.ConditionalSelect(improved, solution[l], best[l]);
            least = Vector.ConditionalSelect(improved, size, least);

            // The system is singular, so once only rounding error is left the iteration starts to diverge.
            Vector<long> diverging = Vector.GreaterThan(size, 1e4 * least) & Vector.LessThanOrEqual(least, Acceptable * squares);
            active &= Vector.AndNot(Vector.GreaterThan(size, Goal * squares), diverging);
            if (active == Vector<long>.Zero) break;
            Vector<double> carried = Vector.ConditionalSelect(active, size / previous, Vector<double>.Zero);
            for (int l = 0; l < residual.Length; l++) direction[l] = (residual[l] * preconditioner[l]) + (carried * direction[l]);
            Multiply(direction, product);
            for (int l = 0; l < residual.Length; l++) curvature += direction[l] * product[l];
            active &= Vector.GreaterThan(curvature, Vector<double>.Zero);
            Vector<double> step = Vector.ConditionalSelect(active, size / curvature, Vector<double>.Zero);
            for (int l = 0; l < residual.Length; l++)
            {
                solution[l] += step * direction[l];
                residual[l] -= step * product[l];
            }

            previous = size;
        }

        return new Solution(best, Vector.LessThanOrEqualAll(least, Acceptable * squares));
    }

    protected static double[] Inverses(double[] diagonal, double[] totals) =>
        [.. diagonal.Zip(totals, (element, total) => element > 1e-12 * total ? 1 / element : 0)];

    protected abstract void Multiply(Vector<double>[] levels, Vector<double>[] product);

    /// <summary>The value of each further level, for one column in each lane.</summary>
    public readonly record struct Solution(Vector<double>[] Levels, bool Converged);
}
