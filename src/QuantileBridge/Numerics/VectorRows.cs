using System.Numerics;
using System.Runtime.CompilerServices;

namespace QuantileBridge.Numerics;

/// <summary>
/// The rows that one vector holds in a loop over many columns, so that the loop needs no second copy for the last few rows. Lanes
/// beyond the end read as one, and are not written.
/// </summary>
/// <param name="start">The first row.</param>
/// <param name="end">The end of the loop.</param>
internal readonly struct VectorRows(int start, int end)
{
    private readonly int _count = end - start;

    private bool IsFull => _count >= Vector<double>.Count;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<double> Load(double[] column) => IsFull ? new Vector<double>(column, start) : LoadSome(column, start, _count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Store(double[] column, Vector<double> values)
    {
        if (IsFull) values.CopyTo(column, start);
        else StoreSome(column, start, _count, values);
    }

    /// <summary>The values with zeros in the lanes beyond the end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<double> Own(Vector<double> values) =>
        IsFull ? values : values & Vector.AsVectorDouble(Vector.LessThan(Vector<long>.Indices, new Vector<long>(_count)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> LoadSome(double[] column, int start, int count)
    {
        Vector<double> values = Vector<double>.One;
        for (int lane = 0; lane < count; lane++)
        {
            Vector<long> isLane = Vector.Equals(Vector<long>.Indices, new Vector<long>(lane));
            values = Vector.ConditionalSelect(isLane, new Vector<double>(column[start + lane]), values);
        }

        return values;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void StoreSome(double[] column, int start, int count, Vector<double> values)
    {
        for (int lane = 0; lane < count; lane++) column[start + lane] = values[lane];
    }
}
