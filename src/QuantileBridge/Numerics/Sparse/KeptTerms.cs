namespace QuantileBridge.Numerics;

/// <summary>
/// The matrix that a preconditioner factorises: a diagonal, and weighted outer products for the entries beside it. A term that is
/// left out adds only to the diagonal. The kept terms of a group are exact when they have few columns, and otherwise are each
/// taken as the only one of their group.
/// </summary>
internal sealed class KeptTerms(SparseGram gram)
{
    /// <summary>The mean of a group links all of its columns, which is affordable for so many.</summary>
    private const int MostGroupColumns = 8;

    private readonly Entry[] _mean = new Entry[MostGroupColumns];

    public SparseRows Vectors { get; } = new();

    public List<double> Weights { get; } = [];

    public double[] Diagonal { get; } = new double[gram.Size + 1];

    public void Load(ReadOnlySpan<bool> kept, double[] ridge)
    {
        Vectors.Clear();
        Weights.Clear();
        ridge.CopyTo(Diagonal, 0);
        for (int start = 0, end; start < gram.Count; start = end)
        {
            end = gram.EndOfGroup(start);
            int columns = end - start > 1 && kept[start..end].Contains(true) ? SumKept(kept, start, end) : -1;
            for (int term = start; term < end; term++)
            {
                if (kept[term]) Add(gram.Term(term), columns < 0 ? gram.OwnWeight(term) : gram.Weight(term));
                else gram.AddSquares(Diagonal, term);
            }

            if (columns > 0) Add(_mean.AsSpan(0, columns), -gram.GroupShare(start));
        }
    }

    /// <summary>Forms the weighted sum of a group's kept terms, and returns its number of columns; -1 when those are too many.</summary>
    private int SumKept(ReadOnlySpan<bool> kept, int start, int end)
    {
        int count = 0;
        for (int term = start; term < end; term++)
        {
            if (!kept[term]) continue;
            foreach ((int column, double value) in gram.Term(term))
            {
                if (column == gram.Size) continue;
                int place = 0;
                while (place < count && _mean[place].Index != column) place++;
                if (place == MostGroupColumns) return -1;
                if (place == count) _mean[count++] = new Entry(column, 0);
                _mean[place] = new Entry(column, _mean[place].Value + (gram.Weight(term) * value));
            }
        }

        return count;
    }

    private void Add(ReadOnlySpan<Entry> vector, double weight)
    {
        int count = 0;
        foreach ((int column, double value) in vector)
        {
            if (column == gram.Size) continue;
            Diagonal[column] += weight * value * value;
            Vectors.Add(column, value);
            count++;
        }

        if (count < 2)
        {
            Vectors.DiscardRow();
            return;
        }

        Vectors.FinishRow();
        Weights.Add(weight);
    }
}
