using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace QuantileBridge.Data.Text;

/// <summary>
/// Where each field of a chunk ends, if the chunk leaves a parser no choice: every line has the same number of fields and the same
/// line break, and a quote only opens a field, closes it on the same line, or is doubled inside it.
/// </summary>
/// <param name="separator">The field separator.</param>
/// <param name="width">The number of fields in a line, which is at least two.</param>
internal sealed class FieldIndex(byte separator, int width)
{
    /// <summary>The bytes that are looked at together, one for each bit of a mask.</summary>
    private const int Block = 64;

    /// <summary>-1, then the position of every separator and of every byte of a line break.</summary>
    private int[] _ends = new int[2 * Block];
    private byte[] _unescaped = [];
    private bool _hasDoubledQuotes;

    public int Rows { get; private set; }

    /// <summary>The number of <see cref="Ends"/> in a line.</summary>
    public int Stride { get; private set; }

    /// <summary>Field j of row i lies between the entries i * Stride + j and the next.</summary>
    public ReadOnlySpan<int> Ends => _ends;

    public bool TryBuild(ReadOnlySpan<byte> text)
    {
        if (!TryFindEnds(text, out int count, out int breakBytes) || count < width) return false;
        ReadOnlySpan<byte> first = text[_ends[width]..];
        ReadOnlySpan<byte> lineBreak = first.StartsWith("\r\n"u8) ? "\r\n"u8 : first[0] == '\r' ? "\r"u8 : "\n"u8;
        Stride = width + lineBreak.Length - 1;
        Rows = count / Stride;
        if (count != Rows * Stride || breakBytes != Rows * lineBreak.Length || _ends[count] != text.Length - 1) return false;
        for (int last = Stride; last <= count; last += Stride)
        {
            int from = _ends[last - lineBreak.Length + 1];
            int to = _ends[last];
            if (text[from] != lineBreak[0] || text[to] != lineBreak[^1] || to - from >= lineBreak.Length) return false;
        }

        return true;
    }

    /// <summary>A field without its quotes or its padding. It lasts until the next call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<byte> Cell(ReadOnlySpan<byte> text, int row, int field, out bool quoted)
    {
        int entry = (row * Stride) + field;
        ReadOnlySpan<byte> raw = text[(_ends[entry] + 1).._ends[entry + 1]];
        quoted = raw is [(byte)'"', ..];
        if (quoted) return _hasDoubledQuotes ? Unquote(raw[1..^1]) : raw[1..^1];
        bool mayBePadded = raw is [<= (byte)' ', ..] or [.., <= (byte)' '];
        return mayBePadded && separator != ' ' ? raw.Trim(" \t"u8) : raw;
    }

    /// <summary>The first byte of a field as the file has it. For an empty field that is the byte that ends it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public byte FirstByte(ReadOnlySpan<byte> text, int row, int field) => text[_ends[(row * Stride) + field] + 1];

    public bool IsQuoted(ReadOnlySpan<byte> text, int row, int field) => FirstByte(text, row, field) == '"';

    private ReadOnlySpan<byte> Unquote(ReadOnlySpan<byte> inner)
    {
        if (!inner.Contains((byte)'"')) return inner;
        if (_unescaped.Length < inner.Length) _unescaped = new byte[2 * inner.Length];
        int length = 0;
        for (int i = 0; i < inner.Length; i += inner[i] == '"' ? 2 : 1) _unescaped[length++] = inner[i];
        return _unescaped.AsSpan(0, length);
    }

    private bool TryFindEnds(ReadOnlySpan<byte> text, out int count, out int breakBytes)
    {
        Span<byte> tail = stackalloc byte[Block];
        text[^(text.Length % Block)..].CopyTo(tail);
        (_ends[0], count, breakBytes, _hasDoubledQuotes) = (-1, 0, 0, false);
        (int found, int foundBreaks, byte between) = (0, 0, separator);

        // What the last byte of the previous block was: inside quotes (all bits), a field's end, a closing quote (the lowest bit).
        (ulong wasInside, ulong wasEnd, ulong wasClosing) = (0, 1, 0);
        for (int start = 0; start < text.Length; start += Block)
        {
            ref readonly byte block = ref start + Block <= text.Length ? ref text[start] : ref tail[0];
            ulong quotes = Matches(in block, (byte)'"');
            ulong breaks = Matches(in block, (byte)'\n') | Matches(in block, (byte)'\r');
            ulong ends = breaks | Matches(in block, between);
            if ((quotes | wasInside | wasClosing) != 0)
            {
                ulong inside = RunningParity(quotes) ^ wasInside;
                ulong opening = quotes & inside;
                ulong closing = quotes & ~inside;
                ends &= ~inside;
                ulong afterClosing = (closing << 1) | wasClosing;
                ulong strayOpening = opening & ~((ends << 1) | wasEnd | afterClosing);
                ulong textAfterClosing = afterClosing & ~(ends | opening);
                if ((strayOpening | textAfterClosing | (breaks & inside)) != 0) return false;
                _hasDoubledQuotes |= (afterClosing & opening) != 0;
                (wasInside, wasClosing) = ((ulong)((long)inside >> 63), closing >> 63);
            }

            wasEnd = ends >> 63;
            foundBreaks += BitOperations.PopCount(breaks);
            Record(ends, start, found + 1);
            found += BitOperations.PopCount(ends);
        }

        (count, breakBytes) = (found, foundBreaks);
        return wasInside == 0;
    }

    /// <summary>Lists the set bits, twelve at a time whether or not there are so many, which spares a mispredicted branch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Record(ulong bits, int start, int entry)
    {
        const int batch = 12;
        if (entry + Block + batch > _ends.Length) Array.Resize(ref _ends, 2 * _ends.Length);
        for (; bits != 0; entry += batch)
        {
            Span<int> target = _ends.AsSpan(entry, batch);
            bits = RecordFour(bits, start, target[..4]);
            bits = RecordFour(bits, start, target[4..8]);
            bits = RecordFour(bits, start, target[8..]);
        }
    }

    /// <summary>Returns the bits that remain.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong RecordFour(ulong bits, int start, Span<int> target)
    {
        for (int i = 0; i < 4; i++)
        {
            target[i] = start + BitOperations.TrailingZeroCount(bits);
            bits &= bits - 1;
        }

        return bits;
    }

    /// <summary>Bit i says whether byte i of a block is the one wanted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Matches(ref readonly byte block, byte wanted) =>
        MatchesInHalf(in block, 0, wanted) | ((ulong)MatchesInHalf(in block, Block / 2, wanted) << (Block / 2));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint MatchesInHalf(ref readonly byte block, nuint offset, byte wanted) =>
        Vector256.Equals(Vector256.LoadUnsafe(in block, offset), Vector256.Create(wanted)).ExtractMostSignificantBits();

    /// <summary>Bit i says whether an odd number of the bits up to i are set.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong RunningParity(ulong bits)
    {
        bits ^= bits << 1;
        bits ^= bits << 2;
        bits ^= bits << 4;
        bits ^= bits << 8;
        bits ^= bits << 16;
        return bits ^ (bits << 32);
    }
}
