namespace QuantileBridge.Numerics;

/// <summary>
/// Row-length arrays that one fit uses over and over. Fresh memory costs a page fault for every 4 KB, which is more than
/// most passes over it, and garbage of this size would set the peak memory.
/// </summary>
/// <remarks>The collector may take a long array that lies idle, so that one stage's arrays make room for the next one's.</remarks>
internal sealed class Scratch
{
    private const int MostKept = 64;
    private const int LongArray = 1 << 19;
    private readonly List<Idle> _free = [];
    private readonly Lock _gate = new();

    /// <summary>An array with arbitrary contents. Giving it back is optional.</summary>
    public double[] Rent(int length)
    {
        lock (_gate)
        {
            for (int i = _free.Count - 1; i >= 0; i--)
            {
                if (_free[i].Length != length) continue;
                double[]? array = _free[i].Short;
                _free[i].Long?.TryGetTarget(out array);
                _free.RemoveAt(i);
                if (array is not null) return array;
            }
        }

        return Columns.Uninitialized<double>(length);
    }

    /// <summary>Gives back an array to which nothing else refers any longer.</summary>
    public void Return(double[] array)
    {
        lock (_gate)
        {
            if (_free.Count == MostKept) _free.RemoveAt(0);
            _free.Add(array.Length < LongArray ? new Idle(array.Length, array, null) : new Idle(array.Length, null, new(array)));
        }
    }

    /// <summary>After a slow stage with long arrays, frees those and its garbage, so that the next stage does not add to them.</summary>
    public void MakeRoom()
    {
        lock (_gate)
        {
            if (_free.RemoveAll(idle => idle.Long is not null) == 0) return;
        }

        GC.Collect();
    }

    private readonly record struct Idle(int Length, double[]? Short, WeakReference<double[]>? Long);
}
