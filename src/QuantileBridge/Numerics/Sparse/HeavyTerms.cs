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

    /// <summary>A term that is this many classes (a factor of 16) lighter than the last of the others is not looked up.</summary>
    private const int ClassesBeside = 16;

    /// <summary>The pairs of the terms kept, as hashes. This and the other buffers serve one choice after another.</summary>
    private readonly HashSet<long> _shapes = [];
    private bool[] _kept = [];
    private short[] _classes = [];
    private int[] _order = [];

    /// <summary>
    /// The forest of each set, the terms within small clusters, and so many of the heaviest other ones. A term that runs beside
    /// one that is kept costs nothing, and does not count. The forests are complete when they have joined all columns in use.
    /// </summary>
    public ReadOnlySpan<bool> Choose(int columns, int others)
    {
        if (_kept.Length < gram.Count)
        {
            int room = gram.Count + (gram.Count / 8);
            (_kept, _classes, _order) = (new bool[room], new short[room], new int[room]);
        }

        Span<bool> kept = _kept.AsSpan(0, gram.Count);
        kept.Clear();
        _shapes.Clear();

        // Each set has a ground of its own.
        var clusters = new DisjointSets(gram.Size + gram.Sets);
        int joinsLeft = columns, lastClass = Classes;
        foreach (int index in ByWeight())
        {
            bool mayRunBeside = _classes[index] <= lastClass;
            if (joinsLeft == 0 && !mayRunBeside) break;
            (int joins, bool isLocal, long shape) = Connect(gram.Term(index), clusters);
            joinsLeft -= joins;
            bool isFree = joins > 0 || isLocal;
            kept[index] = isFree || others > 0 || (mayRunBeside && _shapes.Contains(shape));
            if (others > 0 && _shapes.Add(shape) && !isFree && --others == 0) lastClass = _classes[index] + ClassesBeside;
        }

        return kept;
    }

    /// <summary>Joins a term's pairs. Returns how many were apart, whether all lie in small clusters, and a hash of them.</summary>
    private (int Joins, bool IsLocal, long Shape) Connect(ReadOnlySpan<Entry> term, DisjointSets clusters)
    {
        int joins = 0, ground = gram.Size;
        bool isLocal = true;
        long shape = 0;
        for (int set = 0; set < gram.Sets; set++)
        {
            int from = term[2 * set].Index, to = term[(2 * set) + 1].Index;
            if (from == to) continue;
            joins += clusters.Join(from == ground ? from + set : from, to == ground ? to + set : to) ? 1 : 0;

            // A single entry, as a unit's own trend has, links no two columns of its set.
            if (from == ground || to == ground) continue;
            isLocal &= clusters.SizeAround(from) <= SmallCluster;
            shape = Mix(Mix(shape, Math.Min(from, to)), Math.Max(from, to));
        }

        return (joins, isLocal, shape);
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
