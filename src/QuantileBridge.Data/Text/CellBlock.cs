using System.Numerics;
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

    /// <summary>Bit f says that they include the numbers of form f that have this mark or none.</summary>
    public ulong FormsWith(byte mark)
    {
        ulong forms = 1UL << (int)CellForm.Whole;
        for (CellForm form = CellForm.Whole; form < CellForm.Spelled && mark != 0; form++)
        {
            if (Include(new PlainNumber(0, mark, form))) forms |= 1UL << (int)form;
        }

        return forms;
    }
}

/// <summary>
/// One column of one chunk, read without touching the <see cref="CellColumn"/>. Empty cells and settled numbers are finished here.
/// Every other cell is left pending, and goes through the column's own rules in the order of the rows.
/// </summary>
internal sealed class CellBlock
{
    private double[] _values = [];
    private CellForm[] _forms = [];
    private int[] _rows = [];
    private int[] _numbers = [];
    private int _pending;
    private NumberTally _tally;

    public NumberTally Tally => _tally;

    public DistinctCells Distinct { get; } = new();

    /// <summary>The rows of the pending cells.</summary>
    public ReadOnlySpan<int> PendingRows => _rows.AsSpan(0, _pending);

    /// <summary>Each pending cell's number in <see cref="Distinct"/>.</summary>
    public Span<int> PendingCells => _numbers.AsSpan(0, _pending);

    public Span<double> Values => _values;

    public Span<CellForm> Forms => _forms;

    public void Read(ReadOnlySpan<byte> text, FieldIndex fields, int field, SettledNumbers settled, CellKind quotedKind)
    {
        Start(fields.Rows);
        int leftOver = fields.Rows;
        if (IsWord(text, fields, 0, field) && IsWord(text, fields, fields.Rows / 2, field) && IsWord(text, fields, fields.Rows - 1, field))
        {
            for (int row = 0; row < leftOver; row++) _rows[row] = row;
        }
        else
        {
            var scan = new NumberScan(_values.AsSpan(0, fields.Rows), _forms, _rows);
            leftOver = scan.Run(text, fields, field, settled, quotedKind, ref _tally);
        }

        if (leftOver > _numbers.Length) _numbers = new int[Math.Min(2 * leftOver, _rows.Length)];
        ReadLeftOver(text, fields, field, settled, quotedKind, leftOver);
    }

    private static bool IsWord(ReadOnlySpan<byte> text, FieldIndex fields, int row, int field) =>
        fields.Cell(text, row, field, out _) is [> (byte)'9', ..];

    private void Start(int rows)
    {
        _tally = default;
        Distinct.Clear();
        if (rows <= _values.Length) return;
        int room = rows + 1 + (rows / 16);
        _values = GC.AllocateUninitializedArray<double>(room);
        _forms = GC.AllocateUninitializedArray<CellForm>(room);
        _rows = GC.AllocateUninitializedArray<int>(room);
    }

    /// <summary>Reads the cells of the first rows in the list, whatever they hold, and keeps there only those that are pending.</summary>
    private void ReadLeftOver(ReadOnlySpan<byte> text, FieldIndex fields, int field, SettledNumbers settled, CellKind quotedKind, int count)
    {
        (double[] values, CellForm[] forms, int[] rows, int[] numbers) = (_values, _forms, _rows, _numbers);
        int pending = 0;
        foreach (int row in rows.AsSpan(0, count))
        {
            ReadOnlySpan<byte> cell = fields.Cell(text, row, field, out bool quoted);
            CellKind kind = quoted ? quotedKind : CellKind.Bare;
            if (cell is [<= (byte)'9', ..] && TrySetNumber(row, cell, kind, settled)) continue;
            values[row] = double.NaN;
            forms[row] = cell.IsEmpty ? CellForm.Free : CellForm.Spelled;
            if (cell.IsEmpty) continue;
            numbers[pending] = Distinct.Intern(cell, kind, row);
            rows[pending++] = row;
        }

        _pending = pending;
    }

    private bool TrySetNumber(int row, ReadOnlySpan<byte> cell, CellKind kind, SettledNumbers settled)
    {
        if (!PlainNumber.TryParse(cell, out PlainNumber number) || !settled.Include(number)) return false;
        _tally.Count(number, cell[^1], kind);
        (_values[row], _forms[row]) = (number.Value, number.Form);
        return true;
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
        int bit = DecimalsBit(number.Form);
        DecimalsSeen |= bit;
        DecimalsPadded |= bit * (lastDigit == '0' ? 1 : 0);
        MarkedCells += kind == CellKind.Bare ? 0 : 1;
    }

    /// <summary>Counts the decimals of many numbers, given a bit for each form that occurs and for each that ends in zero.</summary>
    public void CountForms(ulong seen, ulong padded)
    {
        for (; seen != 0; seen &= seen - 1) DecimalsSeen |= DecimalsBit((CellForm)BitOperations.TrailingZeroCount(seen));
        for (; padded != 0; padded &= padded - 1) DecimalsPadded |= DecimalsBit((CellForm)BitOperations.TrailingZeroCount(padded));
    }

    public void Add(NumberTally other)
    {
        MarkedCells += other.MarkedCells;
        DecimalsSeen |= other.DecimalsSeen;
        DecimalsPadded |= other.DecimalsPadded;
    }

    private static int DecimalsBit(CellForm form) => (form == CellForm.Free ? 0 : 1) << PlainNumber.Decimals(form);
}
