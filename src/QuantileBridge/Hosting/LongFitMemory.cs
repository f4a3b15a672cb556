using System.Diagnostics;

namespace QuantileBridge.Hosting;

/// <summary>
/// Keeps a long fit's memory close to what it needs, for a native library, whose collector serves no one else. Left to itself that
/// lets garbage add a third. Collecting takes at most a thirtieth of the time.
/// </summary>
internal sealed class LongFitMemory
{
    private const long LargeHeap = 100_000_000;
    private const double GarbageShare = 0.05;
    private const int WorkPerCollection = 30;

    /// <summary>A fit that took a second for so many bytes would hardly notice having to ask the system for them again.</summary>
    private const double BytesPerSecond = 100_000_000;

    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private TimeSpan _next = TimeSpan.FromSeconds(1);
    private long _allocated;

    /// <summary>To be called now and then while the fit runs.</summary>
    public void Tidy()
    {
        TimeSpan start = _clock.Elapsed;
        if (start < _next) return;
        long heap = GC.GetTotalMemory(forceFullCollection: false);
        if (heap < LargeHeap || GC.GetTotalAllocatedBytes() - _allocated < GarbageShare * heap) return;

        GC.Collect();
        _allocated = GC.GetTotalAllocatedBytes();
        _next = start + (WorkPerCollection * (_clock.Elapsed - start));
    }

    /// <summary>Makes room for the host's copy of the result.</summary>
    public void Finish()
    {
        if (_allocated == 0 || GC.GetGCMemoryInfo().TotalCommittedBytes > BytesPerSecond * _clock.Elapsed.TotalSeconds) return;
        IdleMemory.ReturnNow();
    }
}
