namespace QuantileBridge.Data;

/// <summary>A list kept in segments, so that growing it never copies and reading needs about twice the final size at most.</summary>
internal sealed class Growing<T>
{
    private const int LargestSegment = 1 << 17;
    private readonly List<T[]> _full = [];
    private T[] _last = new T[16];
    private int _used;

    public int Count { get; private set; }

    public void Add(T item)
    {
        if (_used == _last.Length) Extend();
        _last[_used++] = item;
        Count++;
    }

    /// <summary>The items, after which the list is not to be used.</summary>
    public T[] Finish()
    {
        T[] all = GC.AllocateUninitializedArray<T>(Count);
        int position = 0;
        foreach (T[] segment in _full)
        {
            segment.CopyTo(all, position);
            position += segment.Length;
        }

        _last.AsSpan(0, _used).CopyTo(all.AsSpan(position));
        _full.Clear();
        return all;
    }

    private void Extend()
    {
        if (Count > Array.MaxLength - (2 * LargestSegment))
        {
            throw new InputException("The data have more than two billion rows, which is more than a table holds.");
        }

        _full.Add(_last);
        (_last, _used) = (GC.AllocateUninitializedArray<T>(Math.Min(2 * _last.Length, LargestSegment)), 0);
    }
}

internal static class Growing
{
    public static Growing<T> Filled<T>(T item, int count)
    {
        var list = new Growing<T>();
        while (list.Count < count) list.Add(item);
        return list;
    }
}
