using System.Runtime.CompilerServices;

namespace QuantileBridge.Data.Text;

/// <summary>What follows from the shape of a cell.</summary>
internal readonly record struct NumberShape(CellForm Form, byte Decimals);

/// <summary>
/// The form of every short cell that has only digits and at most one mark after its sign. That depends on its length, the place
/// of the mark and whether it starts with a zero, so <see cref="PlainNumber"/> is asked once for each such shape.
/// </summary>
internal static class NumberShapes
{
    /// <summary>The most bytes after the sign.</summary>
    public const int Longest = 23;

    private const int Places = 32;

    /// <summary>By <see cref="IndexOf"/>. The first is that of an empty cell, which is no number.</summary>
    public static NumberShape[] All { get; } = Tabulate();

    /// <summary>In a cell without a mark, all the bytes count as coming after it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint IndexOf(nint length, nint afterMark, bool startsWithZero) =>
        (2 * ((Places * length) + afterMark)) + (startsWithZero ? 1 : 0);

    private static NumberShape[] Tabulate()
    {
        var shapes = new NumberShape[IndexOf(Longest + 1, 0, startsWithZero: false)];
        Array.Fill(shapes, new NumberShape(CellForm.Spelled, 0));
        for (int length = 1; length <= Longest; length++)
        {
            for (int afterMark = 0; afterMark <= length; afterMark++)
            {
                shapes[IndexOf(length, afterMark, startsWithZero: false)] = OfExample(length, afterMark, (byte)'1');
                shapes[IndexOf(length, afterMark, startsWithZero: true)] = OfExample(length, afterMark, (byte)'0');
            }
        }

        return shapes;
    }

    private static NumberShape OfExample(int length, int afterMark, byte first)
    {
        bool hasMark = afterMark < length;
        Span<byte> cell = stackalloc byte[length];
        cell.Fill((byte)'0');
        cell[0] = first;
        if (hasMark) cell[^(afterMark + 1)] = (byte)'.';
        CellForm form = PlainNumber.TryParse(cell, out PlainNumber number) ? number.Form : CellForm.Spelled;
        return new NumberShape(form, (byte)(hasMark ? afterMark : 0));
    }
}
