using System.Buffers;

namespace QuantileBridge.Stata;

/// <summary>
/// A dummy, held as the rows in which it is one. Stata hands over a variable for every level of <c>i.state</c>, and as doubles
/// they would outweigh all else. The numbers are written out for whoever reads them, and last until the collector wants the space.
/// </summary>
internal sealed class RareOnes : MemoryManager<double>
{
    /// <summary>A column with more ones than one in this many rows stays as it is.</summary>
    private const int Rarity = 8;

    private readonly int[] _rows;
    private readonly int _length;
    private readonly WeakReference<double[]> _written;

    private RareOnes(int[] rows, double[] values) => (_rows, _length, _written) = (rows, values.Length, new(values));

    private double[] Values
    {
        get
        {
            if (_written.TryGetTarget(out double[]? values)) return values;
            values = new double[_length];
            foreach (int row in _rows) values[row] = 1;
            _written.SetTarget(values);
            return values;
        }
    }

    /// <summary>The same numbers, in less space if they are such a dummy.</summary>
    public static ReadOnlyMemory<double> Compact(double[] values)
    {
        List<int> rows = [];
        for (int row = 0; row < values.Length; row++)
        {
            if (values[row] == 0) continue;
            if (values[row] != 1 || rows.Count >= values.Length / Rarity) return values;
            rows.Add(row);
        }

        return new RareOnes([.. rows], values).Memory;
    }

    public override Span<double> GetSpan() => Values;

    public override MemoryHandle Pin(int elementIndex = 0) => Values.AsMemory(elementIndex).Pin();

    public override void Unpin()
    {
    }

    protected override void Dispose(bool disposing)
    {
    }
}
