namespace QuantileBridge.Numerics;

/// <summary>
/// Chooses the terms of a <see cref="SparseGram"/> that a preconditioner keeps. Weights that span many orders of magnitude tie the
/// columns into clusters, and clusters into larger ones. A spanning forest of greatest weight holds all of those (Vaidya 1991).
/// </summary>
internal sealed class HeavyTerms(SparseGram gram)
{
    /// <summary>A term within a cluster of up to this many columns is cheap to keep, and leaving it out would pin the cluster.</summary>
    private const int SmallCluster = 24;

    /// <summary>Weights that agree in their exponent and two more bits count as equal.</summary>
    private const int IgnoredBits = 50;
    private const int Classes = 1 << (63 - IgnoredBits);

    /// <summary>The pairs of the terms kept, as hashes. This and the other buffers serve one choice after another.</summary>
    private readonly HashSet<long> _shapes = [];
    private bool[] _kept = [];
    private short[] _classes = [];
    private int[] _order = [];

    /// <summary>
    /// The forest of each set, the terms within small clusters, and so many of the heaviest other ones. A term that runs beside
    /// one that is kept costs nothing, and does not count.
    /// </summary>
    public ReadOnlySpan<bool> Choose(int others)
    {
        if (_kept.Length < gram.Count)
        {
            int room = gram.Count + (gram.Count / 8);
            (_kept, _classes, _order) = (new bool[room], new short[room], new int[room]);
        }

        Span<bool> kept = _kept.AsSpan(0, gram.Count);
        kept.Fill(true);
        _shapes.Clear();

        // Each set has a ground of its own.
        var clusters = new DisjointSets(gram.Size + gram.Sets);
        foreach (int index in ByWeight())
        {
            ReadOnlySpan<Entry> term = gram.Term(index);
            bool joins = false, isLocal = true;
            long shape = 0;
            for (int set = 0; set < gram.Sets; set++)
            {
                int from = term[2 * set].Index, to = term[(2 * set) + 1].Index;
                if (from == to) continue;
                bool isSingle = from == gram.Size || to == gram.Size;
                joins |= clusters.Join(from == gram.Size ? from + set : from, to == gram.Size ? to + set : to);

                // A single entry, as a unit's own trend has, links no two columns of its set.
                if (isSingle) continue;
                isLocal &= clusters.SizeAround(from) <= SmallCluster;
                shape = Mix(Mix(shape, Math.Min(from, to)), Math.Max(from, to));
            }

            bool isFree = joins || isLocal;
            if (others == 0) kept[index] = isFree || _shapes.Contains(shape);
            else if (_shapes.Add(shape) && !isFree) others--;
        }

        return kept;
    }

    private static long Mix(long hash, int node) => unchecked((hash + node + 1) * 0x2545F4914F6CDD1D);

    /// <summary>A counting sort, the heaviest first.</summary>
    private ReadOnlySpan<int> ByWeight()
    {
        Span<short> classes = _classes.AsSpan(0, gram.Count);
        var next = new int[Classes + 1];
        for (int term = 0; term < classes.Length; term++)
        {
            long bits = BitConverter.DoubleToInt64Bits(Math.Abs(gram.OwnWeight(term)));
            classes[term] = (short)(Classes - 1 - (bits >> IgnoredBits));
            next[classes[term] + 1]++;
        }

        for (int key = 0; key < Classes; key++) next[key + 1] += next[key];
        for (int term = 0; term < classes.Length; term++) _order[next[classes[term]]++] = term;
        return _order.AsSpan(0, classes.Length);
    }
}
