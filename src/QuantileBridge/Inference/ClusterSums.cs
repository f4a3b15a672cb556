using QuantileBridge.Numerics;
using QuantileBridge.Tables;

namespace QuantileBridge.Inference;

/// <summary>
/// Each weighted score, summed within clusters. A task sums a share of the scores, and keeps a cluster's sums side by side,
/// so that a row touches one place in memory.
/// </summary>
internal sealed class ClusterSums
{
    private const int BlockRows = 520;
    private const int LeastSharedRows = 5000;
    private const int MostScoresAtOnce = 64;

    private readonly int _clusters;
    private readonly int _share;
    private readonly double[][] _byTask;

    public ClusterSums(Influence influence, Grouping clusters, Workers workers)
    {
        int scores = influence.Width;
        int threads = influence.Sample.Length < LeastSharedRows ? 1 : Math.Min(workers.Threads, scores);
        int mostThatFit = Math.Clamp(Array.MaxLength / clusters.Count, 1, MostScoresAtOnce);
        _clusters = clusters.Count;
        _share = Math.Min((scores + threads - 1) / threads, mostThatFit);
        _byTask = new double[(scores + _share - 1) / _share][];
        (threads == 1 ? workers.Serial : workers).For(_byTask.Length, task =>
        {
            int first = task * _share;
            _byTask[task] = Sum(influence, clusters, first, Math.Min(_share, scores - first), workers);
        });
    }

    /// <summary>Writes the sums of one score for the clusters from <paramref name="start"/> on.</summary>
    public void Fill(int score, int start, Span<double> target)
    {
        (int task, int offset) = Math.DivRem(score, _share);
        double[] sums = _byTask[task];
        int width = sums.Length / _clusters;
        for (int i = 0; i < target.Length; i++) target[i] = sums[((start + i) * width) + offset];
    }

    private static double[] Sum(Influence influence, Grouping clusters, int first, int width, Workers workers)
    {
        double[] sums = HugePages.Advise(new double[clusters.Count * width]);
        double[] scores = new double[width * BlockRows];
        int[] codes = clusters.Codes;
        double[]? weights = influence.Sample.Weights;
        for (int start = 0; start < codes.Length; start += BlockRows)
        {
            workers.ThrowIfCancelled();
            int count = Math.Min(BlockRows, codes.Length - start);
            for (int j = 0; j < width; j++) influence.Fill(first + j, start, scores.AsSpan(j * BlockRows, count));
            for (int i = 0; i < count; i++)
            {
                Span<double> cluster = sums.AsSpan(codes[start + i] * width, width);
                double weight = weights is null ? 1 : weights[start + i];
                for (int j = 0; j < cluster.Length; j++) cluster[j] += weight * scores[(j * BlockRows) + i];
            }
        }

        return sums;
    }
}
