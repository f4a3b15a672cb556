using System.Collections.Concurrent;
using System.Diagnostics;

namespace QuantileBridge.Hosting;

/// <summary>A thread that runs one piece of work and then waits for the next, since starting one costs as much as a small fit.</summary>
internal sealed class WorkThread
{
    private const int StackBytes = 8 << 20;
    private static readonly ConcurrentStack<WorkThread> Idle = new();
    private readonly object _gate = new();
    private Task? _next;

    private WorkThread() => new Thread(Serve, StackBytes) { IsBackground = true }.UnsafeStart();

    /// <summary>Starts the work at once, on an idle thread or a new one.</summary>
    public static Task<T> Start<T>(Func<T> work)
    {
        WorkThread thread = Idle.TryPop(out WorkThread? idle) ? idle : new WorkThread();
        var task = new Task<T>(() =>
        {
            try
            {
                return work();
            }
            finally
            {
                // Before the task completes, so that the caller's next fit finds this thread.
                Idle.Push(thread);
            }
        });
        lock (thread._gate)
        {
            thread._next = task;
            Monitor.Pulse(thread._gate);
        }

        return task;
    }

    /// <summary>
    /// Stays awake for a millisecond in the hope of being needed: waking a core can take as long as a small fit. It does not yield,
    /// since on a busy machine that gives away a whole time slice.
    /// </summary>
    public static void Linger(Func<bool> ready)
    {
        if (Environment.ProcessorCount == 1) return;
        long start = Stopwatch.GetTimestamp();
        while (!ready() && Stopwatch.GetElapsedTime(start).TotalMilliseconds < 1) Thread.SpinWait(4);
    }

    private void Serve()
    {
        while (true) RunNext();
    }

    /// <summary>A method of its own, so that a waiting thread holds on to no earlier result.</summary>
    [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.NoInlining)]
    private void RunNext()
    {
        Task task;
        Linger(() => Volatile.Read(ref _next) is not null);
        lock (_gate)
        {
            while (_next is null) Monitor.Wait(_gate);
            (task, _next) = (_next, null);
        }

        task.RunSynchronously(TaskScheduler.Default);
    }
}
