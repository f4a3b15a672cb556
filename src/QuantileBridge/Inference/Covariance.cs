using MathNet.Numerics.LinearAlgebra;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Inference;

/// <summary>The one sandwich: the joint covariance of any estimator, from its influence contributions.</summary>
internal static class Covariance
{
    public static double[][] Compute(Influence influence, Vcov vcov, FitContext context)
    {
        if (vcov is Vcov.Robust or Vcov.Nid) return influence.RobustCovariance(context.Workers);
        bool isClustered = vcov == Vcov.Cluster || (vcov == Vcov.Qreg2 && influence.Sample.Clusters.Length > 0);
        double[][] meat = vcov switch
        {
            _ when isClustered => ClusterMeat(influence, context.Workers),
            Vcov.Qreg2 => CrossProduct(influence.Sample, influence.Width, influence.Fill, context.Workers),
            _ => influence.ModelMeat(context.Workers),
        };
        double[][] covariance = Dense.Sandwich(influence.Bread, meat);
        bool isTwoWay = isClustered && influence.Sample.Clusters.Length == 2;
        if (isTwoWay && ClipNegative(covariance))
        {
            context.Report(Note.Info(
                "negative-eigenvalues",
                "The two-way clustered covariance had negative eigenvalues, which were set to zero."));
        }

        return covariance;
    }

    /// <summary>The cross-product of the scores summed within clusters; for two ways, V1 + V2 - V12.</summary>
    public static double[][] ClusterMeat(Influence influence, Workers workers)
    {
        Grouping[] clusters = influence.Sample.Clusters;
        double[][] first = influence.ClusteredMeat(clusters[0], workers);
        if (clusters.Length == 1) return first;

        double[][] second = influence.ClusteredMeat(clusters[1], workers);
        double[][] both = influence.ClusteredMeat(Grouping.Combine(clusters), workers);
        return [.. first.Select((row, i) => Dense.Add(Dense.Add(row, 1, second[i]), -1, both[i]))];
    }

    /// <summary>The cross-product of scores over independent rows.</summary>
    public static double[][] CrossProduct(Sample sample, int width, ColumnFiller fill, Workers workers) =>
        Columns.Cross(sample.Length, width, fill, null, sample.VarianceWeights(), workers);

    /// <summary>
    /// Sets negative eigenvalues to zero (Cameron, Gelbach and Miller 2011) and says whether there were any. It works on the
    /// correlation scale, so that the result does not depend on the units of the regressors.
    /// </summary>
    private static bool ClipNegative(double[][] covariance)
    {
        int[] known = [.. Enumerable.Range(0, covariance.Length).Where(i => double.IsFinite(covariance[i][i]) && covariance[i][i] != 0)];
        if (known.Length == 0) return false;

        double[] scales = Array.ConvertAll(known, i => Math.Sqrt(Math.Abs(covariance[i][i])));
        double Correlation(int i, int j) => covariance[known[i]][known[j]] / (scales[i] * scales[j]);
        var eigen = Matrix<double>.Build.Dense(known.Length, known.Length, Correlation).Evd(Symmetricity.Symmetric);

        bool clipped = false;
        for (int e = 0; e < known.Length; e++)
        {
            double value = eigen.EigenValues[e].Real;
            if (value > -1e-10) continue;
            clipped = true;
            double[] vector = [.. eigen.EigenVectors.Column(e).Select((element, i) => element * scales[i])];
            for (int i = 0; i < known.Length; i++)
            {
                for (int j = 0; j < known.Length; j++) covariance[known[i]][known[j]] -= value * (vector[i] * vector[j]);
            }
        }

        return clipped;
    }
}
