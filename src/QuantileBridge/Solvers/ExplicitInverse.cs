using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>A basis inverse with every edge written out, for dense columns and few levels.</summary>
internal sealed class ExplicitInverse(Regressors x) : BasisInverse
{
    public double[][] Edges { get; } = Dense.Identity(x.Width);

    public override double[] Edge(int slot) => Edges[slot];

    public override double RoughLength(int slot) => x.Length(Edges[slot]);

    public override void AddEdges(double[] target, double[] multiples)
    {
        for (int j = 0; j < Edges.Length; j++)
        {
            if (multiples[j] != 0) Kernels.AddScaled(target, multiples[j], Edges[j]);
        }
    }

    public override void Products(double[] vector, double[] products)
    {
        for (int j = 0; j < Edges.Length; j++) products[j] = Kernels.Dot(vector, Edges[j]);
    }

    public override void Replace(int slot, BasisRow row) => Pivot(Edges, slot, row);

    public override void SwapWithKey(int slot, List<int> others)
    {
        System.Numerics.Tensors.TensorPrimitives.Negate(Edges[slot], Edges[slot]);
        foreach (int other in others) Kernels.AddScaled(Edges[slot], -1, Edges[other]);
    }

    public override void Rebuild(IReadOnlyList<int> candidates, BasisRow loader, int[] rows, Workers workers)
    {
        for (int j = 0; j < Edges.Length; j++)
        {
            Array.Clear(Edges[j]);
            Edges[j][j] = 1;
            rows[j] = -1;
        }

        // Levels go first: while no dense column has entered, their edges are sparse and cheap to update.
        int dense = x.Dense.Length;
        List<int> levelSlots = [.. Enumerable.Range(dense, Edges.Length - dense)];
        IReadOnlyList<int> left = levelSlots.Count > 0 ? Enter(candidates, levelSlots, loader, rows, workers) : candidates;
        List<int> emptySlots = [.. Enumerable.Range(0, Edges.Length).Where(j => rows[j] < 0)];
        Enter(left, emptySlots, loader, rows, workers);
    }

    /// <summary>Puts each candidate in the slot that it pivots on best, and returns those for which there is none.</summary>
    private List<int> Enter(IReadOnlyList<int> candidates, List<int> slots, BasisRow loader, int[] rows, Workers workers)
    {
        List<int> left = [];
        foreach (int row in candidates)
        {
            workers.ThrowIfCancelled();
            int best = slots.Count == 0 ? -1 : BestSlot(loader.Load(row), slots, Edges);
            if (best < 0)
            {
                left.Add(row);
                continue;
            }

            Replace(slots[best], loader);
            rows[slots[best]] = row;
            slots.RemoveAt(best);
        }

        return left;
    }
}
