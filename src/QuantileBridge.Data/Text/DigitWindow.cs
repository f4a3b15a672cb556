using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace QuantileBridge.Data.Text;

/// <summary>
/// Sixteen bytes of a text, looked at together. They are given by the byte after the last of them, and the caller sees to it
/// that seventeen bytes come before that one.
/// </summary>
internal static class DigitWindow
{
    public const int Size = 16;

    /// <summary>The sixteen from position 16 + n on have their last n set, for n from -16 to 32.</summary>
    private static ReadOnlySpan<sbyte> Ramp =>
    [
        0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
        -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1,
    ];

    /// <summary>Bit i says that byte i is the one wanted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Matches(ref byte end, Vector128<byte> wanted) =>
        Vector128.Equals(Before(ref end), wanted).ExtractMostSignificantBits();

    /// <summary>The last digits, after zeros, with a mark among them passed over. Both counts lie from -16 to 32.</summary>
    /// <param name="end">The byte after the digits.</param>
    /// <param name="count">The number of digits, of which at most sixteen are read.</param>
    /// <param name="afterMark">How many of them follow the mark; all, if there is none.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<byte> Digits(ref byte end, nint count, nint afterMark)
    {
        Vector128<byte> joined = Vector128.ConditionalSelect(Last(afterMark), Before(ref end), Before(ref Unsafe.Subtract(ref end, 1)));
        return (joined ^ Vector128.Create((byte)'0')) & Last(count);
    }

    /// <summary>Any other byte than a digit comes out of <see cref="Digits"/> above nine.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool AreDigits(Vector128<byte> digits) =>
        Vector128.AddSaturate(digits, Vector128.Create((byte)(0x80 - 10))).ExtractMostSignificantBits() == 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Number(Vector128<byte> digits) => Sse41.IsSupported ? JoinOnX86(digits) : Join(digits);

    /// <summary>Joins neighbouring digits into pairs, the pairs into fours, and so on. The first byte leads.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Join(Vector128<byte> digits)
    {
        Vector128<ushort> pairs = (digits.AsUInt16() * ((10 << 8) + 1)) >> 8;
        Vector128<ulong> fours = ((pairs.AsUInt32() * ((100 << 16) + 1)) >> 16).AsUInt64();
        const ulong joinFours = (10_000UL << 32) + 1;
        return (((fours[0] * joinFours) >> 32) * 100_000_000) + ((fours[1] * joinFours) >> 32);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong JoinOnX86(Vector128<byte> digits)
    {
        Vector128<short> pairs = Ssse3.MultiplyAddAdjacent(digits, Vector128.Create((short)((1 << 8) + 10)).AsSByte());
        Vector128<int> fours = Sse2.MultiplyAddAdjacent(pairs, Vector128.Create((1 << 16) + 100).AsInt16());
        Vector128<short> packed = Sse41.PackUnsignedSaturate(fours, fours).AsInt16();
        ulong eights = Sse2.MultiplyAddAdjacent(packed, Vector128.Create((1 << 16) + 10_000).AsInt16()).AsUInt64().ToScalar();
        return ((uint)eights * 100_000_000UL) + (eights >> 32);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<byte> Before(ref byte end) => Vector128.LoadUnsafe(ref Unsafe.Subtract(ref end, Size));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<byte> Last(nint count) =>
        Vector128.LoadUnsafe(ref Unsafe.Add(ref MemoryMarshal.GetReference(Ramp), Size + count)).AsByte();
}
