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

    private Entry[] _entries = [];
    private double[] _weights = [];
    private double[] _ownWeights = [];
    private int[] _groups = [];
    private double[] _products = [];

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
    public double OwnWeight(int term) => _ownWeights[term];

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
        Count = 0;
        _groupCount = 1;
        (_groupedStart, _groupedEnd) = (0, 0);
    }

    /// <summary>Drops the terms after the first so many, none of which has a group.</summary>
    public void Truncate(int count) => Count = count;

    public int AddGroup(double totalWeight)
    {
        if (_groupCount == _shares.Length) Array.Resize(ref _shares, 2 * _groupCount);
        _shares[_groupCount] = 1 / totalWeight;
        return _groupCount++;
    }

    /// <summary>Adds a term, whose entries the caller writes. The terms of a group follow one another.</summary>
    public Span<Entry> AddTerm(double weight, int group)
    {
        if (Count == _weights.Length) Reserve((2 * Count) + 64);
        _weights[Count] = weight;
        _ownWeights[Count] = weight * (1 - (weight * _shares[group]));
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
        Array.Resize(ref _ownWeights, terms);
        Array.Resize(ref _groups, terms);
        _products = new double[terms];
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
    public void Multiply(ReadOnlySpan<double> vector, Span<double> product, int terms)
    {
        // No index is beyond the ground, so these two checks cover every access.
        ref double from = ref MemoryMarshal.GetReference(vector[..(Size + 1)]);
        ref double to = ref MemoryMarshal.GetReference(product[..(Size + 1)]);
        product.Clear();
        AddUngrouped(0, _groupedStart, ref from, ref to);
        AddGrouped(ref from, ref to);
        AddUngrouped(_groupedEnd, terms, ref from, ref to);
        product[Size] = 0;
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

    private void AddUngrouped(int start, int end, ref double vector, ref double product)
    {
        int stride = 2 * Sets;
        ref Entry term = ref MemoryMarshal.GetReference(_entries.AsSpan((start * stride)..(end * stride)));
        foreach (double weight in _weights.AsSpan(start..end))
        {
            AddScaled(ref term, stride, weight * Dot(ref term, stride, ref vector), ref product);
            term = ref Unsafe.Add(ref term, stride);
        }
    }

    private void AddGrouped(ref double vector, ref double product)
    {
        int stride = 2 * Sets;
        ReadOnlySpan<int> groups = _groups.AsSpan(0, _groupedEnd);
        double[] weights = _weights, products = _products;
        ref Entry first = ref MemoryMarshal.GetReference(_entries.AsSpan(0, _groupedEnd * stride));
        for (int start = _groupedStart, end = start; start < groups.Length; start = end)
        {
            double mean = 0;
            for (; end < groups.Length && groups[end] == groups[start]; end++)
            {
                products[end] = Dot(ref Unsafe.Add(ref first, end * stride), stride, ref vector);
                mean += weights[end] * products[end];
            }

            mean *= _shares[groups[start]];
            for (int t = start; t < end; t++)
                AddScaled(ref Unsafe.Add(ref first, t * stride), stride, weights[t] * (products[t] - mean), ref product);
        }
    }
}
