namespace QuantileBridge.Numerics;

/// <summary>
/// Chooses the terms of a <see cref="SparseGram"/> that a preconditioner keeps. Weights that span many orders of magnitude tie the
/// columns into clusters, and clusters into larger ones. A spanning forest of greatest weight holds all of those (Vaidya 1991).
/// </summary>
internal static class HeavyTerms
{
    /// <summary>A term within a cluster of up to this many columns is cheap to keep, and leaving it out would pin the cluster.</summary>
    private const int SmallCluster = 24;

    /// <summary>Weights that agree in their exponent and two more bits count as equal.</summary>
    private const int IgnoredBits = 50;

    /// <summary>
    /// The forest of each set, the terms within small clusters, and so many of the heaviest other ones. A term that runs beside
    /// one that is kept costs nothing, and does not count.
    /// </summary>
    public static bool[] Choose(SparseGram gram, int others)
    {
        var kept = new bool[gram.Count];
        Array.Fill(kept, true);

        // Each set has a ground of its own.
        var clusters = new DisjointSets(gram.Size + gram.Sets);
        HashSet<long> shapes = new(gram.Size + others);
        foreach (int index in ByWeight(gram))
        {
            ReadOnlySpan<Entry> term = gram.Term(index);
            bool joins = false, isLocal = true;
            long shape = 0;
            for (int set = 0; set < gram.Sets; set++)
            {
                int from = term[2 * set].Index, to = term[(2 * set) + 1].Index;
                if (from == to) continue;
                if (from == gram.Size) from += set;
                if (to == gram.Size) to += set;
                joins |= clusters.Join(from, to);
                isLocal &= clusters.SizeAround(from) <= SmallCluster;
                shape = Mix(Mix(shape, Math.Min(from, to)), Math.Max(from, to));
            }

            bool isFree = joins || isLocal;
            if (others == 0) kept[index] = isFree || shapes.Contains(shape);
            else if (shapes.Add(shape) && !isFree) others--;
        }

        return kept;
    }

    private static long Mix(long hash, int node) => unchecked((hash + node + 1) * 0x2545F4914F6CDD1D);

    /// <summary>A counting sort, the heaviest first.</summary>
    private static int[] ByWeight(SparseGram gram)
    {
        const int classes = 1 << (63 - IgnoredBits);
        var keys = new int[gram.Count];
        var next = new int[classes + 1];
        for (int term = 0; term < keys.Length; term++)
        {
            long bits = BitConverter.DoubleToInt64Bits(Math.Abs(gram.OwnWeight(term)));
            keys[term] = classes - 1 - (int)(bits >> IgnoredBits);
            next[keys[term] + 1]++;
        }

        for (int key = 0; key < classes; key++) next[key + 1] += next[key];
        var order = new int[keys.Length];
        for (int term = 0; term < keys.Length; term++) order[next[keys[term]]++] = term;
        return order;
    }
}
