using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>The simplex's choice of the next pivot.</summary>
internal sealed partial class Simplex
{
    /// <summary>Null at an optimum.</summary>
    private Move? Price()
    {
        double tolerance = DualTolerance * Problem.MeanWeight;
        if (_basis.Rows.AsSpan().Contains(-1)) _basis.Inverse.Products(_point.Imbalance, _bySlot);
        List<int>? rejected = null;
        while (Steepest(tolerance, rejected) is { } found)
        {
            if (found.ByKey) _basis.SwapWithKey(found.Slot);
            double[] edge = _basis.Inverse.Edge(found.Slot);

            // Rounding error in the imbalance adds up over the levels that the edge moves.
            double length = _x.HasManyLevels ? Math.Max(_x.Length(edge), 0.1 * Dense.Norm(edge)) : 0;
            if (Math.Abs(found.Excess) > tolerance * length) return new Move(found.Slot, found.Excess, edge);
            (rejected ??= []).Add(found.Slot);
        }

        int pinned = FirstUnpushed();
        if (pinned < 0) return null;
        _pushed[pinned] = true;
        return new Move(pinned, 0, _basis.Inverse.Edge(pinned));
    }

    /// <summary>The slot with the steepest descent, and of equal ones the first, so that rounding does not decide.</summary>
    private Descent? Steepest(double tolerance, List<int>? rejected)
    {
        Descent? best = null;
        double steepest = 0;
        bool onlyPinned = _classical && FirstUnpushed() >= 0;
        for (int slot = 0; slot < _x.Width; slot++)
        {
            int row = _basis.Rows[slot];
            if (onlyPinned && row >= 0) continue;
            double ownExcess = row < 0 ? _bySlot[slot] : Excess(row);
            double keyExcess = _basis.Units[slot] < 0 ? 0 : Excess(_basis.Key(slot));
            double size = Math.Max(Math.Abs(ownExcess), Math.Abs(keyExcess));
            if (size <= tolerance || (rejected is not null && rejected.Contains(slot))) continue;

            double length = _basis.Inverse.RoughLength(slot);
            double classicalUnit = row < 0 ? 1 : Problem.Weight(row);
            double slope = size / (_classical ? classicalUnit : length);
            if (!(size > tolerance * length && slope > steepest * (1 + 1e-9))) continue;
            steepest = slope;
            bool byKey = size != Math.Abs(ownExcess);
            best = new Descent(slot, byKey ? keyExcess : ownExcess, byKey);
        }

        return best;
    }

    private int FirstUnpushed()
    {
        for (int slot = 0; slot < _pushed.Length; slot++)
        {
            if (_basis.Rows[slot] < 0 && !_pushed[slot]) return slot;
        }

        return -1;
    }

    /// <summary>A slot whose row, or whose row's key, has a dual beyond its bounds.</summary>
    private readonly record struct Descent(int Slot, double Excess, bool ByKey);

    /// <summary>A pivot to make.</summary>
    /// <param name="Slot">The slot whose row leaves.</param>
    /// <param name="Excess">
    /// How far its dual lies beyond its bounds, signed so that the loss falls along excess * edge. Zero asks to move a pinned
    /// direction to a vertex at no cost.
    /// </param>
    /// <param name="Edge">The slot's edge.</param>
    private readonly record struct Move(int Slot, double Excess, double[] Edge);
}
