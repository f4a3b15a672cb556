namespace QuantileBridge.Numerics;

/// <summary>
/// Sparse Gaussian elimination of rows that arrive one by one. Each independent row takes a column. The square matrix that it
/// stands for has that row in the place of that column, and the row of the identity wherever no row has come.
/// </summary>
/// <param name="popularity">
/// For each column, how many rows are to come that use it. A row takes its least popular column, which keeps later rows short.
/// </param>
internal sealed class RowEchelon(double[] popularity)
{
    /// <summary>A remainder below this share of the values that cancelled in it is rounding error.</summary>
    private const double Rounding = 1e-13;

    /// <summary>A row is independent when this share of it remains.</summary>
    private const double Independent = 1e-7;

    /// <summary>A pivot is at least this share of the largest entry of its row.</summary>
    private const double Stable = 0.1;

    private readonly List<Entry> _pivots = [];

    /// <summary>For each pivot, the multiples of earlier rows that were taken from its row, by their columns; and what was left.</summary>
    private readonly SparseRows _lower = new(), _upper = new();

    /// <summary>One more than the number of each column's pivot, or zero.</summary>
    private readonly int[] _ranks = new int[popularity.Length];
    private readonly double[] _work = new double[popularity.Length];
    private readonly bool[] _isTouched = new bool[popularity.Length];
    private readonly List<int> _touched = [];
    private readonly PriorityQueue<int, int> _pending = new();

    public int Rank => _pivots.Count;

    /// <summary>The column that a row takes, or -1 when earlier rows span it.</summary>
    public int TryAdd(ReadOnlySpan<Entry> row)
    {
        double size = Reduce(row);
        int column = ChoosePivot(size);
        if (column < 0) _lower.DiscardRow();
        else Accept(column, size);

        foreach (int touched in _touched) (_work[touched], _isTouched[touched]) = (0, false);
        _touched.Clear();
        return column;
    }

    /// <summary>Replaces x by the inverse times x.</summary>
    public void Solve(Span<double> x)
    {
        for (int p = 0; p < _pivots.Count; p++) x[_pivots[p].Index] -= _lower.Dot(p, x);
        for (int p = _pivots.Count - 1; p >= 0; p--)
        {
            (int column, double pivot) = _pivots[p];
            x[column] = (x[column] - _upper.Dot(p, x)) / pivot;
        }
    }

    /// <summary>Replaces x by the transposed inverse times x.</summary>
    public void SolveTransposed(Span<double> x)
    {
        for (int p = 0; p < _pivots.Count; p++)
        {
            (int column, double pivot) = _pivots[p];
            x[column] /= pivot;
            _upper.AddTo(x, -x[column], p);
        }

        for (int p = _pivots.Count - 1; p >= 0; p--) _lower.AddTo(x, -x[_pivots[p].Index], p);
    }

    /// <summary>Clears the row's entries in the columns that are taken, and returns the largest value that this met.</summary>
    private double Reduce(ReadOnlySpan<Entry> row)
    {
        double size = AddToWork(row, 1);
        while (_pending.TryDequeue(out int column, out int rank))
        {
            double value = _work[column];
            _work[column] = 0;
            if (Math.Abs(value) <= Rounding * size) continue;
            double multiple = value / _pivots[rank - 1].Value;
            _lower.Add(column, multiple);
            size = Math.Max(size, AddToWork(_upper[rank - 1], -multiple));
        }

        return size;
    }

    private double AddToWork(ReadOnlySpan<Entry> row, double scale)
    {
        double largest = 0;
        foreach ((int column, double value) in row)
        {
            _work[column] += scale * value;
            largest = double.MaxNative(largest, Math.Abs(scale * value));
            if (_isTouched[column]) continue;
            _isTouched[column] = true;
            _touched.Add(column);
            if (_ranks[column] > 0) _pending.Enqueue(column, _ranks[column]);
        }

        return largest;
    }

    private int ChoosePivot(double size)
    {
        double largest = 0;
        foreach (int column in _touched) largest = Math.Max(largest, Math.Abs(_work[column]));
        if (largest <= Independent * size) return -1;

        int best = -1;
        foreach (int column in _touched)
        {
            if (Math.Abs(_work[column]) < Stable * largest) continue;
            if (best < 0 || popularity[column] < popularity[best]) best = column;
        }

        return best;
    }

    private void Accept(int pivot, double size)
    {
        foreach (int column in _touched)
        {
            if (column == pivot || Math.Abs(_work[column]) <= Rounding * size) continue;
            _upper.Add(column, _work[column]);

            // Every later row that uses the pivot's column will now use this one.
            popularity[column] = Math.Min(popularity[column] + popularity[pivot], 1e300);
        }

        _lower.FinishRow();
        _upper.FinishRow();
        _pivots.Add(new Entry(pivot, _work[pivot]));
        _ranks[pivot] = _pivots.Count;
    }
}
