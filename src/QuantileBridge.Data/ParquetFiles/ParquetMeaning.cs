using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Text.Unicode;
using Parquet.Meta;
using Encoding = System.Text.Encoding;
using Physical = Parquet.Meta.Type;

namespace QuantileBridge.Data.ParquetFiles;

/// <summary>What the stored values of a Parquet column stand for, by its logical type or else its older converted type.</summary>
internal sealed record ParquetMeaning(ParquetMeaning.Kinds Kind, int Scale = 0, long NanosecondsEach = 1)
{
    private const long Millisecond = 1_000_000;
    private const long Microsecond = 1_000;
    private const long Day = 86_400_000 * Millisecond;
    private const int JulianDayOf1970 = 2_440_588;
    private const long LargestExact = 1L << 53;

    internal enum Kinds
    {
        Plain,
        Unsigned,
        Decimal,
        Timestamp,
        Float,
        Double,
        JulianTime,
        Uuid,
    }

    private bool Is32Bits { get; init; }

    /// <summary>Null for a type that is no use in a model.</summary>
    public static ParquetMeaning? Of(SchemaElement element) =>
        ByType(element) is { } meaning ? meaning with { Is32Bits = element.Type == Physical.INT32 } : null;

    public void Add(TypedColumn column, DataPage page)
    {
        for (int row = 0, next = 0; row < page.Rows; row++)
        {
            if (page.Present?[row] == 0) column.Add(double.NaN);
            else if (page.Values.Bytes is { } bytes) Add(column, bytes[next++].Span);
            else Add(column, page.Values.Bits![next++]);
        }
    }

    private static ParquetMeaning? ByType(SchemaElement element) => (element.LogicalType, element.ConvertedType) switch
    {
        _ when element.Type == Physical.FLOAT => new(Kinds.Float),
        _ when element.Type == Physical.DOUBLE => new(Kinds.Double),
        _ when element.Type == Physical.INT96 => new(Kinds.JulianTime),
        ({ DECIMAL: { } number }, _) => new(Kinds.Decimal, number.Scale),
        (_, ConvertedType.DECIMAL) => new(Kinds.Decimal, element.Scale ?? 0),
        ({ DATE: not null }, _) or (_, ConvertedType.DATE) => new(Kinds.Timestamp, 0, Day),
        ({ TIMESTAMP.Unit.MILLIS: not null }, _) or (_, ConvertedType.TIMESTAMP_MILLIS) => new(Kinds.Timestamp, 0, Millisecond),
        ({ TIMESTAMP.Unit.MICROS: not null }, _) or (_, ConvertedType.TIMESTAMP_MICROS) => new(Kinds.Timestamp, 0, Microsecond),
        ({ TIMESTAMP: not null }, _) => new(Kinds.Timestamp),
        ({ INTEGER.IsSigned: false }, _) or (_, ConvertedType.UINT_32 or ConvertedType.UINT_64) => new(Kinds.Unsigned),
        ({ UUID: not null }, _) => new(Kinds.Uuid),
        (_, ConvertedType.INTERVAL or ConvertedType.BSON) => null,
        _ => new(Kinds.Plain),
    };

    private void Add(TypedColumn column, long stored)
    {
        if (Is32Bits) stored = Kind == Kinds.Unsigned ? (uint)stored : (long)(int)stored;
        if (Kind == Kinds.Double) column.Add(BitConverter.Int64BitsToDouble(stored));
        else if (Kind == Kinds.Float) column.Add((double)BitConverter.Int32BitsToSingle((int)stored));
        else if (Kind == Kinds.Decimal) AddDecimal(column, stored);
        else if (Kind == Kinds.Timestamp) column.Add(Timestamp((Int128)stored * NanosecondsEach));
        else if (Kind == Kinds.Unsigned && stored < 0) column.Add((object)(ulong)stored);
        else if (stored is > -LargestExact and < LargestExact) column.Add((double)stored);
        else column.Add((object)stored);
    }

    /// <summary>Bytes that are not UTF-8 are written in hexadecimal, so that different ones stay apart.</summary>
    private void Add(TypedColumn column, ReadOnlySpan<byte> stored)
    {
        if (Kind == Kinds.Decimal) AddDecimal(column, new BigInteger(stored, isUnsigned: false, isBigEndian: true));
        else if (Kind == Kinds.JulianTime) column.Add(Timestamp(JulianNanoseconds(stored)));
        else if (Kind == Kinds.Uuid) column.Add(new Guid(stored, bigEndian: true).ToString());
        else column.Add(Utf8.IsValid(stored) ? Encoding.UTF8.GetString(stored) : "0x" + Convert.ToHexString(stored));
    }

    private static Int128 JulianNanoseconds(ReadOnlySpan<byte> stored)
    {
        long days = (long)BinaryPrimitives.ReadInt32LittleEndian(stored[8..]) - JulianDayOf1970;
        return ((Int128)days * Day) + BinaryPrimitives.ReadInt64LittleEndian(stored);
    }

    /// <summary>A DateTime stops at a hundred nanoseconds, so the rest is written after it.</summary>
    private static string Timestamp(Int128 nanoseconds)
    {
        (Int128 ticks, Int128 rest) = Int128.DivRem(nanoseconds, 100);
        Int128 sinceYearOne = ticks + DateTime.UnixEpoch.Ticks;
        if (sinceYearOne <= 0 || sinceYearOne > DateTime.MaxValue.Ticks) return FormattableString.Invariant($"{nanoseconds} ns from 1970");
        if (rest < 0) (ticks, rest) = (ticks - 1, rest + 100);
        DateTime time = DateTime.UnixEpoch.AddTicks((long)ticks);
        return rest == 0 ? Tables.Moment.Of(time).ToString()
            : string.Create(CultureInfo.InvariantCulture, $"{time:yyyy-MM-dd HH:mm:ss.fffffff}{rest:D2}");
    }

    private void AddDecimal(TypedColumn column, BigInteger unscaled)
    {
        const int exactPowers = 22;
        if (BigInteger.Abs(unscaled) < LargestExact && Scale is >= 0 and <= exactPowers)
        {
            column.Add((double)unscaled / Math.Pow(10, Scale));
            return;
        }

        (BigInteger whole, BigInteger fraction) = BigInteger.DivRem(unscaled, BigInteger.Pow(10, Math.Clamp(Scale, 0, 100)));
        if (fraction.IsZero && BigInteger.Abs(whole) >= LargestExact) column.AddLongId(whole.ToString(CultureInfo.InvariantCulture));
        else column.Add(double.Parse(string.Create(CultureInfo.InvariantCulture, $"{unscaled}e{-Scale}"), CultureInfo.InvariantCulture));
    }
}
