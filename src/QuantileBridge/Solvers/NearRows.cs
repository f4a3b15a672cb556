using System.Numerics;
using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>Finds the rows closest to the fit, by the size of the residual, optionally relative to each row's reach.</summary>
internal static class NearRows
{
    /// <summary>The distance within which about a share of the rows lie, among those further than <paramref name="beyond"/>.</summary>
    public static double Threshold(Iterate point, float[]? reach, double share, double beyond)
    {
        int expectedWithin = Math.Clamp(point.Residuals.Length / 50, 20, 60);
        Span<double> sample = stackalloc double[(int)Math.Clamp(expectedWithin / share, 64, 8192)];
        var random = new RandomStream(0, 0);
        int count = 0;
        for (int draw = 0; draw < sample.Length; draw++)
        {
            int row = random.Next(point.Residuals.Length);
            double size = Math.Abs(point.Residuals[row]);
            if (size > beyond) sample[count++] = reach is null ? size : size / reach[row];
        }

        return count == 0 ? beyond : Selection.Nth(sample[..count], Math.Min((int)(share * count), count - 1));
    }

    /// <summary>
    /// The rows within the distance, in order. Keys are left out, or with <paramref name="keys"/> added for the units that
    /// have such a row.
    /// </summary>
    public static int[] Within(Iterate point, float[]? reach, double distance, bool keys, Workers workers)
    {
        int[]? starts = point.Problem.X.UnitStart;
        int Boundary(int row) => starts is null ? row : starts[point.Problem.X.UnitFrom(row)];
        return [.. workers.FindRows(point.Residuals.Length, (start, end) =>
        {
            List<int> near = Scan(point.Residuals, reach, distance, Boundary(start), Boundary(end));
            return starts is null ? near : WithKeys(point, near, keys);
        })];
    }

    /// <summary>Of ascending rows, those that are not keys, and with <paramref name="keys"/> also the keys of their units.</summary>
    public static List<int> WithKeys(Iterate point, List<int> rows, bool keys)
    {
        List<int> result = new(keys ? rows.Count : 0);
        int[] unitStart = point.Problem.X.UnitStart!;
        int unit = rows.Count == 0 ? 0 : point.Problem.X.UnitOf(rows[0]);

        // The key that has yet to be written in its place, and the last unit whose key was taken.
        int owed = -1, served = -1;
        foreach (int row in rows)
        {
            while (row >= unitStart[unit + 1]) unit++;
            if (row == point.Keys[unit]) continue;
            if (keys && unit != served)
            {
                if (owed >= 0) result.Add(owed);
                (owed, served) = (point.Keys[unit], unit);
            }

            if (owed >= 0 && owed < row)
            {
                result.Add(owed);
                owed = -1;
            }

            result.Add(row);
        }

        if (owed >= 0) result.Add(owed);
        return result;
    }

    private static List<int> Scan(double[] residuals, float[]? reach, double distance, int start, int end)
    {
        List<int> near = new(256);
        int lanes = Vector<double>.Count, i = start;
        var limit = new Vector<double>(distance);
        while (i <= end - 64)
        {
            // One word of flags for 64 rows keeps the unpredictable loop over its bits from starting often.
            ulong flags = 0;
            for (int bit = 0; bit < 64; bit += 2 * lanes, i += 2 * lanes)
            {
                Vector<double> low = Vector<double>.One, high = low;
                if (reach is not null) Vector.Widen(new Vector<float>(reach, i), out low, out high);
                Vector<double> first = Vector.Abs(new Vector<double>(residuals, i));
                Vector<double> second = Vector.Abs(new Vector<double>(residuals, i + lanes));
                flags |= (ulong)Lanes.SignBits(Vector.LessThanOrEqual<double>(first, limit * low)) << bit;
                flags |= (ulong)Lanes.SignBits(Vector.LessThanOrEqual<double>(second, limit * high)) << (bit + lanes);
            }

            for (; flags != 0; flags &= flags - 1) near.Add(i - 64 + BitOperations.TrailingZeroCount(flags));
        }

        for (; i < end; i++)
        {
            if (Math.Abs(residuals[i]) <= distance * (reach is null ? 1 : reach[i])) near.Add(i);
        }

        return near;
    }
}
