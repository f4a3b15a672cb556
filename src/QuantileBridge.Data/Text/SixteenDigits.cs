using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace QuantileBridge.Data.Text;

/// <summary>Sixteen digits in a vector, a byte for each. The first byte leads.</summary>
internal static class SixteenDigits
{
    private const uint HalfScale = 100_000_000;

    /// <summary>The digits that an order picks from a text. An entry with its highest bit set gives a zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<byte> Pick(Vector128<byte> text, Vector128<byte> order)
    {
        Vector128<byte> values = text ^ Vector128.Create((byte)'0');
        return Ssse3.IsSupported ? Ssse3.Shuffle(values, order) : Vector128.Shuffle(values, order);
    }

    /// <summary>Any other byte than a digit comes out of <see cref="Pick"/> above nine.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool AreDigits(Vector128<byte> digits) =>
        Vector128.AddSaturate(digits, Vector128.Create((byte)(0x80 - 10))).ExtractMostSignificantBits() == 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Number(Vector128<byte> digits)
    {
        ulong halves = Halves(digits);
        return ((ulong)(uint)halves * HalfScale) + (halves >> 32);
    }

    /// <summary>The number that the first eight digits spell, and in the upper 32 bits that of the last eight.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Halves(Vector128<byte> digits) => Sse41.IsSupported ? HalvesOnX86(digits) : PortableHalves(digits);

    /// <summary>Joins neighbouring digits into pairs, the pairs into fours, and those into eights.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong PortableHalves(Vector128<byte> digits)
    {
        Vector128<ushort> pairs = (digits.AsUInt16() * ((10 << 8) + 1)) >> 8;
        Vector128<uint> fours = (pairs.AsUInt32() * ((100 << 16) + 1)) >> 16;
        Vector128<ulong> eights = (fours * 10_000).AsUInt64() + (fours.AsUInt64() >> 32);
        return Vector128.Narrow(eights, eights).AsUInt64().ToScalar();
    }

    /// <summary>
    /// Replaces each value, which holds the <see cref="Halves"/> of at most fifteen digits, by their number over a power of ten.
    /// Both are exact, so the quotient is correctly rounded.
    /// </summary>
    public static void Divide(Span<double> values, ReadOnlySpan<double> divisors)
    {
        // A small whole number that is put in the last bits of 2^52 is added to it.
        var offset = new Vector<double>(1L << 52);
        var lowerHalf = new Vector<ulong>(uint.MaxValue);
        Span<Vector<double>> vectors = MemoryMarshal.Cast<double, Vector<double>>(values);
        ReadOnlySpan<Vector<double>> vectorDivisors = MemoryMarshal.Cast<double, Vector<double>>(divisors)[..vectors.Length];
        for (int i = 0; i < vectors.Length; i++)
        {
            Vector<ulong> halves = Vector.AsVectorUInt64(vectors[i]);
            Vector<double> first = (Vector.AsVectorDouble(halves & lowerHalf) | offset) - offset;
            Vector<double> last = (Vector.AsVectorDouble(halves >> 32) | offset) - offset;
            vectors[i] = ((first * HalfScale) + last) / vectorDivisors[i];
        }

        for (int i = vectors.Length * Vector<double>.Count; i < values.Length; i++)
        {
            ulong halves = BitConverter.DoubleToUInt64Bits(values[i]);
            values[i] = (((double)(uint)halves * HalfScale) + (uint)(halves >> 32)) / divisors[i];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong HalvesOnX86(Vector128<byte> digits)
    {
        Vector128<short> pairs = Ssse3.MultiplyAddAdjacent(digits, Vector128.Create((short)((1 << 8) + 10)).AsSByte());
        Vector128<int> fours = Sse2.MultiplyAddAdjacent(pairs, Vector128.Create((1 << 16) + 100).AsInt16());
        Vector128<short> packed = Sse41.PackUnsignedSaturate(fours, fours).AsInt16();
        return Sse2.MultiplyAddAdjacent(packed, Vector128.Create((1 << 16) + 10_000).AsInt16()).AsUInt64().ToScalar();
    }
}
