using System.Buffers;
using System.Numerics;
using System.Runtime.InteropServices;
using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>The optimal effect of one unit, given the slopes: a weighted quantile of its residuals.</summary>
internal static class UnitQuantile
{
    private const int Short = 48;

    /// <summary>Chooses the unit's key, shifts its residuals so that the key's is zero, and sets its duals.</summary>
    /// <returns>The shift.</returns>
    public static double Settle(Iterate point, int unit)
    {
        QuantileProblem problem = point.Problem;
        int start = problem.X.UnitStart![unit], end = problem.X.UnitStart[unit + 1];
        Span<double> residuals = point.Residuals.AsSpan(start..end), duals = point.Duals.AsSpan(start..end);
        double pull = problem.UnitPull is null ? 0 : problem.UnitPull[unit], tau = problem.Tau;
        if (problem.Weights is not null || residuals.Length > Short) return SettleBySelection(point, unit, start, end, pull);

        // The duals balance when this much weight, the key's share included, lies below the effect.
        double target = (tau * residuals.Length) + pull;
        int rank = Math.Clamp((int)Math.Ceiling(target - 1e-11) - 1, 0, residuals.Length - 1);

        // After a small move the old key usually still has that rank.
        int key = point.Keys[unit] - start;
        if ((uint)key >= residuals.Length || CountBelow(residuals, residuals[key]) != rank) key = FindRank(residuals, rank);
        if (key < 0) return SettleBySelection(point, unit, start, end, pull);
        double effect = residuals[key];
        for (int i = 0; i < residuals.Length; i++)
        {
            double residual = residuals[i] -= effect;
            duals[i] = tau - (residual < 0 ? 1 : 0);
        }

        duals[key] = tau - (target - rank);
        point.Keys[unit] = start + key;
        return effect;
    }

    /// <summary>
    /// Moves the effect of each unit of a solved problem to the middle of the interval in which it is optimal: between its
    /// highest row below the fit and its lowest row above.
    /// </summary>
    /// <param name="point">The solution, whose duals tell the sides.</param>
    /// <param name="residuals">Its residuals or a copy of them, exactly zero on the tied rows.</param>
    public static void CentreAll(Iterate point, double[] residuals)
    {
        Regressors x = point.Problem.X;
        for (int unit = 0; unit < x.Units; unit++)
        {
            if (point.SideOf(point.Keys[unit]) == Side.On) continue;
            double low = double.NegativeInfinity, high = double.PositiveInfinity;
            for (int row = x.UnitStart![unit], end = x.UnitStart[unit + 1]; row < end; row++)
            {
                double residual = residuals[row];
                Side side = point.SideOf(row, residual);
                if (side != Side.Above) low = double.MaxNative(low, residual);
                if (side != Side.Below) high = double.MinNative(high, residual);
            }

            double middle = (low + high) / 2;
            if (!double.IsFinite(middle)) continue;
            foreach (ref double residual in residuals.AsSpan(x.RowsOf(unit))) residual -= middle;
        }
    }

    /// <summary>The position with exactly <paramref name="rank"/> values below it, or -1 when ties leave none.</summary>
    private static int FindRank(ReadOnlySpan<double> values, int rank)
    {
        int lanes = Vector<double>.Count;
        if (values.Length < lanes)
        {
            for (int i = 0; i < values.Length; i++)
            {
                if (CountBelow(values, values[i]) == rank) return i;
            }

            return -1;
        }

        // Ranking by counting is quadratic, but has no branch to mispredict, and wins on short units.
        for (int from = 0; from < values.Length; from += lanes)
        {
            int at = Math.Min(from, values.Length - lanes);
            Vector<double> candidates = Vector.LoadUnsafe(ref MemoryMarshal.GetReference(values), (nuint)at);
            Vector<long> excess = new(rank);
            foreach (double value in values) excess += Vector.LessThan(new Vector<double>(value), candidates);
            int lane = Vector.IndexOf(excess, 0);
            if (lane >= 0) return at + lane;
        }

        return -1;
    }

    private static int CountBelow(ReadOnlySpan<double> values, double bound)
    {
        int count = 0;
        foreach (double value in values) count += value < bound ? 1 : 0;
        return count;
    }

    private static double SettleBySelection(Iterate point, int unit, int start, int end, double pull)
    {
        QuantileProblem problem = point.Problem;
        Ranked[]? rented = end - start > Short ? ArrayPool<Ranked>.Shared.Rent(end - start) : null;
        Span<Ranked> items = rented is null ? stackalloc Ranked[end - start] : rented.AsSpan(0, end - start);
        double total = 0;
        for (int i = start; i < end; i++)
        {
            items[i - start] = new Ranked(point.Residuals[i], problem.Weight(i), i);
            total += problem.Weight(i);
        }

        int position = Selection.Weighted(items, (problem.Tau * total) + pull - (1e-13 * total));
        (double effect, double keyWeight, int key) = items[position];
        double below = 0;
        for (int i = 0; i < items.Length; i++)
        {
            (double value, double weight, int row) = items[i];
            point.Residuals[row] = value - effect;
            point.Duals[row] = weight * (i < position ? problem.Tau - 1 : problem.Tau);
            if (i < position) below += weight;
        }

        point.Duals[key] = below - pull - (problem.Tau * (total - keyWeight));
        point.Keys[unit] = key;
        if (rented is not null) ArrayPool<Ranked>.Shared.Return(rented);
        return effect;
    }
}
