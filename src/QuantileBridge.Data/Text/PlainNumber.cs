using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;
using QuantileBridge.Tables;

namespace QuantileBridge.Data.Text;

/// <summary>The usual cell, read without decoding it: digits with an optional sign and decimal mark, and perhaps an exponent.</summary>
/// <param name="Value">Its value if its mark is a decimal one.</param>
/// <param name="Mark">Its point or comma, or zero.</param>
/// <param name="Form">What it takes, beside the value, to spell the cell again.</param>
internal readonly record struct PlainNumber(double Value, byte Mark, CellForm Form)
{
    private const int LongestCell = 64;

    /// <summary>Any number of this many digits fits in 64 bits.</summary>
    private const int WordDigits = 19;

    /// <summary>The largest power of five that fits in 64 bits.</summary>
    private const int MostDecimals = 27;

    private static readonly ulong[] PowersOfFive = [.. Enumerable.Range(0, MostDecimals + 1).Select(n => (ulong)BigInteger.Pow(5, n))];

    private static PlainNumber None => new(double.NaN, 0, CellForm.Spelled);

    /// <summary>The powers of ten that a double holds exactly.</summary>
    public static ReadOnlySpan<double> Powers =>
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22];

    private static ReadOnlySpan<uint> WholePowers => [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

    /// <summary>False leaves the cell to <see cref="NumberText"/>, as it does for codes such as 007 and 12E3, and for long ids.</summary>
    public static bool TryParse(ReadOnlySpan<byte> cell, out PlainNumber number)
    {
        number = cell.IsEmpty ? None : Parse(cell);
        return number.Form != CellForm.Spelled;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Decimals(CellForm form) => form == CellForm.TwoWay ? 3 : (int)((uint)form % (uint)CellForm.NoLeadingZero);

    /// <summary>digits / 10^decimals, correctly rounded, for at most 22 decimals. A quotient of two exact doubles is.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Size(ulong digits, int decimals) =>
        digits <= 1UL << 53 ? (long)digits / Powers[decimals] : Quotient(digits, decimals);

    /// <summary>Its form is Spelled if the cell is no plain number.</summary>
    private static PlainNumber Parse(ReadOnlySpan<byte> text)
    {
        int length = text.Length;
        int first = text[0] == '-' ? 1 : 0;
        ulong digits = 0;
        int point = ReadDigits(text, first, ref digits);
        int whole = point - first;
        if (whole > CodeText.SafeDigits || (whole > 1 && text[first] == '0')) return None;
        double sign = 1 - (2 * first);
        if (point >= length) return whole > 0 ? new PlainNumber(sign * (long)digits, 0, CellForm.Whole) : None;

        byte mark = text[point];
        if (mark is not ((byte)'.' or (byte)',')) return None;
        int end = ReadDigits(text, point + 1, ref digits);
        int decimals = end - point - 1;
        if (decimals == 0) return None;
        if (end < length || whole + decimals > WordDigits) return ParseRare(text, point, end, digits);

        bool twoWay = decimals == 3 && whole is >= 1 and <= 3 && text[first] != '0';
        CellForm form = whole + decimals > CodeText.SafeDigits ? CellForm.Free
            : twoWay ? CellForm.TwoWay
            : (CellForm)decimals + (whole == 0 ? (byte)CellForm.NoLeadingZero : (byte)0);
        return new PlainNumber(sign * Size(digits, decimals), mark, form);
    }

    /// <summary>Appends the digits from a position on, eight at a time while the text has that many bytes, and returns their end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ReadDigits(ReadOnlySpan<byte> text, int position, ref ulong digits)
    {
        const ulong eachByte = 0x0101010101010101;
        while (position + sizeof(ulong) <= text.Length)
        {
            ulong word = BinaryPrimitives.ReadUInt64LittleEndian(text.Slice(position, sizeof(ulong))) ^ ('0' * eachByte);
            ulong aboveNine = ((word + (0x76 * eachByte)) | word) & (0x80 * eachByte);
            int count = BitOperations.TrailingZeroCount(aboveNine) >> 3;

            // Two shifts, since one of 64 bits would do nothing.
            int halfOfRest = 32 - (4 * count);
            digits = (digits * WholePowers[count]) + EightDigits(word << halfOfRest << halfOfRest);
            position += count;
            if (count < sizeof(ulong)) return position;
        }

        for (; position < text.Length && (uint)(text[position] - '0') <= 9; position++) digits = (10 * digits) + text[position] - '0';
        return position;
    }

    /// <summary>Joins neighbouring digits into pairs, the pairs into fours, and those into one number. The lowest byte leads.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong EightDigits(ulong word)
    {
        ulong pairs = ((word * ((10 << 8) + 1)) >> 8) & 0x00FF00FF00FF00FF;
        ulong fours = ((pairs * ((100 << 16) + 1)) >> 16) & 0x0000FFFF0000FFFF;
        return (fours * ((10_000UL << 32) + 1)) >> 32;
    }

    /// <summary>digits / 10^decimals, correctly rounded: a whole quotient of over 60 bits, made odd if it is not exact.</summary>
    private static double Quotient(ulong digits, int decimals)
    {
        if (digits == 0) return 0;
        ulong divisor = PowersOfFive[decimals];
        int up = BitOperations.LeadingZeroCount(digits);
        int down = BitOperations.LeadingZeroCount(divisor);
        UInt128 dividend = (UInt128)(digits << up) << 62;
        ulong quotient = (ulong)(dividend / (divisor << down));
        bool exact = Math.BigMul(quotient, divisor << down) == dividend;
        double rounded = (long)(quotient | (exact ? 0UL : 1UL));
        return rounded * PowerOfTwo(down - up - 62 - decimals);
    }

    private static double PowerOfTwo(int exponent)
    {
        const int bias = 1023, fractionBits = 52;
        return BitConverter.Int64BitsToDouble((long)(exponent + bias) << fractionBits);
    }

    /// <summary>A cell that goes on after its decimals, or has more digits than a word holds. They fit if the first are zeros.</summary>
    private static PlainNumber ParseRare(ReadOnlySpan<byte> cell, int point, int end, ulong digits)
    {
        const NumberStyles styles = NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent;
        if (cell.Length > LongestCell) return None;
        int decimals = end - point - 1;
        if (end == cell.Length && decimals <= MostDecimals && cell.TrimStart("-0.,"u8).Length <= WordDigits)
        {
            return new PlainNumber((cell[0] == '-' ? -1 : 1) * Quotient(digits, decimals), cell[point], CellForm.Free);
        }

        Span<byte> copy = stackalloc byte[LongestCell];
        cell.CopyTo(copy);
        copy[point] = (byte)'.';
        bool isNumber = double.TryParse(copy[..cell.Length], styles, CultureInfo.InvariantCulture, out double value);
        return isNumber ? new PlainNumber(value, cell[point], CellForm.Free) : None;
    }
}

/// <summary>How a cell was written. A value from 1 to 15 is its number of decimals.</summary>
internal enum CellForm : byte
{
    Whole = 0,

    /// <summary>Added to the number of decimals for .5, as Stata writes it.</summary>
    NoLeadingZero = 16,

    /// <summary>1.250 or 1,250, where the mark may separate decimals or thousands.</summary>
    TwoWay = 32,

    /// <summary>An empty cell, a spreadsheet's number, or a number too long to be a code.</summary>
    Free,

    /// <summary>Anything else. Its text is kept.</summary>
    Spelled,
}
