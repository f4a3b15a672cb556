using QuantileBridge.Tables;

namespace QuantileBridge.Samples;

/// <summary>Finds the rows that an effect of their own fits perfectly.</summary>
internal static class Singleton
{
    /// <summary>The rows left once singletons, and those that this leaves alone, are removed. A repeated row is not alone.</summary>
    public static int[] Without(int[] rows, Grouping[] effects, ReadOnlySpan<double> frequencies)
    {
        // The exclusive or of a level's rows names its last row, so the peeling takes linear time.
        int[][] sizes = Array.ConvertAll(effects, set => new int[set.Count]);
        int[][] members = Array.ConvertAll(effects, set => new int[set.Count]);
        Stack<(int Set, int Level)> alone = [];
        for (int s = 0; s < effects.Length; s++)
        {
            (int[] codes, int[] size, int[] member) = (effects[s].Codes, sizes[s], members[s]);
            foreach (int row in rows)
            {
                size[codes[row]]++;
                member[codes[row]] ^= row;
            }

            for (int level = 0; level < size.Length; level++)
            {
                if (size[level] == 1) alone.Push((s, level));
            }
        }

        if (alone.Count == 0) return rows;
        var removed = new bool[effects[0].Codes.Length];
        while (alone.TryPop(out (int Set, int Level) next))
        {
            int row = members[next.Set][next.Level];
            if (sizes[next.Set][next.Level] != 1 || (!frequencies.IsEmpty && frequencies[row] > 1)) continue;
            removed[row] = true;
            for (int s = 0; s < effects.Length; s++)
            {
                int level = effects[s].Codes[row];
                members[s][level] ^= row;
                if (--sizes[s][level] == 1) alone.Push((s, level));
            }
        }

        return Array.FindAll(rows, row => !removed[row]);
    }
}
