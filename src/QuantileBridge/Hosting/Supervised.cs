namespace QuantileBridge.Hosting;

/// <summary>
/// Runs work for a host, such as R or Stata, that may be called only on its own thread. The work gets a thread of its own,
/// while the host's thread waits, passes on progress and asks whether to stop. Nothing is left running on return.
/// </summary>
internal static class Supervised
{
    private const int SliceMilliseconds = 50;
    private const int BriefMilliseconds = 20;

    /// <summary>
    /// For work that may take no longer than passing it to another thread would. It is tried on the host's thread, which cannot be
    /// asked anything meanwhile; so if it is not brief after all, it is stopped and begun again by <see cref="Run"/>.
    /// </summary>
    public static T RunBrief<T>(Func<IProgress<FitProgress>?, CancellationToken, T> work, Action<FitProgress> show, Func<bool> shouldStop)
    {
        if (shouldStop()) throw new OperationCanceledException();
        using (var deadline = new CancellationTokenSource(BriefMilliseconds))
        {
            try
            {
                T result = work(null, deadline.Token);

                // A result may keep the token for what it computes later, so that must never be cancelled.
                if (deadline.TryReset()) return result;
            }
            catch (Exception) when (deadline.IsCancellationRequested)
            {
                // If the failure was not the deadline's doing, it will come again.
            }
        }

        return Run(work, show, shouldStop);
    }

    public static T Run<T>(Func<IProgress<FitProgress>, CancellationToken, T> work, Action<FitProgress> show, Func<bool> shouldStop)
    {
        if (shouldStop()) throw new OperationCanceledException();
        using var cancellation = new CancellationTokenSource();
        var latest = new Latest();
        Task<T> task = WorkThread.Start(() => work(latest, cancellation.Token));
        WorkThread.Linger(() => task.IsCompleted);
        var memory = new LongFitMemory();
        for (bool finished = false; !finished;)
        {
            finished = Task.WaitAny([task], SliceMilliseconds) == 0;
            if (cancellation.IsCancellationRequested) continue;
            if (latest.Take() is { } progress) show(progress);
            if (!finished && shouldStop()) cancellation.Cancel();
            if (!finished) memory.Tidy();
        }

        memory.Finish();
        cancellation.Token.ThrowIfCancellationRequested();
        return task.GetAwaiter().GetResult();
    }

    private sealed class Latest : IProgress<FitProgress>
    {
        private object? _value;

        public void Report(FitProgress value) => Volatile.Write(ref _value, value);

        public FitProgress? Take() => (FitProgress?)Interlocked.Exchange(ref _value, null);
    }
}
