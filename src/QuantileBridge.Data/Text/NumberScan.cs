using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace QuantileBridge.Data.Text;

/// <summary>
/// The first look at a column of a chunk. It finishes the settled numbers that have only a sign, digits and a mark, and lists the
/// other rows. It decides nothing: <see cref="PlainNumber"/> would give the same. It makes two short passes, in each of which the
/// processor can work on many rows at once: one for the digits, and one for their scale and form.
/// </summary>
/// <param name="values">A place for each row's value. Between the passes it holds the digits, as a whole number.</param>
/// <param name="forms">A place for each row's form.</param>
/// <param name="notes">A place for each row. It holds a note of the cell's shape between the passes, and then the other rows.</param>
internal readonly ref struct NumberScan(Span<double> values, Span<CellForm> forms, Span<int> notes)
{
    /// <summary>The bytes before a field's end that may be read: two windows, a mark and a quote.</summary>
    private const int Reach = (2 * DigitWindow.Size) + 2;

    private const ulong WindowScale = 10_000_000_000_000_000;

    /// <summary>Sixteen digits fit in 64 bits behind a number below this.</summary>
    private const ulong LeadingLimit = ulong.MaxValue / WindowScale;

    /// <summary>A note is an index of <see cref="NumberShapes"/>, then a bit for a minus sign and a bit for a final zero.</summary>
    private const int NoteFlags = 2;

    private const int NoNumber = 0;

    private readonly Span<double> _values = values;
    private readonly Span<CellForm> _forms = forms[..values.Length];
    private readonly Span<int> _notes = notes[..values.Length];

    /// <summary>A choice that is compiled into a loop.</summary>
    private interface IChoice
    {
        static abstract bool Holds { get; }
    }

    private static ReadOnlySpan<double> Signs => [1, -1];

    /// <summary>Reads a field of every row, and returns the number of rows that it lists as left over.</summary>
    public int Run(ReadOnlySpan<byte> text, FieldIndex fields, int field, SettledNumbers settled, CellKind quoted, ref NumberTally tally)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(_values.Length, fields.Rows);
        byte mark = settled.Mark != 0 ? settled.Mark : settled.TwoWayMark;
        bool isLong = settled.LongMark != 0;
        bool isQuoted = fields.IsQuoted(text, 0, field) && fields.IsQuoted(text, fields.Rows - 1, field);
        if (isLong && isQuoted) ReadDigits<Yes, Yes>(text, fields, field, mark);
        else if (isLong) ReadDigits<Yes, No>(text, fields, field, mark);
        else if (isQuoted) ReadDigits<No, Yes>(text, fields, field, mark);
        else ReadDigits<No, No>(text, fields, field, mark);

        ulong settledForms = settled.FormsWith(mark);
        int leftOver = isLong ? Scale<Yes>(settledForms, ref tally) : Scale<No>(settledForms, ref tally);
        if (isQuoted && quoted != CellKind.Bare) tally.MarkedCells += fields.Rows - leftOver;
        return leftOver;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void ReadDigits<TLong, TQuoted>(ReadOnlySpan<byte> text, FieldIndex fields, int field, byte mark)
        where TLong : struct, IChoice
        where TQuoted : struct, IChoice
    {
        int near = 0;
        for (; near < _notes.Length && fields.Ends[(near * fields.Stride) + field + 1] < Reach; near++) _notes[near] = NoNumber;
        if (near == _notes.Length) return;

        // The index has an end inside the text for every field of every row, and the remaining ends are beyond the reach.
        ref byte bytes = ref MemoryMarshal.GetReference(text);
        ref int ends = ref Unsafe.AsRef(in fields.Ends[(near * fields.Stride) + field]);
        ref ulong digits = ref Unsafe.As<double, ulong>(ref _values[near]);
        Span<int> rest = _notes[near..];
        Vector128<byte> marks = Vector128.Create(mark);
        nint stride = fields.Stride;
        for (nint row = 0, entry = 0; row < rest.Length; row++, entry += stride)
        {
            nint start = (nint)Unsafe.Add(ref ends, entry) + 1;
            nint stop = Unsafe.Add(ref ends, entry + 1);
            Unsafe.Add(ref MemoryMarshal.GetReference(rest), row) = !TQuoted.Holds
                ? ReadCell<TLong>(ref bytes, start, stop, marks, ref Unsafe.Add(ref digits, row))
                : Unsafe.Add(ref bytes, start) != '"' ? NoNumber
                : ReadCell<TLong>(ref bytes, start + 1, stop - 1, marks, ref Unsafe.Add(ref digits, row));
        }
    }

    /// <summary>Writes a cell's digits, and returns its note.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ReadCell<TLong>(ref byte text, nint start, nint stop, Vector128<byte> marks, ref ulong digits)
        where TLong : struct, IChoice
    {
        nint minus = Unsafe.Add(ref text, start) == '-' ? 1 : 0;
        nint length = stop - start - minus;
        if ((nuint)length > (TLong.Holds ? NumberShapes.Longest : (nuint)DigitWindow.Size)) return NoNumber;
        ref byte end = ref Unsafe.Add(ref text, stop);

        // The highest bit stands for the last byte. The byte before the digits counts as a mark, so that there is always one.
        uint isMark = DigitWindow.Matches(ref end, marks) << DigitWindow.Size;
        if (TLong.Holds) isMark |= DigitWindow.Matches(ref Unsafe.Subtract(ref end, DigitWindow.Size), marks);
        nint afterMark = (nint)uint.LeadingZeroCount(isMark | (0x8000_0000 >> (int)length));
        nint count = length - (afterMark < length ? 1 : 0);

        Vector128<byte> last = DigitWindow.Digits(ref end, count, afterMark);
        if (TLong.Holds)
        {
            ref byte middle = ref Unsafe.Subtract(ref end, DigitWindow.Size);
            Vector128<byte> earlier = DigitWindow.Digits(ref middle, count - DigitWindow.Size, afterMark - DigitWindow.Size);
            ulong leading = DigitWindow.Number(earlier);
            if (!DigitWindow.AreDigits(Vector128.Max(last, earlier)) || leading >= LeadingLimit) return NoNumber;
            digits = (leading * WindowScale) + DigitWindow.Number(last);
        }
        else
        {
            if (!DigitWindow.AreDigits(last)) return NoNumber;
            digits = DigitWindow.Number(last);
        }

        nint shape = NumberShapes.IndexOf(length, afterMark, Unsafe.Subtract(ref end, length) == '0');
        nint finalZero = Unsafe.Subtract(ref end, 1) == '0' ? 1 : 0;
        return (int)((shape << NoteFlags) + (2 * minus) + finalZero);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private int Scale<TLong>(ulong settledForms, ref NumberTally tally)
        where TLong : struct, IChoice
    {
        // The three spans have one length, and every note is of a shape in the table.
        ref double rowValues = ref MemoryMarshal.GetReference(_values);
        ref CellForm rowForms = ref MemoryMarshal.GetReference(_forms);
        ref int rowNotes = ref MemoryMarshal.GetReference(_notes);
        ref NumberShape shapes = ref MemoryMarshal.GetArrayDataReference(NumberShapes.All);
        (ulong seen, ulong padded) = (0, 0);
        nint leftOver = 0;
        for (nint row = 0, rows = _notes.Length; row < rows; row++)
        {
            uint note = (uint)Unsafe.Add(ref rowNotes, row);
            ref NumberShape shape = ref Unsafe.Add(ref shapes, note >> NoteFlags);
            CellForm form = shape.Form;
            ulong formBit = 1UL << (int)form;
            if ((formBit & settledForms) == 0)
            {
                Unsafe.Add(ref rowNotes, leftOver++) = (int)row;
                continue;
            }

            seen |= formBit;
            padded |= (ulong)(note & 1) << (int)form;
            Unsafe.Add(ref rowForms, row) = form;
            ref double value = ref Unsafe.Add(ref rowValues, row);
            ulong digits = Unsafe.As<double, ulong>(ref value);
            double size = TLong.Holds ? PlainNumber.Size(digits, shape.Decimals) : PlainNumber.ShortSize(digits, shape.Decimals);
            value = size * Signs[(int)(note >> 1) & 1];
        }

        tally.CountForms(seen, padded);
        return (int)leftOver;
    }

    private struct Yes : IChoice
    {
        public static bool Holds => true;
    }

    private struct No : IChoice
    {
        public static bool Holds => false;
    }
}
