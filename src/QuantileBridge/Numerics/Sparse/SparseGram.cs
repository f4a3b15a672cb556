using System.Runtime.CompilerServices;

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
    private int[] _groups = [];
    private double[] _products = [];

    /// <summary>One over the weight of each group, its origin included.</summary>
    private double[] _shares = [0];
    private double[] _means = [0];
    private int _groupCount = 1;

    public int Size { get; } = size;

    public int Sets { get; } = sets;

    public int Count { get; private set; }

    public ReadOnlySpan<Entry> Term(int term) => _entries.AsSpan(term * 2 * Sets, 2 * Sets);

    /// <summary>A term's weight in the matrix, were it the only one of its group to move.</summary>
    public double OwnWeight(int term) => _weights[term] * (1 - (_weights[term] * _shares[_groups[term]]));

    /// <summary>Drops every term and group.</summary>
    public void Clear()
    {
        Count = 0;
        _groupCount = 1;
    }

    /// <summary>Drops the terms after the first so many.</summary>
    public void Truncate(int count) => Count = count;

    public int AddGroup(double totalWeight)
    {
        if (_groupCount == _shares.Length)
        {
            Array.Resize(ref _shares, 2 * _groupCount);
            _means = new double[_shares.Length];
        }

        _shares[_groupCount] = 1 / totalWeight;
        return _groupCount++;
    }

    /// <summary>Adds a term, whose entries the caller writes.</summary>
    public Span<Entry> AddTerm(double weight, int group)
    {
        if (Count == _weights.Length) Reserve((2 * Count) + 64);
        _weights[Count] = weight;
        _groups[Count] = group;
        return _entries.AsSpan(Count++ * 2 * Sets, 2 * Sets);
    }

    /// <summary>Makes room for so many terms in all.</summary>
    public void Reserve(int terms)
    {
        if (terms <= _weights.Length) return;
        Array.Resize(ref _entries, terms * 2 * Sets);
        Array.Resize(ref _weights, terms);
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

    public void AddSquares(double[] diagonal, int term)
    {
        double weight = OwnWeight(term);
        foreach ((int index, double value) in Term(term)) diagonal[index] += weight * value * value;
    }

    /// <summary>product = matrix * vector. Each loop runs over all terms, so that none ends unpredictably.</summary>
    public void Multiply(ReadOnlySpan<double> vector, Span<double> product)
    {
        Span<double> products = _products.AsSpan(0, Count);
        ReadOnlySpan<double> weights = _weights.AsSpan(0, products.Length);
        ReadOnlySpan<int> groups = _groups.AsSpan(0, products.Length);
        Span<double> means = _means.AsSpan(0, _groupCount);
        ReadOnlySpan<Entry> entries = _entries;
        int stride = 2 * Sets;

        means.Clear();
        for (int term = 0, at = 0; term < products.Length; term++, at += stride)
        {
            double sum = Pair(entries, at, vector);
            for (int later = 2; later < stride; later += 2) sum += Pair(entries, at + later, vector);
            products[term] = sum;
            means[groups[term]] += weights[term] * sum;
        }

        Kernels.Product(means, means, _shares);
        product.Clear();
        for (int term = 0, at = 0; term < products.Length; term++, at += stride)
        {
            double flow = weights[term] * (products[term] - means[groups[term]]);
            AddPair(entries, at, flow, product);
            for (int later = 2; later < stride; later += 2) AddPair(entries, at + later, flow, product);
        }

        product[Size] = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Pair(ReadOnlySpan<Entry> entries, int at, ReadOnlySpan<double> vector)
    {
        Entry first = entries[at], second = entries[at + 1];
        return (first.Value * vector[first.Index]) + (second.Value * vector[second.Index]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddPair(ReadOnlySpan<Entry> entries, int at, double scale, Span<double> sums)
    {
        Entry first = entries[at], second = entries[at + 1];
        sums[first.Index] += scale * first.Value;
        sums[second.Index] += scale * second.Value;
    }
}
