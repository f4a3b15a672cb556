using System.IO.Compression;
using K4os.Compression.LZ4;
using Parquet.Meta;

namespace QuantileBridge.Data.ParquetFiles;

/// <summary>One page of a flat column.</summary>
/// <param name="Rows">Its number of rows.</param>
/// <param name="Present">For each row, one if it has a value; null when every row must have one.</param>
/// <param name="Values">The values of those rows.</param>
internal sealed record DataPage(int Rows, long[]? Present, PageValues Values);

/// <summary>
/// Reads the pages of a flat column in one row group. Parquet.Net reads the file's index for us, but not the pages: it fails on
/// version 2's booleans, decimals and dates, and returns wrong values for some of its 32-bit integers.
/// </summary>
internal sealed class ColumnPages(BinaryReader input, ColumnMetaData chunk, SchemaElement column)
{
    // Fields of a page's header.
    private const int UncompressedSize = 2, CompressedSize = 3, Version1 = 5, Dictionary = 7, Version2 = 8;

    // Fields of the header for its kind.
    private const int Count = 1, Encoding1 = 2, LevelEncoding1 = 3, Encoding2 = 4, LevelBytes2 = 5, RepetitionBytes2 = 6, IsCompressed2 = 7;

    private PageValues? _dictionary;

    private bool IsNullable => column.RepetitionType != FieldRepetitionType.REQUIRED;

    public IEnumerable<DataPage> Read(long rows)
    {
        Stream file = input.BaseStream;
        long dictionary = chunk.DictionaryPageOffset ?? 0;
        bool dictionaryFirst = dictionary > 0 && (dictionary < chunk.DataPageOffset || chunk.DataPageOffset == 0);
        file.Position = dictionaryFirst ? dictionary : chunk.DataPageOffset;
        while (rows > 0)
        {
            var header = new ThriftStruct(input);
            long left = file.Length - file.Position;
            if (header[CompressedSize] > left) throw new InvalidDataException("a page runs past the end of the file");
            byte[] body = input.ReadBytes(header[CompressedSize]);
            ThriftStruct? own = header.Inner(Version1) ?? header.Inner(Version2);
            if (header.Inner(Dictionary) is { } entries)
            {
                _dictionary = PageValues.Decode(Expand(body, header[UncompressedSize]), Encoding.PLAIN, entries[Count], column);
            }

            if (own is null) continue;
            if (own[Count] > rows) throw new InvalidDataException("a page has more rows than its group");
            rows -= own[Count];
            yield return header.Inner(Version1) is null ? ReadVersion2(own, body, header[UncompressedSize])
                : ReadVersion1(own, Expand(body, header[UncompressedSize]));
        }
    }

    private DataPage ReadVersion1(ThriftStruct header, PageBytes page)
    {
        if (IsNullable && (Encoding)header[LevelEncoding1] != Encoding.RLE) throw new NotSupportedException("the encoding BIT_PACKED");
        long[]? present = IsNullable ? new PageBytes(page.Counted()).Runs(header[Count], 1) : null;
        return Page(header[Count], present, page, (Encoding)header[Encoding1]);
    }

    /// <summary>The marks of missing values come first, and are not compressed.</summary>
    private DataPage ReadVersion2(ThriftStruct header, byte[] body, int size)
    {
        int start = header[RepetitionBytes2] + header[LevelBytes2];
        long[]? present = IsNullable ? new PageBytes(body.AsMemory(header[RepetitionBytes2]..start)).Runs(header[Count], 1) : null;
        PageBytes page = header.IsFalse(IsCompressed2) ? new PageBytes(body.AsMemory(start)) : Expand(body[start..], size - start);
        return Page(header[Count], present, page, (Encoding)header[Encoding2]);
    }

    private DataPage Page(int rows, long[]? present, PageBytes page, Encoding encoding)
    {
        int count = present is null ? rows : rows - present.AsSpan().Count(0);
        if (encoding is not (Encoding.PLAIN_DICTIONARY or Encoding.RLE_DICTIONARY) || count == 0)
        {
            return new DataPage(rows, present, PageValues.Decode(page, encoding, count, column));
        }

        return new DataPage(rows, present, _dictionary?.LookUp(page, count) ?? throw new InvalidDataException("a dictionary is absent"));
    }

    private PageBytes Expand(byte[] packed, int size)
    {
        if (chunk.Codec == CompressionCodec.UNCOMPRESSED || packed.Length == 0) return new PageBytes(packed);
        byte[] bytes = GC.AllocateUninitializedArray<byte>(size);
        int written = chunk.Codec switch
        {
            CompressionCodec.SNAPPY => Snappier.Snappy.Decompress(packed, bytes),
            CompressionCodec.LZ4 or CompressionCodec.LZ4_RAW => LZ4Codec.Decode(packed, bytes),
            CompressionCodec.GZIP => Fill(bytes, new GZipStream(new MemoryStream(packed), CompressionMode.Decompress)),
            CompressionCodec.BROTLI => Fill(bytes, new BrotliStream(new MemoryStream(packed), CompressionMode.Decompress)),
            CompressionCodec.ZSTD => Fill(bytes, new ZstdSharp.DecompressionStream(new MemoryStream(packed))),
            _ => throw new NotSupportedException($"the compression {chunk.Codec}"),
        };
        if (written == size) return new PageBytes(bytes);
        throw chunk.Codec == CompressionCodec.LZ4
            ? new NotSupportedException("Hadoop's LZ4 compression")
            : new InvalidDataException("a page is shorter than it says");
    }

    private static int Fill(byte[] bytes, Stream source)
    {
        using (source) return source.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
    }
}
