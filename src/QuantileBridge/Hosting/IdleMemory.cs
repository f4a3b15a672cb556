namespace QuantileBridge.Hosting;

/// <summary>
/// Gives the memory of a large fit back to the system, for a native library, whose collector runs only when we allocate. It waits
/// until the host has been idle for a moment: fits often come in a loop, and fresh pages can take as long as the fit itself.
/// </summary>
internal static class IdleMemory
{
    private const long BytesWorthReturning = 100_000_000;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);
    private static readonly Lazy<Timer> Clock = new(() => new Timer(_ => ReturnIfIdle()));
    private static long _allocatedBefore;

    /// <summary>Says that the host holds nothing of ours any longer.</summary>
    public static void Release()
    {
        if (GC.GetTotalMemory(forceFullCollection: false) < BytesWorthReturning) return;

        // This frees it for the next fit.
        GC.Collect();
        Wait();
    }

    public static void ReturnNow() => GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);

    private static void Wait()
    {
        Volatile.Write(ref _allocatedBefore, GC.GetTotalAllocatedBytes());
        Clock.Value.Change(Patience, Timeout.InfiniteTimeSpan);
    }

    private static void ReturnIfIdle()
    {
        const long trifle = 1_000_000;
        if (GC.GetTotalAllocatedBytes() - Volatile.Read(ref _allocatedBefore) > trifle) Wait();
        else ReturnNow();
    }
}
