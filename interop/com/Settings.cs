namespace QuantileBridge.Com;

/// <summary>Options that a client sets one at a time, and may unset. Their value is the default with each change applied in turn.</summary>
internal sealed class Settings<T>
    where T : new()
{
    private readonly OrderedDictionary<string, Func<T, T>> _changes = [];

    public T Value => _changes.Values.Aggregate(new T(), (value, change) => change(value));

    /// <summary>A change that is refused leaves the earlier one in place.</summary>
    public void Set(string name, Func<T, T> change)
    {
        _ = change(Value);
        _changes[name] = change;
    }

    public bool Unset(string name) => _changes.Remove(name);

    public void Clear() => _changes.Clear();
}
