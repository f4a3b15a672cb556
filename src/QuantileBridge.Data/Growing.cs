using QuantileBridge.Numerics;

namespace QuantileBridge.Data;

/// <summary>A list kept in segments, so that growing it never copies and reading needs about twice the final size at most.</summary>
internal sealed class Growing<T>
{
    private const int LargestSegment = 1 << 17;
    private const int MostItems = int.MaxValue - (3 * LargestSegment);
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

    public void AddRange(ReadOnlySpan<T> items)
    {
        while (!items.IsEmpty)
        {
            if (_used == _last.Length) Extend();
            int count = Math.Min(items.Length, _last.Length - _used);
            items[..count].CopyTo(_last.AsSpan(_used));
            items = items[count..];
            _used += count;
            Count += count;
        }
    }

    /// <summary>Makes one segment with room for a multiple of the present items. A good guess saves the copy at the end.</summary>
    public void Reserve(double multiple)
    {
        double wanted = multiple * Count;
        if (wanted <= Count || wanted > MostItems) return;
        _last = Join((int)wanted);
        _used = Count;
    }

    /// <summary>The items, after which the list is not to be used.</summary>
    public T[] Finish() => Join(Count);

    /// <summary>The same, left where they are if they nearly fill one segment.</summary>
    public ArraySegment<T> FinishInPlace()
    {
        bool nearlyFull = _full.Count == 0 && _used >= 0.8 * _last.Length;
        if (!nearlyFull) (_last, _used) = (Join(Count), Count);
        return new ArraySegment<T>(_last, 0, _used);
    }

    private T[] Join(int length)
    {
        T[] all = Columns.Uninitialized<T>(length);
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
        if (Count > MostItems)
        {
            throw new InputException("The data have more than two billion rows, which is more than a table holds.");
        }

        _full.Add(_last);
        (_last, _used) = (GC.AllocateUninitializedArray<T>(2 * Math.Min(_last.Length, LargestSegment / 2)), 0);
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
