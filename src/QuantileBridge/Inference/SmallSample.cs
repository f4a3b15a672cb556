using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Inference;

/// <summary>The degrees-of-freedom factor of a covariance, and the degrees of freedom of t.</summary>
internal readonly record struct SmallSample(double Factor, double Freedom)
{
    /// <summary>With clusters, the effects nested in them are not counted, as in fixest.</summary>
    public static SmallSample Of(Sample sample, int slopes, bool clustered)
    {
        double n = sample.Observations;
        double parameters = slopes + sample.Effects.Rank();
        if (!clustered) return new SmallSample(n / (n - parameters), n - parameters);

        Grouping[] crossing = Array.FindAll(sample.Effects.Sets, set => !sample.Clusters.Any(set.IsNestedIn));
        if (crossing.Length < sample.Effects.Sets.Length) parameters = slopes + 1 + crossing.Sum(set => set.Count - 1);
        double clusters = sample.Clusters.Min(cluster => cluster.Count);
        return new SmallSample(clusters / (clusters - 1) * (n - 1) / (n - parameters), clusters - 1);
    }
}
