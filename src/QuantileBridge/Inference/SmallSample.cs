using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Inference;

/// <summary>The degrees-of-freedom factor of a covariance, and the degrees of freedom of t.</summary>
internal readonly record struct SmallSample(double Factor, double Freedom)
{
    /// <summary>With clusters, the effects nested in them are not counted, but trends are, as in fixest.</summary>
    public static SmallSample Of(Sample sample, int slopes, Grouping[] clusters)
    {
        double n = sample.Observations;
        double parameters = slopes + sample.Effects.Rank();
        if (clusters.Length == 0) return new SmallSample(n / (n - parameters), n - parameters);

        Grouping[] plain = sample.Effects.Sets[..sample.Effects.PlainCount];
        Grouping[] crossing = Array.FindAll(plain, set => !clusters.Any(set.IsNestedIn));
        if (crossing.Length < plain.Length) parameters = slopes + 1 + crossing.Sum(set => set.Count - 1) + sample.Effects.RankOfTrends();
        double fewest = clusters.Min(cluster => cluster.Count);
        return new SmallSample(fewest / (fewest - 1) * (n - 1) / (n - parameters), fewest - 1);
    }
}
