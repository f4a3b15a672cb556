using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// The rows that a vertex fits exactly, apart from the keys: one slot per coefficient. With effects a row enters as its
/// difference from its unit's key, so the basis stays small for any number of units. An empty slot pins a direction
/// that no row has determined.
/// </summary>
internal sealed class WorkingBasis
{
    private readonly Iterate _point;
    private readonly Regressors _x;
    private readonly double[] _entering;
    private readonly Entry[] _enteringLevels;
    private int _enteringCount;

    /// <summary>A basis whose slots are all empty.</summary>
    public WorkingBasis(Iterate point)
        : this(point, [.. Enumerable.Repeat(-1, point.Problem.X.Width)], Dense.Identity(point.Problem.X.Width))
    {
    }

    /// <summary>Takes over the basis of a vertex.</summary>
    public WorkingBasis(Vertex vertex)
        : this(vertex.Point, vertex.Rows, vertex.Edges)
    {
    }

    private WorkingBasis(Iterate point, int[] rows, double[][] edges)
    {
        _point = point;
        _x = point.Problem.X;
        _entering = new double[_x.Width];
        _enteringLevels = new Entry[2 * _x.Levels.Length];
        Rows = rows;
        Edges = edges;
        Units = new int[rows.Length];
        for (int slot = 0; slot < rows.Length; slot++) Units[slot] = rows[slot] < 0 || _x.UnitStart is null ? -1 : _x.UnitOf(rows[slot]);
    }

    /// <summary>The row in each slot, or -1.</summary>
    public int[] Rows { get; }

    /// <summary>The unit of each slot's row, or -1.</summary>
    public int[] Units { get; }

    /// <summary>The columns of the inverse: edge j raises the fit of slot j by one and leaves the other slots alone.</summary>
    public double[][] Edges { get; }

    public int Key(int slot) => Units[slot] < 0 ? -1 : _point.Keys[Units[slot]];

    public bool Holds(int unit) => Units.AsSpan().Contains(unit);

    /// <summary>Puts a row in a slot, in place of what was there.</summary>
    public void Replace(int slot, int row)
    {
        int unit = Load(row);
        double[] pivot = Edges[slot];
        System.Numerics.Tensors.TensorPrimitives.Divide(pivot, Along(pivot), pivot);
        for (int j = 0; j < Edges.Length; j++)
        {
            double factor = j == slot ? 0 : Along(Edges[j]);
            if (factor != 0) Kernels.AddScaled(Edges[j], -factor, pivot);
        }

        (Rows[slot], Units[slot]) = (row, unit);
    }

    /// <summary>Makes a slot's row the key of its unit and puts the old key in the slot.</summary>
    public void SwapWithKey(int slot)
    {
        int unit = Units[slot];
        (Rows[slot], _point.Keys[unit]) = (_point.Keys[unit], Rows[slot]);
        System.Numerics.Tensors.TensorPrimitives.Negate(Edges[slot], Edges[slot]);
        for (int j = 0; j < Edges.Length; j++)
        {
            if (j != slot && Units[j] == unit) Kernels.AddScaled(Edges[slot], -1, Edges[j]);
        }
    }

    /// <summary>Starts afresh and enters as many of the rows as are independent, preferring the first.</summary>
    public void Rebuild(IReadOnlyList<int> candidates, Workers workers)
    {
        for (int j = 0; j < Edges.Length; j++)
        {
            Array.Clear(Edges[j]);
            Edges[j][j] = 1;
            Rows[j] = Units[j] = -1;
        }

        // Levels go first: while no dense column has entered, their edges are sparse and cheap to update.
        int dense = _x.Dense.Length;
        List<int> levelSlots = [.. Enumerable.Range(dense, Edges.Length - dense)];
        IReadOnlyList<int> left = levelSlots.Count > 0 ? Enter(candidates, levelSlots, workers) : candidates;
        List<int> emptySlots = [.. Enumerable.Range(0, Edges.Length).Where(j => Rows[j] < 0)];
        Enter(left, emptySlots, workers);
    }

    /// <summary>The residual of a slot's row at the given coefficients.</summary>
    public double Residual(int slot, double[] coefficients)
    {
        Load(Rows[slot]);
        double[] y = _point.Problem.Y;
        return y[Rows[slot]] - (Units[slot] < 0 ? 0 : y[Key(slot)]) - Along(coefficients);
    }

    /// <summary>Puts each candidate in the slot that it pivots on best, and returns those for which there is none.</summary>
    private List<int> Enter(IReadOnlyList<int> candidates, List<int> slots, Workers workers)
    {
        List<int> left = [];
        foreach (int row in candidates)
        {
            workers.ThrowIfCancelled();
            int best = -1;
            double largest = 1e-7;
            if (slots.Count > 0) Load(row);
            for (int s = 0; s < slots.Count; s++)
            {
                double size = Math.Abs(Along(Edges[slots[s]]));
                if (size > largest) (best, largest) = (s, size);
            }

            // A pivot is real only when it stands out from the rounding error of a long edge.
            if (best < 0 || largest < 1e-9 * Dense.Norm(Edges[slots[best]]))
            {
                left.Add(row);
                continue;
            }

            Replace(slots[best], row);
            slots.RemoveAt(best);
        }

        return left;
    }

    /// <summary>Makes a row, less its key, the one that <see cref="Along"/> multiplies by. Returns its unit.</summary>
    private int Load(int row)
    {
        int unit = _x.UnitStart is null ? -1 : _x.UnitOf(row);
        int key = unit < 0 ? -1 : _point.Keys[unit];
        for (int j = 0; j < _x.Dense.Length; j++) _entering[j] = _x.Dense[j][row] - (key < 0 ? 0 : _x.Dense[j][key]);
        _enteringCount = _x.LevelDifference(row, key, _enteringLevels);
        return unit;
    }

    private double Along(double[] edge)
    {
        double sum = 0;
        foreach ((int level, double value) in _enteringLevels.AsSpan(0, _enteringCount)) sum += value * edge[level];
        return sum + Kernels.Dot(_entering.AsSpan(0, _x.Dense.Length), edge.AsSpan(0, _x.Dense.Length));
    }
}
