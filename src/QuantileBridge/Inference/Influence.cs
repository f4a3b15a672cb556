using System.Numerics.Tensors;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;

namespace QuantileBridge.Inference;

/// <summary>
/// An estimator's influence contributions: the error of the estimates is about Bread * sum of weight * score over the rows.
/// The scores are produced a block at a time and never stored, since there are rows * taus * terms of them.
/// </summary>
/// <param name="sample">The rows.</param>
/// <param name="width">The number of scores.</param>
internal abstract class Influence(Sample sample, int width)
{
    private readonly double[][] _bread = [];

    protected Influence(Sample sample, double[][] bread)
        : this(sample, bread[0].Length) => _bread = bread;

    public Sample Sample { get; } = sample;

    /// <summary>One row per estimate, NaN where it has no standard error, and one column per score.</summary>
    public virtual double[][] Bread => _bread;

    public int Width => width;

    /// <summary>Writes one score, without the weights, for the rows from <paramref name="start"/> on.</summary>
    public abstract void Fill(int score, int start, Span<double> target);

    /// <summary>The variance of the summed scores when rows are independent.</summary>
    public virtual double[][] RobustMeat(Workers workers) => Covariance.CrossProduct(Sample, Width, Fill, workers);

    /// <summary>The sandwich with that meat.</summary>
    public virtual double[][] RobustCovariance(Workers workers) => Dense.Sandwich(Bread, RobustMeat(workers));

    /// <summary>The meat under the estimator's own model of the errors: <c>iid</c> for least squares.</summary>
    public virtual double[][] ModelMeat(Workers workers) => RobustMeat(workers);

    /// <summary>The cross-product of the weighted scores' sums within clusters.</summary>
    public virtual double[][] ClusteredMeat(Tables.Grouping clusters, Workers workers)
    {
        bool rowsAreClusters = clusters.Count == Sample.Length && !Sample.IsFrequency;
        if (rowsAreClusters) return Covariance.CrossProduct(Sample, Width, Fill, workers);

        var sums = new ClusterSums(this, clusters, workers);
        return Columns.Cross(clusters.Count, Width, sums.Fill, null, null, workers);
    }

    /// <summary>Puts square or oblong matrices along a diagonal.</summary>
    public static double[][] BlockDiagonal(IReadOnlyList<double[][]> blocks)
    {
        double[][] result = Dense.Zeros(blocks.Sum(block => block.Length), blocks.Sum(block => block[0].Length));
        int row = 0, column = 0;
        foreach (double[][] block in blocks)
        {
            foreach (double[] values in block) values.CopyTo(result[row++], column);
            column += block[0].Length;
        }

        return result;
    }
}

/// <summary>The scores of least squares: every column times the residual of every equation, equation by equation.</summary>
internal sealed class ProductInfluence(Sample sample, double[][] columns, double[][] residuals, double[][] bread) : Influence(sample, bread)
{
    public override void Fill(int score, int start, Span<double> target)
    {
        (int equation, int column) = Math.DivRem(score, columns.Length);
        TensorPrimitives.Multiply(columns[column].AsSpan(start, target.Length), residuals[equation].AsSpan(start, target.Length), target);
    }

    /// <summary>Weights are read as precisions, as R's lm and Stata's aweights do.</summary>
    public override double[][] ModelMeat(Workers workers)
    {
        double[][] errors = Columns.Cross(residuals, residuals, Sample.Weights, workers);
        double[][] gram = Columns.Cross(columns, columns, Sample.Weights, workers);
        return Dense.Kronecker(Array.ConvertAll(errors, row => Dense.Scale(row, 1 / Sample.Observations)), gram);
    }
}
