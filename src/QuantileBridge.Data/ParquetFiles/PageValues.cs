using System.Buffers.Binary;
using Parquet.Meta;
using Physical = Parquet.Meta.Type;

namespace QuantileBridge.Data.ParquetFiles;

/// <summary>The values of a page as they are stored: the bits of booleans and numbers, or else strings of bytes.</summary>
internal sealed record PageValues(long[]? Bits, ReadOnlyMemory<byte>[]? Bytes = null)
{
    public static PageValues Decode(PageBytes page, Encoding encoding, int count, SchemaElement column)
    {
        int width = column.Type switch
        {
            Physical.INT32 or Physical.FLOAT => 4,
            Physical.INT64 or Physical.DOUBLE => 8,
            Physical.INT96 => 12,
            _ => column.TypeLength ?? 0,
        };
        bool isNumber = column.Type is Physical.INT32 or Physical.INT64 or Physical.FLOAT or Physical.DOUBLE;
        PageValues Fixed(ReadOnlyMemory<byte> bytes) => isNumber
            ? new(Each(count, i => Number(bytes.Span.Slice(i * width, width))))
            : new(null, Each(count, i => bytes.Slice(i * width, width)));

        return (encoding, column.Type) switch
        {
            _ when count == 0 => new([]),
            (Encoding.PLAIN, Physical.BOOLEAN) => new(Booleans(page, count)),
            (Encoding.PLAIN, Physical.BYTE_ARRAY) => new(null, Each(count, _ => page.Counted())),
            (Encoding.PLAIN, _) => Fixed(page.Take(checked(count * width))),
            (Encoding.RLE, Physical.BOOLEAN) => new(new PageBytes(page.Counted()).Runs(count, 1)),
            (Encoding.BYTE_STREAM_SPLIT, _) => Fixed(Interleave(page.Take(checked(count * width)).Span, count)),
            (Encoding.DELTA_BINARY_PACKED, Physical.INT32 or Physical.INT64) => new(page.Deltas(count)),
            (Encoding.DELTA_LENGTH_BYTE_ARRAY, _) when !isNumber => new(null, AfterLengths(page, count)),
            (Encoding.DELTA_BYTE_ARRAY, _) when !isNumber => new(null, AfterPrefixes(page, count)),
            _ => throw new NotSupportedException($"the encoding {encoding}"),
        };
    }

    /// <summary>The entries of this dictionary that a page refers to.</summary>
    public PageValues LookUp(PageBytes page, int count)
    {
        long[] indexes = count == 0 ? [] : page.Runs(count, width: page.Byte());
        T[] Entries<T>(T[] all) => Array.ConvertAll(indexes, index => all[index]);
        return Bytes is null ? new(Entries(Bits!)) : new(null, Entries(Bytes));
    }

    private static T[] Each<T>(int count, Func<int, T> value) => [.. Enumerable.Range(0, count).Select(value)];

    private static long Number(ReadOnlySpan<byte> bytes) =>
        bytes.Length == sizeof(int) ? BinaryPrimitives.ReadInt32LittleEndian(bytes) : BinaryPrimitives.ReadInt64LittleEndian(bytes);

    private static long[] Booleans(PageBytes page, int count)
    {
        var values = new long[count];
        page.Unpack(values, 1, count);
        return values;
    }

    /// <summary>The page holds every value's first byte, then every value's second, and so on.</summary>
    private static byte[] Interleave(ReadOnlySpan<byte> streams, int count)
    {
        var bytes = new byte[streams.Length];
        int width = streams.Length / count;
        for (int part = 0; part < width; part++)
        {
            for (int i = 0; i < count; i++) bytes[(i * width) + part] = streams[(part * count) + i];
        }

        return bytes;
    }

    private static ReadOnlyMemory<byte>[] AfterLengths(PageBytes page, int count) =>
        Array.ConvertAll(page.Deltas(count), length => page.Take((int)length));

    /// <summary>Each value is the start of the one before, and then its own ending.</summary>
    private static ReadOnlyMemory<byte>[] AfterPrefixes(PageBytes page, int count)
    {
        long[] shared = page.Deltas(count);
        ReadOnlyMemory<byte>[] values = AfterLengths(page, count);
        for (int i = 1; i < count; i++) values[i] = (byte[])[.. values[i - 1].Span[..(int)shared[i]], .. values[i].Span];
        return values;
    }
}
