namespace QuantileBridge.Numerics;

/// <summary>Sparse vectors that are written one after another, and lie end to end in memory.</summary>
internal sealed class SparseRows
{
    private Entry[] _entries = new Entry[64];
    private int[] _starts = new int[64];
    private int _used;

    /// <summary>The number of finished rows.</summary>
    public int Count { get; private set; }

    public ReadOnlySpan<Entry> this[int row] => _entries.AsSpan(_starts[row], _starts[row + 1] - _starts[row]);

    /// <summary>Adds an entry to the row that is being written.</summary>
    public void Add(int index, double value)
    {
        if (_used == _entries.Length) Array.Resize(ref _entries, 2 * _used);
        _entries[_used++] = new Entry(index, value);
    }

    public void FinishRow()
    {
        if (++Count == _starts.Length) Array.Resize(ref _starts, 2 * Count);
        _starts[Count] = _used;
    }

    public void Clear() => (Count, _used) = (0, 0);

    public void DiscardRow() => _used = _starts[Count];

    public double Dot(int row, ReadOnlySpan<double> vector)
    {
        double sum = 0;
        foreach ((int index, double value) in this[row]) sum += value * vector[index];
        return sum;
    }

    /// <summary>target += scale * row.</summary>
    public void AddTo(Span<double> target, double scale, int row)
    {
        foreach ((int index, double value) in this[row]) target[index] += scale * value;
    }
}
