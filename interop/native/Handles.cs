using System.Collections.Concurrent;
using QuantileBridge.Hosting;

namespace QuantileBridge.Native;

/// <summary>The objects behind C handles. A handle's number is never used again, so a stale one cannot reach a live object.</summary>
internal static class Handles
{
    private static readonly ConcurrentDictionary<nint, object> Live = [];
    private static long _last;

    public static nint Add(object target)
    {
        var handle = (nint)(Interlocked.Increment(ref _last) << 4);
        Live[handle] = target;
        return handle;
    }

    public static T Get<T>(nint handle, string kind)
        where T : class
    {
        if (Live.GetValueOrDefault(handle) is T target) return target;
        string fault = handle == 0 ? "null" : "stale, or is not of that type";
        throw new ArgumentException($"The {kind} handle is {fault}.");
    }

    public static void Free<T>(nint handle, string kind)
        where T : class
    {
        if (!Remove<T>(handle, kind)) throw new ArgumentException($"The {kind} handle is stale.");
        if (Live.IsEmpty) IdleMemory.Release();
    }

    /// <summary>False when another thread has just freed it.</summary>
    private static bool Remove<T>(nint handle, string kind)
        where T : class => Live.TryRemove(new KeyValuePair<nint, object>(handle, Get<T>(handle, kind)));
}

/// <summary>An immutable value that a handle can replace, so that a fit in progress keeps the one it started with.</summary>
internal sealed class Cell<T>(T value)
{
    private readonly Lock _gate = new();

    public T Value { get; private set; } = value;

    public void Update(Func<T, T> change)
    {
        lock (_gate) Value = change(Value);
    }
}
