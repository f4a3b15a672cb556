using System.Globalization;
using QuantileBridge.Tables;

namespace QuantileBridge.Data.Text;

/// <summary>The usual cell, read without decoding it: digits with an optional sign and decimal mark, and perhaps an exponent.</summary>
/// <param name="Value">Its value if its mark is a decimal one.</param>
/// <param name="Mark">Its point or comma, or zero.</param>
/// <param name="Form">What it takes, beside the value, to spell the cell again.</param>
internal readonly record struct PlainNumber(double Value, byte Mark, CellForm Form)
{
    private const int LongestCell = 64;

    private static ReadOnlySpan<double> Powers => [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

    /// <summary>False leaves the cell to <see cref="NumberText"/>, as it does for codes such as 007 and 12E3, and for long ids.</summary>
    public static bool TryParse(ReadOnlySpan<byte> cell, out PlainNumber number)
    {
        number = default;
        int first = cell is [(byte)'-', ..] ? 1 : 0;
        long digits = 0;
        int point = ReadDigits(cell, first, ref digits);
        int whole = point - first;
        if (whole > CodeText.SafeDigits || (whole > 1 && cell[first] == '0')) return false;
        double sign = 1 - (2 * first);
        if (point == cell.Length)
        {
            number = new PlainNumber(sign * digits, 0, CellForm.Whole);
            return whole > 0;
        }

        byte mark = cell[point];
        if (mark is not ((byte)'.' or (byte)',')) return false;
        int end = ReadDigits(cell, point + 1, ref digits);
        int decimals = end - point - 1;
        if (decimals == 0) return false;
        if (end < cell.Length || whole + decimals > CodeText.SafeDigits) return TryParseLong(cell, point, out number);

        // Both numbers are exact, so their quotient is correctly rounded.
        double value = sign * (digits / Powers[decimals]);
        bool twoWay = decimals == 3 && whole is >= 1 and <= 3 && cell[first] != '0';
        CellForm form = twoWay ? CellForm.TwoWay : (CellForm)decimals + (whole == 0 ? (byte)CellForm.NoLeadingZero : (byte)0);
        number = new PlainNumber(value, mark, form);
        return true;
    }

    public static int Decimals(CellForm form) => form == CellForm.TwoWay ? 3 : (int)form % (int)CellForm.NoLeadingZero;

    private static int ReadDigits(ReadOnlySpan<byte> cell, int position, ref long digits)
    {
        long sum = digits;
        for (; (uint)position < (uint)cell.Length; position++)
        {
            uint digit = (uint)(cell[position] - '0');
            if (digit > 9) break;
            sum = (10 * sum) + digit;
        }

        digits = sum;
        return position;
    }

    private static bool TryParseLong(ReadOnlySpan<byte> cell, int point, out PlainNumber number)
    {
        const NumberStyles styles = NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent;
        number = default;
        if (cell.Length > LongestCell) return false;
        Span<byte> copy = stackalloc byte[LongestCell];
        cell.CopyTo(copy);
        copy[point] = (byte)'.';
        if (!double.TryParse(copy[..cell.Length], styles, CultureInfo.InvariantCulture, out double value)) return false;
        number = new PlainNumber(value, cell[point], CellForm.Free);
        return true;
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
