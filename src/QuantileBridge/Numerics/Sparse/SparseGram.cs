using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace QuantileBridge.Numerics;

/// <summary>
/// A matrix that is never formed: the weighted cross-product of sparse rows, the terms, each measured from the weighted mean of
/// its group. A group also has one row of zeros, its origin, whose weight is no less than any term's, so nothing cancels.
/// </summary>
/// <remarks>
/// A term is a pair of entries for each set of columns, as an edge of that set's graph. An entry that is not needed has the index
/// <see cref="Size"/>, the ground. Vectors have one more element for it, which is zero.
/// </remarks>
/// <param name="size">The order of the matrix.</param>
/// <param name="sets">The number of pairs in a term.</param>
internal sealed class SparseGram(int size, int sets)
{
    /// <summary>The group of terms that are taken as they are, as if its origin were infinitely heavy.</summary>
    public const int Ungrouped = 0;

    /// <summary>A product is shared among the threads in parts of at least so many terms. Each part has sums of its own.</summary>
    private const int TermsInPart = 60_000, MostParts = 4;

    private readonly double[]?[] _partSums = new double[MostParts][];
    private readonly PlainEdges _edges = new(sets);
    private Entry[] _entries = [];
    private double[] _weights = [];
    private int[] _groups = [];

    /// <summary>One over the weight of each group, its origin included.</summary>
    private double[] _shares = [0];
    private int _groupCount = 1;

    /// <summary>The stretch of terms outside which none has a group.</summary>
    private int _groupedStart, _groupedEnd;

    public int Size { get; } = size;

    public int Sets { get; } = sets;

