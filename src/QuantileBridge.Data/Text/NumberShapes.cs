using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace QuantileBridge.Data.Text;

/// <summary>How to read every cell of one shape. An order says from which byte of a window each digit comes, or that it is zero.</summary>
/// <param name="Last">The order that takes the last sixteen digits from the window that ends with the cell.</param>
/// <param name="Carried">The order that takes the rest of those from the window before it.</param>
/// <param name="Leading">The order that takes the digits before those from that earlier window.</param>
/// <param name="Divisor">The power of ten that the digits are divided by, with the cell's sign.</param>
/// <param name="Form">Spelled, if no such cell is a plain number.</param>
/// <param name="Decimals">The number of digits after the mark.</param>
internal readonly record struct NumberShape(
    Vector128<byte> Last, Vector128<byte> Carried, Vector128<byte> Leading, double Divisor, CellForm Form, byte Decimals);

/// <summary>
/// A table of the cells that have only a sign, digits and a mark. Such a cell's form depends on its length, the place of its last
/// mark and how it starts, so <see cref="PlainNumber"/> is asked once for each such shape.
/// </summary>
internal static class NumberShapes
{
    /// <summary>The bytes that are looked at together.</summary>
    public const int Window = 16;

    /// <summary>The most bytes of a long cell: a mark, and as many decimals as there are exact powers of ten.</summary>
    public const int Longest = 23;

    /// <summary>With a minus sign or without, and then with a zero or without.</summary>
    private const int Starts = 4;

    private const byte NoByte = 0x80;

    /// <summary>For the cells that fit in one window.</summary>
    public static NumberShape[] Short => field ??= Tabulate(Window, Window);

    /// <summary>For cells that may reach into a second window.</summary>
    public static NumberShape[] Long => field ??= Tabulate(Longest, 2 * Window);

    /// <summary>A shape's place in the table for so many bytes in view. If the cell has no mark, any larger count follows it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint IndexOf(int inView, nint length, nint afterMark, nint minus, nint zero) =>
        (Starts * (((inView + 1) * length) + afterMark)) + (2 * minus) + zero;

    private static NumberShape[] Tabulate(int longest, int inView)
    {
        var shapes = new NumberShape[IndexOf(inView, longest + 1, 0, 0, 0)];
        for (int length = 0; length <= longest; length++)
        {
            for (int afterMark = 0; afterMark <= inView; afterMark++)
            {
                for (int start = 0; start < Starts; start++)
                {
                    (int minus, int zero) = Math.DivRem(start, 2);
                    ref NumberShape shape = ref shapes[IndexOf(inView, length, afterMark, minus, zero)];
                    bool isKnown = afterMark > length;
                    shape = isKnown ? shapes[IndexOf(inView, length, length, minus, zero)] : ShapeOf(length, afterMark, minus, zero);
                }
            }
        }

        return shapes;
    }

    private static NumberShape ShapeOf(int length, int afterMark, int minus, int zero)
    {
        bool hasMark = afterMark < length;
        Span<byte> example = stackalloc byte[length];
        example.Fill((byte)'0');
        if (minus < length) example[minus] = (byte)('1' - zero);
        if (hasMark) example[^(afterMark + 1)] = (byte)'.';
        example[..Math.Min(minus, length)].Fill((byte)'-');
        if (!PlainNumber.TryParse(example, out PlainNumber number)) return new NumberShape { Form = CellForm.Spelled };

        // Digits and bytes are counted from the end of the cell.
        Span<byte> orders = stackalloc byte[3 * Window];
        orders.Fill(NoByte);
        for (int digit = 0; digit < length - minus - (hasMark ? 1 : 0); digit++)
        {
            int source = digit < afterMark ? digit : digit + 1;
            int order = (source / Window) + (digit / Window);
            orders[(order * Window) + FromEnd(digit)] = FromEnd(source);
        }

        int decimals = hasMark ? afterMark : 0;
        return new NumberShape(
            Vector128.Create<byte>(orders),
            Vector128.Create<byte>(orders[Window..]),
            Vector128.Create<byte>(orders[(2 * Window)..]),
            (1 - (2 * minus)) * PlainNumber.Powers[decimals],
            number.Form,
            (byte)decimals);
    }

    private static byte FromEnd(int count) => (byte)(Window - 1 - (count % Window));
}
