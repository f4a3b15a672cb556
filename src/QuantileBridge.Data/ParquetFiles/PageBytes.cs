using System.Buffers.Binary;

namespace QuantileBridge.Data.ParquetFiles;

/// <summary>A page's bytes, read forward, with Parquet's two ways of packing whole numbers.</summary>
internal sealed class PageBytes(ReadOnlyMemory<byte> bytes)
{
    private int _position;

    public int Left => bytes.Length - _position;

    public ReadOnlyMemory<byte> Take(int count)
    {
        ReadOnlyMemory<byte> taken = bytes.Slice(_position, count);
        _position += count;
        return taken;
    }

    public byte Byte() => bytes.Span[_position++];

    /// <summary>Some bytes that follow their number.</summary>
    public ReadOnlyMemory<byte> Counted() => Take(BinaryPrimitives.ReadInt32LittleEndian(Take(sizeof(int)).Span));

    /// <summary>Seven bits to a byte, lowest first.</summary>
    public static long Varint(Func<byte> next)
    {
        long value = 0;
        for (int shift = 0; shift < 64; shift += 7)
        {
            byte part = next();
            value |= (long)(part & 0x7F) << shift;
            if (part < 0x80) return value;
        }

        throw new InvalidDataException("a number is too long");
    }

    /// <summary>0, 1, 2, 3 stand for 0, -1, 1, -2.</summary>
    public static long Zigzag(long value) => (value >>> 1) ^ -(value & 1);

    /// <summary>Numbers of some bits each, lowest bit first. The padding after the last may be absent.</summary>
    public void Unpack(Span<long> values, int width, long stored)
    {
        if (width > 64) throw new InvalidDataException("a number is too wide");
        ReadOnlySpan<byte> packed = Take((int)Math.Min(((stored * width) + 7) / 8, Left)).Span;
        UInt128 window = 0;
        UInt128 mask = (UInt128.One << width) - 1;
        for (int i = 0, held = 0, next = 0; i < values.Length; i++, held -= width)
        {
            for (; held < width; held += 8) window |= (UInt128)packed[next++] << held;
            values[i] = (long)(window & mask);
            window >>= width;
        }
    }

    /// <summary>The RLE encoding: runs of one repeated value, and runs of groups of eight packed ones.</summary>
    public long[] Runs(int count, int width)
    {
        var values = new long[count];
        for (int done = 0; done < count;)
        {
            long header = Varint(Byte);
            bool isPacked = (header & 1) == 1;
            long length = (header >>> 1) * (isPacked ? 8 : 1);
            Span<long> run = values.AsSpan(done, (int)Math.Min(length, count - done));
            Unpack(isPacked ? run : run[..Math.Min(run.Length, 1)], width, isPacked ? length : 1);
            if (!isPacked && run.Length > 0) run.Fill(run[0]);
            done += run.Length;
        }

        return values;
    }

    /// <summary>DELTA_BINARY_PACKED: a first value, then blocks of steps above each block's least step. The sums wrap round.</summary>
    public long[] Deltas(int count)
    {
        long blockSize = Varint(Byte);
        int miniblocks = checked((int)Varint(Byte));
        long stated = Varint(Byte);
        long first = Zigzag(Varint(Byte));
        long miniblockSize = blockSize / miniblocks;
        if (stated < count || miniblockSize <= 0) throw new InvalidDataException("a page has fewer values than it says");

        var values = new long[count];
        values[0] = first;
        for (int done = 1; done < count;)
        {
            long least = Zigzag(Varint(Byte));
            foreach (byte width in Take(miniblocks).Span)
            {
                int length = (int)Math.Min(miniblockSize, count - done);
                if (length == 0) break;
                Unpack(values.AsSpan(done, length), width, miniblockSize);
                for (int end = done + length; done < end; done++) values[done] += values[done - 1] + least;
            }
        }

        return values;
    }
}
