using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>A row of the regressors less the key of its unit, as it enters a basis. One instance is loaded over and over.</summary>
internal sealed class BasisRow(Iterate point)
{
    private readonly Regressors _x = point.Problem.X;
    private readonly Entry[] _levels = new Entry[2 * point.Problem.X.Levels.Length];
    private int _levelCount;

    public double[] Dense { get; } = new double[point.Problem.X.Dense.Length];

    public ReadOnlySpan<Entry> Levels => _levels.AsSpan(0, _levelCount);

    /// <summary>The unit of a row, or -1.</summary>
    public int UnitOf(int row) => row < 0 || _x.UnitStart is null ? -1 : _x.UnitOf(row);

    public BasisRow Load(int row) => Load(row, UnitOf(row));

    public BasisRow Load(int row, int unit)
    {
        int key = unit < 0 ? -1 : point.Keys[unit];
        for (int j = 0; j < Dense.Length; j++) Dense[j] = _x.Dense[j][row] - (key < 0 ? 0 : _x.Dense[j][key]);
        _levelCount = _x.LevelDifference(row, key, _levels);
        return this;
    }

    /// <summary>Its product with some coefficients.</summary>
    public double Along(double[] edge)
    {
        double sum = 0;
        foreach ((int level, double value) in Levels) sum += value * edge[level];
        return sum + Kernels.Dot(Dense, edge.AsSpan(0, Dense.Length));
    }
}

/// <summary>
/// The inverse of a simplex basis. Its columns are the edges: edge j raises the fit of slot j by one and leaves the other slots
/// alone. At first every slot is empty, and pins its own coefficient.
/// </summary>
internal abstract class BasisInverse
{
    public static BasisInverse For(Regressors x) =>
        x.HasManyLevels ? new FactoredInverse(x.Dense.Length, x.Width) : new ExplicitInverse(x);

    /// <summary>Whether it has had so many updates that building it again would save time.</summary>
    public virtual bool IsWorn => false;

    /// <summary>An edge, which the caller leaves unchanged.</summary>
    public abstract double[] Edge(int slot);

    /// <summary>The length of an edge if that is quickly known, and otherwise one.</summary>
    public abstract double RoughLength(int slot);

    /// <summary>target += the sum of the edges times their multiples, which are used up.</summary>
    public abstract void AddEdges(double[] target, double[] multiples);

    /// <summary>Writes the product of a vector with each edge.</summary>
    public abstract void Products(double[] vector, double[] products);

    /// <summary>Puts a row in a slot, in place of what was there.</summary>
    public abstract void Replace(int slot, BasisRow row);

    /// <summary>Follows a slot's row as it changes places with its key, from which the other slots given are measured too.</summary>
    public abstract void SwapWithKey(int slot, List<int> others);

    /// <summary>Starts afresh and enters as many of the candidates as are independent, preferring the first.</summary>
    /// <param name="candidates">The rows.</param>
    /// <param name="loader">What loads them.</param>
    /// <param name="rows">Receives the row in each slot, or -1.</param>
    /// <param name="workers">The cancellation token.</param>
    public abstract void Rebuild(IReadOnlyList<int> candidates, BasisRow loader, int[] rows, Workers workers);

    /// <summary>The position among the slots of the one that a row pivots on best, or -1 when it depends on the basis.</summary>
    protected static int BestSlot(BasisRow row, List<int> slots, double[][] edges)
    {
        int best = -1;
        double largest = 1e-7;
        for (int s = 0; s < slots.Count; s++)
        {
            double size = Math.Abs(row.Along(edges[slots[s]]));
            if (size > largest) (best, largest) = (s, size);
        }

        // A pivot is real only when it stands out from the rounding error of a long edge.
        return best < 0 || largest < 1e-9 * Dense.Norm(edges[slots[best]]) ? -1 : best;
    }

    /// <summary>Updates edges that are written out, as a row takes the slot of one of them.</summary>
    protected static void Pivot(double[][] edges, int slot, BasisRow row)
    {
        double[] pivot = edges[slot];
        System.Numerics.Tensors.TensorPrimitives.Divide(pivot, row.Along(pivot), pivot);
        for (int j = 0; j < edges.Length; j++)
        {
            double factor = j == slot ? 0 : row.Along(edges[j]);
            if (factor != 0) Kernels.AddScaled(edges[j], -factor, pivot);
        }
    }
}