    public int Count { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<Entry> Term(int term) => _entries.AsSpan(term * 2 * Sets, 2 * Sets);

    /// <summary>A term's weight in the matrix, were it the only one of its group to move.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double OwnWeight(int term) => _weights[term] * (1 - (_weights[term] * _shares[_groups[term]]));

    public double Weight(int term) => _weights[term];

    /// <summary>One over the weight of a term's group; zero when it has none.</summary>
    public double GroupShare(int term) => _shares[_groups[term]];

    /// <summary>The end of the group that starts with a term. One without a group stands alone.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int EndOfGroup(int start)
    {
        int end = start + 1;
        while (_groups[start] != Ungrouped && end < Count && _groups[end] == _groups[start]) end++;
        return end;
    }

    /// <summary>Drops every term and group.</summary>
    public void Clear()
    {
        Truncate(0);
        _groupCount = 1;
        (_groupedStart, _groupedEnd) = (0, 0);
    }

    /// <summary>Drops the terms after the first so many, none of which has a group.</summary>
    public void Truncate(int count)
    {
        Count = count;
        _edges.Truncate(count);
    }

    public int AddGroup(double totalWeight)
    {
        if (_groupCount == _shares.Length) Array.Resize(ref _shares, 2 * _groupCount);
        _shares[_groupCount] = 1 / totalWeight;
        return _groupCount++;
    }

    /// <summary>Adds a term, whose entries the caller writes. The terms of a group follow one another.</summary>
    public Span<Entry> AddTerm(double weight, int group)
    {
        if (Count == _weights.Length) Reserve(Count + (Count / 4) + 64);
        _weights[Count] = weight;
        _groups[Count] = group;
        if (group != Ungrouped) (_groupedStart, _groupedEnd) = (_groupedEnd == 0 ? Count : _groupedStart, Count + 1);
        return _entries.AsSpan(Count++ * 2 * Sets, 2 * Sets);
    }

    /// <summary>Makes room for so many terms in all.</summary>
    public void Reserve(int terms)
    {
        if (terms <= _weights.Length) return;
        Array.Resize(ref _entries, terms * 2 * Sets);
        Array.Resize(ref _weights, terms);
        Array.Resize(ref _groups, terms);
    }

    /// <summary>The diagonal, were each term the only one of its group.</summary>
    public double[] RoughDiagonal()
    {
        var diagonal = new double[Size + 1];
        for (int term = 0; term < Count; term++) AddSquares(diagonal, term);
        diagonal[Size] = 0;
        return diagonal;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddSquares(double[] diagonal, int term)
    {
        double weight = OwnWeight(term);
        foreach ((int index, double value) in Term(term)) diagonal[index] += weight * value * value;
    }

    /// <summary>product = matrix * vector, with only the first so many terms. Those include every one that has a group.</summary>
    public void Multiply(ReadOnlyMemory<double> vector, Span<double> product, int terms, Workers workers)
    {
        _edges.Follow(this);
        int parts = terms < 2 * TermsInPart ? 1 : terms < MostParts * TermsInPart ? 2 : MostParts;
        int StartOf(int part) => part == 0 ? 0 : EndOfGroup((int)((long)terms * part / parts) - 1);
        if (parts == 1)
        {
            Multiply(vector.Span, product, 0, terms);
            return;
        }

        workers.For(parts, part => Multiply(vector.Span, _partSums[part] ??= new double[Size + 1], StartOf(part), StartOf(part + 1)));
        _partSums[0].CopyTo(product);
        for (int part = 1; part < parts; part++) Kernels.AddScaled(product, 1, _partSums[part]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Dot(ref Entry term, int stride, ref double vector)
    {
        ref Entry second = ref Unsafe.Add(ref term, 1);
        double sum = (term.Value * Unsafe.Add(ref vector, term.Index)) + (second.Value * Unsafe.Add(ref vector, second.Index));
        for (int e = 2; e < stride; e++) sum += Unsafe.Add(ref term, e).Value * Unsafe.Add(ref vector, Unsafe.Add(ref term, e).Index);
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddScaled(ref Entry term, int stride, double scale, ref double sums)
    {
        Unsafe.Add(ref sums, term.Index) += scale * term.Value;
        Unsafe.Add(ref sums, Unsafe.Add(ref term, 1).Index) += scale * Unsafe.Add(ref term, 1).Value;
        for (int e = 2; e < stride; e++) Unsafe.Add(ref sums, Unsafe.Add(ref term, e).Index) += scale * Unsafe.Add(ref term, e).Value;
    }

    /// <summary>The product with a stretch of the terms that splits no group.</summary>
    private void Multiply(ReadOnlySpan<double> vector, Span<double> product, int start, int end)
    {
        // No index is beyond the ground, so these two checks cover every access.
        ref double from = ref MemoryMarshal.GetReference(vector[..(Size + 1)]);
        ref double to = ref MemoryMarshal.GetReference(product[..(Size + 1)]);
        int groupedStart = Math.Clamp(_groupedStart, start, end);
        int groupedEnd = Math.Clamp(_groupedEnd, start, end);
        product.Clear();
        AddUngrouped(start, groupedStart, ref from, ref to);
        AddGrouped(groupedStart, groupedEnd, ref from, ref to);
        AddUngrouped(groupedEnd, end, ref from, ref to);
        product[Size] = 0;
    }

    private void AddUngrouped(int start, int end, ref double vector, ref double product)
    {
        if (_edges.IsPlain)
        {
            _edges.AddUngrouped(start, _weights.AsSpan(start..end), ref vector, ref product);
            return;
        }

        int stride = 2 * Sets;
        ref Entry term = ref MemoryMarshal.GetReference(_entries.AsSpan((start * stride)..(end * stride)));
        foreach (double weight in _weights.AsSpan(start..end))
        {
            AddScaled(ref term, stride, weight * Dot(ref term, stride, ref vector), ref product);
            term = ref Unsafe.Add(ref term, stride);
        }
    }

    private void AddGrouped(int firstTerm, int endTerm, ref double vector, ref double product)
    {
        if (_edges.IsPlain)
        {
            _edges.AddGrouped(firstTerm, _weights.AsSpan(firstTerm), _groups.AsSpan(firstTerm..endTerm), _shares, ref vector, ref product);
            return;
        }

        int stride = 2 * Sets;
        ReadOnlySpan<int> groups = _groups.AsSpan(0, endTerm);
        double[] weights = _weights;
        ref Entry first = ref MemoryMarshal.GetReference(_entries.AsSpan(0, endTerm * stride));
        for (int start = firstTerm, end = start; start < groups.Length; start = end)
        {
            double mean = 0;
            for (; end < groups.Length && groups[end] == groups[start]; end++)
                mean += weights[end] * Dot(ref Unsafe.Add(ref first, end * stride), stride, ref vector);

            mean *= _shares[groups[start]];
            for (int t = start; t < end; t++)
            {
                ref Entry term = ref Unsafe.Add(ref first, t * stride);
                AddScaled(ref term, stride, weights[t] * (Dot(ref term, stride, ref vector) - mean), ref product);
            }
        }
    }
}
