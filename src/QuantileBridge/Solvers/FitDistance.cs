using System.Numerics.Tensors;
using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// The distance between two fits: the weighted mean square of their difference, with the unit effects partialled out. It does
/// not depend on the scale of a column, nor on which levels were left out as redundant.
/// </summary>
/// <param name="x">The regressors. The dense ones are orthogonal and of equal length, and orthogonal to the further levels.</param>
/// <param name="weights">The rows' weights.</param>
internal sealed class FitDistance(Regressors x, double[]? weights)
{
    private readonly Lock _gate = new();
    private Moments? _moments;
    private double[]? _levelGram;

    /// <summary>The lower triangle of the inner products of some changes of the coefficients.</summary>
    public double[][] Metric(List<double[]> directions, Workers workers)
    {
        int dense = x.Dense.Length;
        var metric = new double[directions.Count][];
        for (int a = 0; a < metric.Length; a++)
        {
            metric[a] = new double[a + 1];
            for (int b = 0; b <= a; b++) metric[a][b] = Kernels.Dot(directions[a].AsSpan(0, dense), directions[b]);
        }

        if (x.Width > dense) AddLevels(metric, directions, LevelGram(workers));
        return metric;
    }

    /// <summary>The rows' weights, scaled to a mean of one; null for ones.</summary>
    public double[]? RelativeWeights => weights is null ? null : field ??= Dense.Scale(weights, x.Rows / Kernels.Sum(weights));

    /// <summary>The further levels' cross-products within units under those weights, in the regressors' layout.</summary>
    public double[] LevelGram(Workers workers)
    {
        lock (_gate) return _levelGram ??= WithWeights(RelativeWeights, workers, rowWeights => LevelProducts.Of(x, rowWeights, workers));
    }

    /// <summary>Minus half the gradient, at a point, of the distance from the least squares fit.</summary>
    public double[] PullToLeastSquares(Iterate point, Workers workers)
    {
        double mass = GetMoments(workers).Mass;
        double[] products = Columns.Dots(x.Dense, point.Problem.Y, weights, workers.Serial);
        var pull = new double[x.Width];
        for (int j = 0; j < products.Length; j++) pull[j] = (products[j] / mass) - point.Coefficients[j];
        for (int unit = 0; x.Width > products.Length && unit < x.Units; unit++)
        {
            double total = 0, sum = 0;
            int start = x.UnitStart![unit], end = x.UnitStart[unit + 1];
            for (int row = start; row < end; row++)
            {
                total += point.Problem.Weight(row);
                sum += point.Problem.Weight(row) * point.Residuals[row];
            }

            for (int row = start; row < end; row++)
            {
                double share = point.Problem.Weight(row) * (point.Residuals[row] - (sum / total)) / mass;
                foreach (LevelColumns set in x.Levels)
                {
                    if (set.Places[row] is >= 0 and var level) pull[level] += share * set.Value(row);
                }
            }
        }

        return pull;
    }

    /// <summary>
    /// The change of the least squares coefficients when its largest residual is added to every outcome. Null when the unit
    /// effects absorb that.
    /// </summary>
    public double[]? Lift(Iterate point, double[] pull, Workers workers)
    {
        double[] constant = GetMoments(workers).Constant;
        if (Dense.Norm(constant) < 1e-6) return null;
        double[] residuals = Columns.Subtract(point.Problem.Y, x.Dense, Dense.Add(point.Coefficients, 1, pull), workers.Serial);
        double largest = Math.Abs(TensorPrimitives.MaxMagnitude(residuals));
        workers.Scratch.Return(residuals);
        return Dense.Scale(constant, largest);
    }

    /// <summary>Lends a column of ones where there are no weights.</summary>
    private double[] WithWeights(double[]? given, Workers workers, Func<double[], double[]> compute)
    {
        if (given is not null) return compute(given);
        double[] ones = workers.Scratch.Rent(x.Rows);
        Array.Fill(ones, 1);
        double[] result = compute(ones);
        workers.Scratch.Return(ones);
        return result;
    }

    private void AddLevels(double[][] metric, List<double[]> directions, double[] levelGram)
    {
        for (int a = 0; a < directions.Count; a++)
        {
            double[] product = x.Layout.Multiply(levelGram, directions[a]);
            for (int b = 0; b <= a; b++) metric[a][b] += Kernels.Dot(product, directions[b]) / x.Rows;
        }
    }

    /// <summary>Only tied fits need these, and all of one model's share them.</summary>
    private Moments GetMoments(Workers workers)
    {
        lock (_gate) return _moments ??= ComputeMoments(workers.Serial);
    }

    private Moments ComputeMoments(Workers workers)
    {
        int dense = x.Dense.Length;
        double mass = dense == 0 ? (weights is null ? x.Rows : Kernels.Sum(weights)) : Columns.SumOfSquares(x.Dense[0], weights);
        double[] sums = WithWeights(weights, workers, rowWeights => Columns.Dots(x.Dense, rowWeights, null, workers));
        double[] constant = [.. Dense.Scale(sums, 1 / mass), .. new double[x.Width - dense]];
        return new Moments(mass, constant);
    }

    /// <param name="Mass">The weighted sum of squares of each dense column.</param>
    /// <param name="Constant">The least squares coefficients of a column of ones on the dense columns.</param>
    private sealed record Moments(double Mass, double[] Constant);
}
