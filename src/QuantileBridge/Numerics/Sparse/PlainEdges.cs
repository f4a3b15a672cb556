using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace QuantileBridge.Numerics;

/// <summary>
/// A compact copy of the terms of a <see cref="SparseGram"/> for one set of dummies, as with workers and firms. Each term is then
/// one column less another, and those of a group share the second. A product reads half the bytes, and writes that column once.
/// </summary>
/// <param name="sets">The number of pairs in a term.</param>
internal sealed class PlainEdges(int sets)
{
    private Edge[] _edges = [];
    private int _count;

    /// <summary>Whether the edges stand for the terms. False for good once a term was not plain.</summary>
    public bool IsPlain { get; private set; } = sets == 1;

    /// <summary>Forgets the terms after the first so many.</summary>
    public void Truncate(int count) => _count = Math.Min(_count, count);

    /// <summary>Copies the terms that are new.</summary>
    public void Follow(SparseGram gram)
    {
        if (!IsPlain) return;
        if (_edges.Length < gram.Count) Array.Resize(ref _edges, gram.Count + (gram.Count / 8));
        for (int end; _count < gram.Count && IsPlain; _count = end)
        {
            end = gram.EndOfGroup(_count);
            IsPlain = TryCopy(gram, _count, end);
        }
    }

    /// <summary>Adds the product with the terms from the given one on, which have these weights and no group.</summary>
    public void AddUngrouped(int start, ReadOnlySpan<double> weights, ref double vector, ref double product)
    {
        ReadOnlySpan<Edge> edges = _edges.AsSpan(start, weights.Length);
        for (int t = 0; t < edges.Length; t++)
        {
            (int head, int tail) = edges[t];
            double flow = weights[t] * (Unsafe.Add(ref vector, head) - Unsafe.Add(ref vector, tail));
            Unsafe.Add(ref product, head) += flow;
            Unsafe.Add(ref product, tail) -= flow;
        }
    }

    /// <summary>The same for whole groups, given each term's group and one over the weight of each group.</summary>
    public void AddGrouped(
        int first, ReadOnlySpan<double> weights, ReadOnlySpan<int> groups, double[] shares, ref double vector, ref double product)
    {
        ref Edge edges = ref MemoryMarshal.GetReference(_edges.AsSpan(first, groups.Length));
        ref double weight = ref MemoryMarshal.GetReference(weights[..groups.Length]);
        for (int start = 0, end = 0; start < groups.Length; start = end)
        {
            int group = groups[start];
            int tail = Unsafe.Add(ref edges, start).Tail;
            double origin = Unsafe.Add(ref vector, tail);
            double mean = 0;
            for (; end < groups.Length && groups[end] == group; end++)
                mean += Unsafe.Add(ref weight, end) * (Unsafe.Add(ref vector, Unsafe.Add(ref edges, end).Head) - origin);

            mean *= shares[group];
            double total = 0;
            for (int t = start; t < end; t++)
            {
                int head = Unsafe.Add(ref edges, t).Head;
                double flow = Unsafe.Add(ref weight, t) * (Unsafe.Add(ref vector, head) - origin - mean);
                Unsafe.Add(ref product, head) += flow;
                total += flow;
            }

            Unsafe.Add(ref product, tail) -= total;
        }
    }

    /// <summary>Copies one group, or one term that has none.</summary>
    private bool TryCopy(SparseGram gram, int start, int end)
    {
        int ground = gram.Size;
        int tail = ground;
        for (int t = start; t < end; t++) tail = Math.Min(tail, gram.Term(t)[1].Index);
        for (int t = start; t < end; t++)
        {
            ReadOnlySpan<Entry> term = gram.Term(t);
            bool isZero = term[0].Index == ground && term[1].Index == ground;
            bool hasOnes = (term[0].Index == ground || term[0].Value == 1) && (term[1].Index == ground || term[1].Value == -1);
            if (!hasOnes || !(isZero || term[1].Index == tail)) return false;
            _edges[t] = new Edge(isZero ? tail : term[0].Index, tail);
        }

        return true;
    }

    private readonly record struct Edge(int Head, int Tail);
}
