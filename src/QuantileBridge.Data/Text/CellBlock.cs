using System.Runtime.CompilerServices;

namespace QuantileBridge.Data.Text;

/// <summary>The plain numbers that a column takes without learning anything from them. Zero stands for no mark.</summary>
/// <param name="Mark">The decimal mark of those that are neither two-way nor long.</param>
/// <param name="TwoWayMark">The mark of those of the form <see cref="CellForm.TwoWay"/>.</param>
/// <param name="LongMark">The mark of those of the form <see cref="CellForm.Free"/>. A word in the column takes it away again.</param>
internal readonly record struct SettledNumbers(byte Mark, byte TwoWayMark, byte LongMark)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Include(PlainNumber number) => number.Form switch
    {
        CellForm.Whole => true,
        < CellForm.TwoWay => number.Mark == Mark,
        CellForm.TwoWay => number.Mark == TwoWayMark,
        CellForm.Free => number.Mark == LongMark,
        _ => false,
    };
}

/// <summary>
/// One column of one chunk, read without touching the <see cref="CellColumn"/>. Empty cells and settled numbers are finished here.
/// Every other cell is left pending, and goes through the column's own rules in the order of the rows.
/// </summary>
internal sealed class CellBlock
{
    private double[] _values = [];
    private CellForm[] _forms = [];
    private NumberTally _tally;

    public NumberTally Tally => _tally;

    public DistinctCells Distinct { get; } = new();

    /// <summary>The pending cells, each with its number in <see cref="Distinct"/>.</summary>
    public List<(int Row, int Number)> Pending { get; } = [];

    public Span<double> Values => _values;

    public Span<CellForm> Forms => _forms;

    public void Read(ReadOnlySpan<byte> text, FieldIndex fields, int field, SettledNumbers settled, CellKind quotedKind)
    {
        Start(fields.Rows);
        for (int row = 0; (row = ReadBareNumbers(text, fields, field, settled, row)) < fields.Rows;)
        {
            // Words come in runs, and are not worth trying as bare numbers.
            bool isNumber = false;
            for (; row < fields.Rows && !isNumber; row++)
            {
                ReadOnlySpan<byte> cell = fields.Cell(text, row, field, out bool quoted);
                isNumber = Set(row, cell, quoted ? quotedKind : CellKind.Bare, settled) && !quoted;
            }
        }
    }

    private void Start(int rows)
    {
        _tally = default;
        Distinct.Clear();
        Pending.Clear();
        if (rows <= _values.Length) return;
        int room = rows + 1 + (rows / 16);
        (_values, _forms) = (new double[room], new CellForm[room]);
    }

    /// <summary>Reads from a row on, and returns the first row that holds anything but a settled number.</summary>
    private int ReadBareNumbers(ReadOnlySpan<byte> text, FieldIndex fields, int field, SettledNumbers settled, int row)
    {
        Span<double> values = _values.AsSpan(0, fields.Rows);
        Span<CellForm> forms = _forms.AsSpan(0, values.Length);
        ReadOnlySpan<int> ends = fields.Ends;
        NumberTally tally = _tally;
        for (int stride = fields.Stride, entry = (row * stride) + field; row < values.Length; row++, entry += stride)
        {
            int start = ends[entry] + 1;
            int length = ends[entry + 1] - start;
            ReadOnlySpan<byte> rest = text[start..];
            PlainNumber number = PlainNumber.Parse(rest, length);
            if (!settled.Include(number)) break;
            tally.Count(number, rest[length - 1], CellKind.Bare);
            (values[row], forms[row]) = (number.Value, number.Form);
        }

        _tally = tally;
        return row;
    }

    /// <summary>Reads any cell, and says whether it was a settled number.</summary>
    private bool Set(int row, ReadOnlySpan<byte> cell, CellKind kind, SettledNumbers settled)
    {
        if (cell is [<= (byte)'9', ..] && PlainNumber.TryParse(cell, out PlainNumber number) && settled.Include(number))
        {
            _tally.Count(number, cell[^1], kind);
            (_values[row], _forms[row]) = (number.Value, number.Form);
            return true;
        }

        (_values[row], _forms[row]) = (double.NaN, cell.IsEmpty ? CellForm.Free : CellForm.Spelled);
        if (!cell.IsEmpty) Pending.Add((row, Distinct.Intern(cell, kind, row)));
        return false;
    }
}

/// <summary>What a column's cells show of the way they are written.</summary>
internal struct NumberTally
{
    /// <summary>The number of cells that the file marks as text.</summary>
    public int MarkedCells;

    /// <summary>Bit d says that a plain number has d decimals.</summary>
    public int DecimalsSeen;

    /// <summary>Bit d says that a plain number has d decimals and ends in zero.</summary>
    public int DecimalsPadded;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Count(PlainNumber number, byte lastDigit, CellKind kind)
    {
        int bit = (number.Form == CellForm.Free ? 0 : 1) << PlainNumber.Decimals(number.Form);
        DecimalsSeen |= bit;
        DecimalsPadded |= bit * (lastDigit == '0' ? 1 : 0);
        MarkedCells += kind == CellKind.Bare ? 0 : 1;
    }

    public void Add(NumberTally other)
    {
        MarkedCells += other.MarkedCells;
        DecimalsSeen |= other.DecimalsSeen;
        DecimalsPadded |= other.DecimalsPadded;
    }
}
