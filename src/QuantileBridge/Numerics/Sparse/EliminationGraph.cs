namespace QuantileBridge.Numerics;

/// <summary>The part of a sparse symmetric matrix that is still to be factorised: its diagonal, and the rest of each row.</summary>
internal sealed class EliminationGraph(int size)
{
    /// <summary>Keeping a longer row up to date would cost its length for every neighbour that is eliminated.</summary>
    private const int HubDegree = 300;

    private readonly int[] _starts = new int[size], _lengths = new int[size], _capacities = new int[size];
    private readonly bool[] _isHub = new bool[size];

    /// <summary>One more than each column's position in the row that is being worked on, or zero.</summary>
    private readonly int[] _positions = new int[size];
    private Entry[] _pool = [];
    private int[] _terms = [];
    private int _used;

    public double[] Diagonal { get; } = new double[size + 1];

    /// <summary>The number of entries that eliminations have visited.</summary>
    public long Work { get; private set; }

    /// <summary>A hub is never eliminated, and its row stays as it was at the start.</summary>
    public bool IsHub(int node) => _isHub[node];

    public Span<Entry> Row(int node) => _pool.AsSpan(_starts[node], _lengths[node]);

    /// <summary>Starts afresh from a matrix.</summary>
    public void Load(KeptTerms matrix)
    {
        matrix.Diagonal.CopyTo(Diagonal, 0);
        int[] first = ListTermsByColumn(matrix.Vectors);
        (_used, Work) = (0, 0);
        for (int node = 0; node < size; node++)
        {
            _lengths[node] = 0;
            Reserve(node, Math.Min(first[node + 1] - first[node], HubDegree) + 2);
            foreach (int term in _terms.AsSpan(first[node]..first[node + 1]))
                AddTerm(node, matrix.Vectors[term], matrix.Weights[term]);
            ForgetPositions(node);
            _isHub[node] = _lengths[node] > HubDegree;
        }
    }

    /// <summary>Takes a node, whose row divided by the pivot is <paramref name="column"/>, out of its neighbours' rows.</summary>
    public void Eliminate(int node, double pivot, ReadOnlySpan<Entry> column)
    {
        foreach ((int neighbour, double multiplier) in column)
        {
            double scale = -multiplier * pivot;
            Diagonal[neighbour] += scale * multiplier;
            if (_isHub[neighbour]) continue;

            Remove(neighbour, node);
            if (column.Length == 1) continue;
            Span<Entry> row = Row(neighbour);
            for (int i = 0; i < row.Length; i++) _positions[row[i].Index] = i + 1;
            foreach ((int other, double value) in column)
            {
                if (other != neighbour) Add(neighbour, other, scale * value);
            }

            ForgetPositions(neighbour);
            Work += row.Length;
        }

        Work += (long)column.Length * column.Length;
    }

    /// <summary>Returns where the terms of each column start.</summary>
    private int[] ListTermsByColumn(SparseRows vectors)
    {
        // The counts lie two places on, so that filling in the terms turns them into the starts.
        var first = new int[size + 2];
        for (int term = 0; term < vectors.Count; term++)
        {
            foreach (Entry entry in vectors[term]) first[entry.Index + 2]++;
        }

        for (int node = 1; node < first.Length; node++) first[node] += first[node - 1];
        if (_terms.Length < first[^1]) _terms = new int[first[^1] + (first[^1] / 4)];
        for (int term = 0; term < vectors.Count; term++)
        {
            foreach (Entry entry in vectors[term]) _terms[first[entry.Index + 1]++] = term;
        }

        return first;
    }

    private void AddTerm(int node, ReadOnlySpan<Entry> entries, double weight)
    {
        int own = 0;
        while (entries[own].Index != node) own++;
        double scale = weight * entries[own].Value;
        foreach ((int other, double value) in entries)
        {
            if (other != node) Add(node, other, scale * value);
        }
    }

    /// <summary>Adds to an entry of the row whose positions are known.</summary>
    private void Add(int node, int column, double value)
    {
        if (_positions[column] is > 0 and var position)
        {
            ref Entry entry = ref _pool[_starts[node] + position - 1];
            entry = new Entry(column, entry.Value + value);
            return;
        }

        if (_lengths[node] == _capacities[node]) Reserve(node, 2 * _capacities[node]);
        _pool[_starts[node] + _lengths[node]] = new Entry(column, value);
        _positions[column] = ++_lengths[node];
    }

    private void Remove(int node, int column)
    {
        Span<Entry> row = Row(node);
        int position = 0;
        while (row[position].Index != column) position++;
        row[position] = row[^1];
        _lengths[node]--;
    }

    private void ForgetPositions(int node)
    {
        foreach (Entry entry in Row(node)) _positions[entry.Index] = 0;
    }

    private void Reserve(int node, int capacity)
    {
        if (_used + capacity > _pool.Length) Array.Resize(ref _pool, 2 * (_used + capacity));
        if (_lengths[node] > 0) Row(node).CopyTo(_pool.AsSpan(_used));
        (_starts[node], _capacities[node]) = (_used, capacity);
        _used += capacity;
    }
}
