using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Numerics;
using QuantileBridge.Tables;

namespace QuantileBridge.Inference;

/// <summary>
/// Each row's share in the variance of one term's coefficient, were all errors alike: its partial leverage. The shares add up to
/// one, so the inverse of their sum of squares is the number of equal rows, or clusters, that would carry the term as well.
/// </summary>
internal sealed class TermShares
{
    /// <summary>With fewer effective rows or clusters, an estimate from them is uncertain by nearly half, as 1 / sqrt(5) is.</summary>
    public const int Few = 5;

    /// <summary>The number of products beyond which the shares would slow a fit noticeably, so that they are not computed.</summary>
    private const double MostWork = 2e7;

    private readonly double[] _shares;
    private readonly double[]? _frequencies;

    private TermShares(string term, double[] shares, double[]? frequencies)
    {
        Term = term;
        _shares = shares;
        _frequencies = frequencies;
    }

    public string Term { get; }

    /// <summary>The shares of each slope in turn; none for a large design. Each is overwritten by the next.</summary>
    /// <param name="design">The design.</param>
    /// <param name="passes">How often the caller will go over the rows for each term.</param>
    /// <param name="workers">The threads to use.</param>
    public static IEnumerable<TermShares> OfSlopes(Design design, int passes, Workers workers)
    {
        if ((double)design.Sample.Length * design.Width * (design.Width + passes) > MostWork) yield break;
        double[]? weights = design.Sample.VarianceWeights();
        double[] shares = workers.Scratch.Rent(design.Sample.Length);
        foreach ((Feature feature, double[] direction) in design.Reported.Zip(design.ReportJacobian()))
        {
            if (feature.IsIntercept) continue;
            Array.Clear(shares);

            // Scaling first keeps the squares in range, whatever the term's units.
            Columns.AddCombination(shares, 1 / TensorPrimitives.MaxMagnitude(direction), design.Psi, direction, workers);
            TensorPrimitives.Multiply(shares, shares, shares);
            if (weights is not null) TensorPrimitives.Multiply(shares, weights, shares);
            TensorPrimitives.Multiply(shares, 1 / Kernels.Sum(shares), shares);
            yield return new TermShares(feature.Name, shares, design.Sample.Frequencies);
        }

        workers.Scratch.Return(shares);
    }

    public double EffectiveRows()
    {
        if (_frequencies is null) return 1 / Kernels.Dot(_shares, _shares);
        return 1 / _shares.Zip(_frequencies, (share, count) => share * share / count).Sum();
    }

    /// <summary>The same for clusters, each of which has the shares of its rows.</summary>
    public double EffectiveClusters(Grouping clusters)
    {
        var totals = new double[clusters.Count];
        int[] codes = clusters.Codes;
        for (int row = 0; row < codes.Length; row++) totals[codes[row]] += _shares[row];
        return 1 / Kernels.Dot(totals, totals);
    }

    /// <summary>The mean of a value over the rows, each counted by its share.</summary>
    public double Mean(double[] values) => Kernels.Dot(_shares, values);
}
