using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// A basis inverse for any number of levels. The levels' part of the rows is eliminated sparsely; with one further set those rows
/// are a spanning forest of its levels, and the elimination walks that forest. The rows that determine the dense coefficients,
/// and every later pivot, are updates in product form.
/// </summary>
internal sealed class FactoredInverse(int dense, int width) : BasisInverse
{
    private const int MostUpdates = 150;

    private readonly int _dense = dense, _width = width;
    private readonly List<Update> _updates = [];
    private RowEchelon _levels = new(new double[width]);

    /// <summary>For each dense column, its value in the row that each level's slot had at the last rebuild.</summary>
    private double[][] _densePart = [];

    /// <summary>The entries of each update, apart from its own slot's.</summary>
    private SparseRows _entries = new();

    public override bool IsWorn => _updates.Count > MostUpdates + _dense;

    public override double[] Edge(int slot)
    {
        var edge = new double[_width];
        edge[slot] = 1;
        Solve(edge);
        return edge;
    }

    public override double RoughLength(int slot) => 1;

    public override void AddEdges(double[] target, double[] multiples)
    {
        Solve(multiples);
        Kernels.AddScaled(target, 1, multiples);
    }

    public override void Products(double[] vector, double[] products)
    {
        vector.CopyTo(products, 0);
        _levels.SolveTransposed(products);
        var throughLevels = new double[_densePart.Length];
        Kernels.AddDots(throughLevels, _densePart, _dense, products.AsSpan(_dense));
        Kernels.AddScaled(products.AsSpan(0, throughLevels.Length), -1, throughLevels);

        foreach ((int u, (int slot, double pivot, bool isSwap)) in _updates.Index())
        {
            if (isSwap) products[slot] = -products[slot] - _entries.Dot(u, products);
            else _entries.AddTo(products, -(products[slot] /= pivot), u);
        }
    }

    public override void Replace(int slot, BasisRow row)
    {
        var rates = new double[_width];
        row.Dense.CopyTo(rates, 0);
        foreach ((int level, double value) in row.Levels) rates[level] = value;
        Products(rates, rates);

        // Most rates are zero, or would be without rounding.
        double rounding = 1e-15 * Math.Abs(System.Numerics.Tensors.TensorPrimitives.MaxMagnitude<double>(rates));
        for (int j = 0; j < rates.Length; j++)
        {
            if (j != slot && Math.Abs(rates[j]) > rounding) _entries.Add(j, rates[j]);
        }

        _entries.FinishRow();
        _updates.Add(new Update(slot, rates[slot], IsSwap: false));
    }

    public override void SwapWithKey(int slot, List<int> others)
    {
        foreach (int other in others) _entries.Add(other, 1);
        _entries.FinishRow();
        _updates.Add(new Update(slot, -1, IsSwap: true));
    }

    public override void Rebuild(IReadOnlyList<int> candidates, BasisRow loader, int[] rows, Workers workers)
    {
        Array.Fill(rows, -1);
        _updates.Clear();
        _entries = new SparseRows();
        _densePart = Dense.Zeros(_dense, _width);
        _levels = new RowEchelon(Popularity(candidates, loader));

        List<int> left = [];
        foreach (int row in candidates)
        {
            workers.ThrowIfCancelled();
            bool isFull = _levels.Rank == _width - _dense;
            int slot = isFull ? -1 : _levels.TryAdd(loader.Load(row).Levels);
            if (slot < 0)
            {
                left.Add(row);
                continue;
            }

            rows[slot] = row;
            for (int j = 0; j < _dense; j++) _densePart[j][slot] = loader.Dense[j];
        }

        EnterDense(left, loader, rows, workers);
    }

    private double[] Popularity(IReadOnlyList<int> candidates, BasisRow loader)
    {
        var counts = new double[_width];
        foreach (int row in candidates)
        {
            foreach (Entry entry in loader.Load(row).Levels) counts[entry.Index]++;
        }

        return counts;
    }

    /// <summary>Rows whose levels the basis spans already can only take the slots of the dense columns.</summary>
    private void EnterDense(List<int> candidates, BasisRow loader, int[] rows, Workers workers)
    {
        List<int> slots = [.. Enumerable.Range(0, _dense)];
        double[][] edges = [.. slots.Select(Edge)];
        for (int c = 0; c < candidates.Count && slots.Count > 0; c++)
        {
            workers.ThrowIfCancelled();
            int best = BestSlot(loader.Load(candidates[c]), slots, edges);
            if (best < 0) continue;
            Pivot(edges, slots[best], loader);
            Replace(slots[best], loader);
            rows[slots[best]] = candidates[c];
            slots.RemoveAt(best);
        }
    }

    /// <summary>Replaces the rises of the slots by the change of the coefficients that gives them.</summary>
    private void Solve(double[] values)
    {
        for (int u = _updates.Count - 1; u >= 0; u--)
        {
            (int slot, double pivot, bool isSwap) = _updates[u];
            if (isSwap) _entries.AddTo(values, values[slot] = -values[slot], u);
            else values[slot] = (values[slot] - _entries.Dot(u, values)) / pivot;
        }

        Kernels.AddCombination(values.AsSpan(_dense), -1, _densePart, _dense, values);
        _levels.Solve(values);
    }

    /// <summary>A row that took a slot, with its rate along that slot's old edge; or a slot whose row swapped with its key.</summary>
    private readonly record struct Update(int Slot, double Pivot, bool IsSwap);
}
