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
    private readonly BasisRow _loader;

    /// <summary>A basis whose slots are all empty.</summary>
    public WorkingBasis(Iterate point, BasisInverse identity)
        : this(point, [.. Enumerable.Repeat(-1, point.Problem.X.Width)], identity)
    {
    }

    /// <summary>Takes over the basis of a vertex.</summary>
    public WorkingBasis(Vertex vertex)
        : this(vertex.Point, vertex.Rows, vertex.Inverse)
    {
    }

    private WorkingBasis(Iterate point, int[] rows, BasisInverse inverse)
    {
        _point = point;
        _loader = new BasisRow(point);
        Rows = rows;
        Inverse = inverse;
        Units = Array.ConvertAll(rows, _loader.UnitOf);
    }

    /// <summary>The row in each slot, or -1.</summary>
    public int[] Rows { get; }

    /// <summary>The unit of each slot's row, or -1.</summary>
    public int[] Units { get; }

    public BasisInverse Inverse { get; }

    public int Key(int slot) => Units[slot] < 0 ? -1 : _point.Keys[Units[slot]];

    public bool Holds(int unit) => Units.AsSpan().Contains(unit);

    /// <summary>Puts a row in a slot, in place of what was there.</summary>
    public void Replace(int slot, int row)
    {
        (Rows[slot], Units[slot]) = (row, _loader.UnitOf(row));
        Inverse.Replace(slot, _loader.Load(row, Units[slot]));
    }

    /// <summary>Makes a slot's row the key of its unit and puts the old key in the slot.</summary>
    public void SwapWithKey(int slot)
    {
        int unit = Units[slot];
        (Rows[slot], _point.Keys[unit]) = (_point.Keys[unit], Rows[slot]);
        List<int> others = [];
        for (int j = 0; j < Units.Length; j++)
        {
            if (j != slot && Units[j] == unit) others.Add(j);
        }

        Inverse.SwapWithKey(slot, others);
    }

    /// <summary>Starts afresh and enters as many of the rows as are independent, preferring the first.</summary>
    public void Rebuild(IReadOnlyList<int> candidates, Workers workers)
    {
        Inverse.Rebuild(candidates, _loader, Rows, workers);
        for (int slot = 0; slot < Rows.Length; slot++) Units[slot] = _loader.UnitOf(Rows[slot]);
    }

    /// <summary>The residual of a slot's row at the given coefficients; zero for an empty slot.</summary>
    public double Residual(int slot, double[] coefficients)
    {
        if (Rows[slot] < 0) return 0;
        double[] y = _point.Problem.Y;
        return y[Rows[slot]] - (Units[slot] < 0 ? 0 : y[Key(slot)]) - _loader.Load(Rows[slot], Units[slot]).Along(coefficients);
    }
}
