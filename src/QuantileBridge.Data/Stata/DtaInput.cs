using System.Buffers.Binary;
using System.Text;

namespace QuantileBridge.Data.Stata;

/// <summary>The bytes of a .dta file, read forward. No length in it is trusted: memory grows only as bytes really arrive.</summary>
internal sealed class DtaInput(Stream stream)
{
    private const int Step = 1 << 20;
    private byte[] _buffer = new byte[1 << 12];

    public bool BigEndian { get; set; }

    public static InputException Damaged(string what) => new($"The .dta file is damaged: {what}.");

    /// <summary>The next bytes, valid until the next call.</summary>
    public ReadOnlySpan<byte> Bytes(long count) => TryBytes(count, out ReadOnlySpan<byte> bytes) ? bytes : throw CutOff();

    /// <summary>False when the file ends exactly here.</summary>
    public bool TryBytes(long count, out ReadOnlySpan<byte> bytes)
    {
        if (count is < 0 or > 2_000_000_000) throw Damaged($"it gives a length of {count} bytes");
        bytes = default;
        for (int filled = 0; filled < count;)
        {
            int wanted = (int)Math.Min(count - filled, Math.Max(Step, filled));
            if (_buffer.Length < filled + wanted) Array.Resize(ref _buffer, filled + wanted);
            int read = stream.ReadAtLeast(_buffer.AsSpan(filled, wanted), wanted, throwOnEndOfStream: false);
            if (read < wanted) return filled + read == 0 ? false : throw CutOff();
            filled += read;
        }

        bytes = _buffer.AsSpan(0, (int)count);
        return true;
    }

    public void Skip(long count)
    {
        for (; count > 0; count -= Step) Bytes(Math.Min(count, Step));
    }

    public long Unsigned(int width) => Unsigned(Bytes(width));

    public long Unsigned(ReadOnlySpan<byte> bytes)
    {
        long value = 0;
        for (int i = 0; i < bytes.Length; i++) value = (value << 8) | bytes[BigEndian ? i : bytes.Length - 1 - i];
        return value;
    }

    public int Int32(ReadOnlySpan<byte> bytes) =>
        BigEndian ? BinaryPrimitives.ReadInt32BigEndian(bytes) : BinaryPrimitives.ReadInt32LittleEndian(bytes);

    public short Int16(ReadOnlySpan<byte> bytes) =>
        BigEndian ? BinaryPrimitives.ReadInt16BigEndian(bytes) : BinaryPrimitives.ReadInt16LittleEndian(bytes);

    public double Double(ReadOnlySpan<byte> bytes) =>
        BigEndian ? BinaryPrimitives.ReadDoubleBigEndian(bytes) : BinaryPrimitives.ReadDoubleLittleEndian(bytes);

    public void Expect(string tags)
    {
        if (!Ascii.Equals(Bytes(tags.Length), tags)) throw Damaged($"{tags} is not where it should be");
    }

    /// <summary>Takes the opening of another record and returns true, or takes the section's closing tag.</summary>
    public bool HasRecord(string opening, string closing)
    {
        if (Ascii.Equals(Bytes(2), closing.AsSpan(0, 2)))
        {
            Expect(closing[2..]);
            return false;
        }

        Expect(opening[2..]);
        return true;
    }

    /// <summary>A fixed-width text field ends at its first NUL; what follows is garbage.</summary>
    public static ReadOnlySpan<byte> UpToNul(ReadOnlySpan<byte> field) =>
        field.IndexOf((byte)0) is >= 0 and var end ? field[..end] : field;

    private static InputException CutOff() => new("The .dta file is cut off: it ends before all that its header promises.");
}
