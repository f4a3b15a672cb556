using System.Numerics;
using System.Runtime.ExceptionServices;

namespace QuantileBridge.Numerics;

/// <summary>
/// The threads and the cancellation token of one fit. Rows are cut into chunks that depend on the size of the work
/// alone and partial sums are added in chunk order, so no result depends on the thread count.
/// </summary>
internal sealed class Workers(int threads, CancellationToken cancellation)
{
    /// <summary>More sums than this come from the scratch space.</summary>
    public const int WideSums = 1 << 13;

    /// <summary>More than this go in waves, so that only a few partial vectors are alive at once.</summary>
    private const int HugeSums = 1 << 16;

    private const int ChunkRows = 16384;
    private const int ChunkProducts = 150_000_000;
    private const int MostChunks = 64;
    private const int FewestWideChunks = 8;

    /// <summary>From this many rows on, one task can keep every thread busy by itself.</summary>
    private const int RowsToShare = 400_000;

    /// <summary>Below this many row operations, waking a thread costs more than it saves.</summary>
    private const int LeastSharedWork = 2000;

    public int Threads { get; } = threads;

    public CancellationToken Cancellation { get; } = cancellation;

    public Scratch Scratch { get; private init; } = new();

    /// <summary>Is told how far a long solve has come: what is being counted, the count so far, and the count at the end.</summary>
    public Action<string, int, int>? Progress { get; private init; }

    public Workers Serial => Threads == 1 ? this : field ??= new Workers(1, Cancellation) { Scratch = Scratch };

    /// <summary>A power of two, which the usual numbers of threads share evenly.</summary>
    public static int ChunkCount(int rows) => (int)BitOperations.RoundUpToPowerOf2((uint)Math.Clamp(rows / ChunkRows, 1, MostChunks));

    /// <summary>The same when each row takes so many products, which with hundreds of columns is worth sharing for few rows.</summary>
    public static int ChunkCount(int rows, int productsPerRow)
    {
        long byWork = Math.Min((long)rows * productsPerRow / ChunkProducts, Math.Min(FewestWideChunks, rows / 1024));
        return Math.Max(SumChunks(rows, productsPerRow), (int)BitOperations.RoundUpToPowerOf2((uint)byWork));
    }

    public static int ChunkStart(int rows, int chunk) => (int)((long)rows * chunk / ChunkCount(rows));

    public Workers Reporting(Action<string, int, int> progress) => new(Threads, Cancellation) { Scratch = Scratch, Progress = progress };

    public void ThrowIfCancelled() => Cancellation.ThrowIfCancellationRequested();

    /// <summary>Runs <paramref name="body"/> for each index. Of several failures, the lowest index is thrown.</summary>
    public void For(int count, Action<int> body)
    {
        int threads = Math.Min(Threads, count);
        if (threads <= 1)
        {
            for (int i = 0; i < count; i++)
            {
                ThrowIfCancelled();
                body(i);
            }

            return;
        }

        int next = -1;
        bool failed = false;
        var failures = new Exception?[count];
        Parallel.For(0, threads, _ =>
        {
            while (!Volatile.Read(ref failed))
            {
                int i = Interlocked.Increment(ref next);
                if (i >= count) break;
                try
                {
                    ThrowIfCancelled();
                    body(i);
                }
                catch (Exception failure)
                {
                    failures[i] = failure;
                    Volatile.Write(ref failed, true);
                }
            }
        });
        if (failed) ExceptionDispatchInfo.Throw(failures.First(failure => failure is not null)!);
    }

    /// <summary>
    /// Runs independent tasks that each work on <paramref name="rows"/> rows. They run side by side, unless they are
    /// large and too few to keep the threads busy: then they take turns, and each gets all the threads. So do the tasks of
    /// a last round that would leave threads idle.
    /// </summary>
    public T[] Map<T>(int count, int rows, Func<int, Workers, T> task)
    {
        var results = new T[count];
        bool largeAndFew = rows >= RowsToShare && count < 4 * Threads;
        bool inTurn = count == 1 || largeAndFew || (long)count * rows < LeastSharedWork;
        int lastRound = rows < RowsToShare / 4 ? 0 : count % Threads;
        int firstShared = inTurn ? 0 : count - lastRound;
        Workers serial = Serial;
        Workers outer = inTurn ? serial : this;
        outer.For(count, i => results[i] = task(i, i < firstShared ? serial : this));
        return results;
    }

    /// <summary>Runs <paramref name="body"/> on each chunk of rows, given as start and end.</summary>
    public void ForRows(int rows, Action<int, int> body)
    {
        if (ChunkCount(rows) == 1) body(0, rows);
        else For(ChunkCount(rows), chunk => body(ChunkStart(rows, chunk), ChunkStart(rows, chunk + 1)));
    }

    /// <summary>Joins, in order, what <paramref name="find"/> lists for each chunk of rows.</summary>
    public List<T> FindRows<T>(int rows, Func<int, int, List<T>> find)
    {
        var parts = new List<T>[ChunkCount(rows)];
        For(parts.Length, chunk => parts[chunk] = find(ChunkStart(rows, chunk), ChunkStart(rows, chunk + 1)));
        parts[0].EnsureCapacity(parts.Sum(part => part.Count));
        foreach (List<T> part in parts.AsSpan(1)) parts[0].AddRange(part);
        return parts[0];
    }

    /// <summary>Adds up a vector of <paramref name="width"/> sums that <paramref name="body"/> forms for each chunk.</summary>
    public double[] SumRows(int rows, int width, Action<int, int, double[]> body) => SumRows(rows, width, SumChunks(rows, width), body);

    /// <summary>The same with a given number of chunks, which must not depend on the threads.</summary>
    public double[] SumRows(int rows, int width, int chunks, Action<int, int, double[]> body)
    {
        int Start(int chunk) => (int)((long)rows * chunk / chunks);
        if (chunks == 1)
        {
            var sums = new double[width];
            body(0, rows, sums);
            return sums;
        }

        bool isWide = width > WideSums;
        int wave = width > HugeSums ? Threads : chunks;
        double[]? total = null;
        for (int first = 0; first < chunks; first += wave)
        {
            var parts = new double[Math.Min(wave, chunks - first)][];
            int offset = first;
            For(parts.Length, i =>
            {
                parts[i] = isWide ? Scratch.Rent(width) : new double[width];
                if (isWide) Array.Clear(parts[i]);
                body(Start(offset + i), Start(offset + i + 1), parts[i]);
            });
            foreach (double[] part in parts)
            {
                total ??= part;
                if (part == total) continue;
                Kernels.AddScaled(total, 1, part);
                if (isWide) Scratch.Return(part);
            }
        }

        return total!;
    }

    /// <summary>Each chunk has sums of its own, which should be few beside its rows.</summary>
    private static int SumChunks(int rows, int width) =>
        Math.Min(ChunkCount(rows), Math.Max(rows / Math.Max(width, 1) / 16, FewestWideChunks));
}
