using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace QuantileBridge.Numerics;

/// <summary>
/// Cross-products of a block of rows, the costliest kernel. The columns are first packed side by side, aligned and in
/// cache; a tile of three by four products then stays in registers for the whole block.
/// </summary>
internal readonly ref struct CrossBlock
{
    /// <summary>So many right columns stay in the nearest cache while all the left ones pass.</summary>
    private const int ColumnsAtOnce = 12;

    private readonly Span<double> _values;
    private readonly int _left, _right;

    /// <summary>Lays out a block of so many left and right columns in an array of <see cref="Size"/> elements.</summary>
    public CrossBlock(double[] storage, int left, int right, int? rows = null)
    {
        // Should the collector move the array, the loads lose their alignment and nothing else.
        int skip = (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(storage, 0) & 63) / sizeof(double);
        _left = left;
        _right = right;
        Rows = rows ?? RowsFor(left + right);
        _values = storage.AsSpan(skip, (left + right) * Rows);
    }

    /// <summary>The most rows that a block holds.</summary>
    public int Rows { get; }

    /// <summary>The right columns end to end, each as long as <see cref="Rows"/>.</summary>
    public ReadOnlySpan<double> AllRight => _values[(_left * Rows)..];

    public static int Size(int left, int right, int? rows = null) => ((left + right) * (rows ?? RowsFor(left + right))) + 8;

    public Span<double> Left(int column, int count) => _values.Slice(column * Rows, count);

    public Span<double> Right(int column, int count) => Left(_left + column, count);

    /// <summary>
    /// Adds left' right, for the first <paramref name="count"/> rows, to a flat row-major matrix. With <paramref name="lower"/>
    /// the upper triangle is left unfinished.
    /// </summary>
    public void AddTo(Span<double> sums, int count, bool lower)
    {
        int lanes = Vector<double>.Count;
        int padded = (count + lanes - 1) / lanes * lanes;
        for (int column = 0; column < _left + _right && padded > count; column++) Left(column, padded)[count..].Clear();
        for (int first = 0; first < _right; first += ColumnsAtOnce)
        {
            for (int a = 0; a < _left; a += 3)
            {
                int end = Math.Min(lower ? Math.Min(a + 3, _right) : _right, first + ColumnsAtOnce);
                for (int b = first; b < end; b += 4) AddTile(sums, a, b, padded);
            }
        }
    }

    private static int RowsFor(int columns) => Math.Clamp(3600 / columns / 8 * 8, 264, 520);

    /// <summary>A tile that overhangs an edge repeats the last column there, and drops those products.</summary>
    private void AddTile(Span<double> sums, int a, int b, int count)
    {
        ref double x0 = ref Left(a, count)[0];
        ref double x1 = ref Left(Math.Min(a + 1, _left - 1), count)[0];
        ref double x2 = ref Left(Math.Min(a + 2, _left - 1), count)[0];
        ref double y0 = ref Right(b, count)[0];
        ref double y1 = ref Right(Math.Min(b + 1, _right - 1), count)[0];
        ref double y2 = ref Right(Math.Min(b + 2, _right - 1), count)[0];
        ref double y3 = ref Right(Math.Min(b + 3, _right - 1), count)[0];
        Unsafe.SkipInit(out Tile tile);
        Multiply(ref tile, ref x0, ref x1, ref x2, ref y0, ref y1, ref y2, ref y3, (nuint)count);
        for (int i = 0; i < Math.Min(3, _left - a); i++)
        {
            for (int j = 0; j < Math.Min(4, _right - b); j++) sums[((a + i) * _right) + b + j] += Vector.Sum(tile[(4 * i) + j]);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Multiply(
        ref Tile tile, ref double x0, ref double x1, ref double x2, ref double y0, ref double y1, ref double y2, ref double y3, nuint count)
    {
        Vector<double> s0 = default, s1 = default, s2 = default, s3 = default;
        Vector<double> t0 = default, t1 = default, t2 = default, t3 = default;
        Vector<double> u0 = default, u1 = default, u2 = default, u3 = default;
        for (nuint i = 0; i < count; i += (nuint)Vector<double>.Count)
        {
            Vector<double> s = Vector.LoadUnsafe(ref x0, i);
            Vector<double> t = Vector.LoadUnsafe(ref x1, i);
            Vector<double> u = Vector.LoadUnsafe(ref x2, i);
            Vector<double> y = Vector.LoadUnsafe(ref y0, i);
            s0 = Vector.MultiplyAddEstimate(s, y, s0);
            t0 = Vector.MultiplyAddEstimate(t, y, t0);
            u0 = Vector.MultiplyAddEstimate(u, y, u0);
            y = Vector.LoadUnsafe(ref y1, i);
            s1 = Vector.MultiplyAddEstimate(s, y, s1);
            t1 = Vector.MultiplyAddEstimate(t, y, t1);
            u1 = Vector.MultiplyAddEstimate(u, y, u1);
            y = Vector.LoadUnsafe(ref y2, i);
            s2 = Vector.MultiplyAddEstimate(s, y, s2);
            t2 = Vector.MultiplyAddEstimate(t, y, t2);
            u2 = Vector.MultiplyAddEstimate(u, y, u2);
            y = Vector.LoadUnsafe(ref y3, i);
            s3 = Vector.MultiplyAddEstimate(s, y, s3);
            t3 = Vector.MultiplyAddEstimate(t, y, t3);
            u3 = Vector.MultiplyAddEstimate(u, y, u3);
        }

        (tile[0], tile[1], tile[2], tile[3]) = (s0, s1, s2, s3);
        (tile[4], tile[5], tile[6], tile[7]) = (t0, t1, t2, t3);
        (tile[8], tile[9], tile[10], tile[11]) = (u0, u1, u2, u3);
    }

    [InlineArray(12)]
    private struct Tile
    {
        private Vector<double> _first;
    }
}
