using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace QuantileBridge.Data.Text;

/// <summary>
/// The first look at a column of a chunk. It finishes the settled numbers that have only a sign, digits and a mark, with no branch
/// that depends on their digits, and lists the other rows. It decides nothing: <see cref="PlainNumber"/> would give the same.
/// </summary>
/// <param name="values">A place for each row's value. That of a row that is left over is overwritten with nothing of use.</param>
/// <param name="forms">A place for each row's form.</param>
/// <param name="leftOver">Room to list every row.</param>
internal ref struct NumberScan(Span<double> values, Span<CellForm> forms, Span<int> leftOver)
{
    private const int Window = NumberShapes.Window;

    /// <summary>The bytes before a field's end that may be read: two windows and a quote.</summary>
    private const int Reach = (2 * Window) + 1;

    private const ulong WindowScale = 10_000_000_000_000_000;

    /// <summary>Sixteen digits fit in 64 bits behind a number below this.</summary>
    private const ulong LeadingLimit = ulong.MaxValue / WindowScale;

    private readonly Span<double> _values = values;
    private readonly Span<CellForm> _forms = forms[..values.Length];
    private readonly Span<int> _leftOver = leftOver;
    private int _left;

    /// <summary>Short numbers are divided afterwards, several at a time. Until then their values hold their digits.</summary>
    private Span<double> _divisors;

    /// <summary>Bit f is for the form f: those that are settled, those that were read, and those read with a final zero.</summary>
    private (ulong Settled, ulong Seen, ulong Padded) _formBits;

    /// <summary>A choice that is compiled into a loop.</summary>
    private interface IChoice
    {
        static abstract bool Holds { get; }
    }

    /// <summary>Reads a field of every row, and returns the number of rows that it lists as left over.</summary>
    public int Run(ReadOnlySpan<byte> text, FieldIndex fields, int field, SettledNumbers settled, CellKind quoted, ref NumberTally tally)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(_values.Length, fields.Rows);
        byte mark = settled.Mark != 0 ? settled.Mark : settled.TwoWayMark;
        (_left, _formBits) = (0, (settled.FormsWith(mark), 0, 0));
        ReadOnlySpan<int> ends = fields.Ends[field..];
        for (; _left < fields.Rows && ends[(_left * fields.Stride) + 1] < Reach; _left++) _leftOver[_left] = _left;

        bool isLong = settled.LongMark != 0;
        bool isQuoted = fields.IsQuoted(text, 0, field) && fields.IsQuoted(text, fields.Rows - 1, field);
        double[] divisors = ArrayPool<double>.Shared.Rent(fields.Rows);
        _divisors = divisors;
        if (isLong && isQuoted) ReadRows<Yes, Yes>(text, ends, fields.Stride, mark);
        else if (isLong) ReadRows<Yes, No>(text, ends, fields.Stride, mark);
        else if (isQuoted) ReadRows<No, Yes>(text, ends, fields.Stride, mark);
        else ReadRows<No, No>(text, ends, fields.Stride, mark);
        if (!isLong) SixteenDigits.Divide(_values, divisors);
        ArrayPool<double>.Shared.Return(divisors);

        tally.CountForms(_formBits.Seen, _formBits.Padded);
        if (isQuoted && quoted != CellKind.Bare) tally.MarkedCells += fields.Rows - _left;
        return _left;
    }

    /// <summary>Starts after the rows that are left over already, so that every end is beyond the reach and inside the text.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void ReadRows<TLong, TQuoted>(ReadOnlySpan<byte> text, ReadOnlySpan<int> ends, nint stride, byte mark)
        where TLong : struct, IChoice
        where TQuoted : struct, IChoice
    {
        ref byte bytes = ref MemoryMarshal.GetReference(text);
        ref NumberShape shapes = ref MemoryMarshal.GetArrayDataReference(TLong.Holds ? NumberShapes.Long : NumberShapes.Short);
        Vector128<byte> marks = Vector128.Create(mark);
        (ulong seen, ulong padded) = (0, 0);
        for (nint row = _left; row < _values.Length; row++)
        {
            ref int before = ref Unsafe.Add(ref MemoryMarshal.GetReference(ends), row * stride);
            nint start = (nint)before + (TQuoted.Holds ? 2 : 1);
            nint stop = (nint)Unsafe.Add(ref before, 1) - (TQuoted.Holds ? 1 : 0);
            bool fits = (nuint)(stop - start) <= (nuint)(TLong.Holds ? NumberShapes.Longest : Window);
            if (fits && (!TQuoted.Holds || Unsafe.Add(ref bytes, start - 1) == '"'))
            {
                ref NumberShape shape = ref Unsafe.Add(ref shapes, ShapeOf<TLong>(ref bytes, start, stop, marks));
                ulong formBit = 1UL << (int)shape.Form;
                ref double value = ref Unsafe.Add(ref MemoryMarshal.GetReference(_values), row);
                if ((formBit & _formBits.Settled) != 0 && TryRead<TLong>(ref bytes, stop, in shape, ref value))
                {
                    Unsafe.Add(ref MemoryMarshal.GetReference(_forms), row) = shape.Form;
                    if (!TLong.Holds) Unsafe.Add(ref MemoryMarshal.GetReference(_divisors), row) = shape.Divisor;
                    seen |= formBit;
                    padded |= formBit * (Unsafe.Add(ref bytes, stop - 1) == '0' ? 1UL : 0UL);
                    continue;
                }
            }

            _leftOver[_left++] = (int)row;
        }

        (_formBits.Seen, _formBits.Padded) = (seen, padded);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint ShapeOf<TLong>(ref byte text, nint start, nint stop, Vector128<byte> marks)
        where TLong : struct, IChoice
    {
        int inView = TLong.Holds ? 2 * Window : Window;
        uint isMark = Matches(Before(ref text, stop), marks);
        if (TLong.Holds) isMark = (isMark << Window) | Matches(Before(ref text, stop - Window), marks);
        nint afterMark = (nint)uint.LeadingZeroCount(isMark) - ((8 * sizeof(uint)) - inView);
        nint minus = Unsafe.Add(ref text, start) == '-' ? 1 : 0;
        nint zero = Unsafe.Add(ref text, start + minus) == '0' ? 1 : 0;
        return NumberShapes.IndexOf(inView, stop - start, afterMark, minus, zero);
    }

    /// <summary>False if the cell has another byte where its shape has a digit, or more digits than a word holds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryRead<TLong>(ref byte text, nint stop, in NumberShape shape, ref double value)
        where TLong : struct, IChoice
    {
        Vector128<byte> last = SixteenDigits.Pick(Before(ref text, stop), shape.Last);
        if (!TLong.Holds)
        {
            Unsafe.As<double, ulong>(ref value) = SixteenDigits.Halves(last);
            return SixteenDigits.AreDigits(last);
        }

        Vector128<byte> earlier = Before(ref text, stop - Window);
        last |= SixteenDigits.Pick(earlier, shape.Carried);
        Vector128<byte> first = SixteenDigits.Pick(earlier, shape.Leading);
        ulong leading = SixteenDigits.Number(first);
        if (!SixteenDigits.AreDigits(Vector128.Max(first, last)) || leading >= LeadingLimit) return false;
        ulong digits = (leading * WindowScale) + SixteenDigits.Number(last);
        value = double.CopySign(PlainNumber.Size(digits, shape.Decimals), shape.Divisor);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<byte> Before(ref byte text, nint stop) => Vector128.LoadUnsafe(ref text, (nuint)(stop - Window));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Matches(Vector128<byte> text, Vector128<byte> marks) => Vector128.Equals(text, marks).ExtractMostSignificantBits();

    private struct Yes : IChoice
    {
        public static bool Holds => true;
    }

    private struct No : IChoice
    {
        public static bool Holds => false;
    }
}
