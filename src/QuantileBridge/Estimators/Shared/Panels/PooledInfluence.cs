using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Estimators;

/// <summary>
/// The influence of a weighted sum of estimates from the same observations. Each estimate's contributions are summed within
/// cells, which are the clusters or else the units, and the cells stand in for rows.
/// </summary>
internal sealed class PooledInfluence
{
    private readonly Sample _representatives;
    private readonly Grouping _cellOfTableRow;

    /// <summary>For each coefficient, the contribution of each cell.</summary>
    private readonly double[][] _sums;

    public PooledInfluence(Sample sample, Grouping units, int coefficients)
    {
        Grouping cells = sample.Clusters.Length > 0 ? Grouping.Combine(sample.Clusters) : units;
        var oneRowEach = new int[cells.Count];
        for (int row = 0; row < sample.Length; row++) oneRowEach[cells.Codes[row]] = row;
        _representatives = sample.Representatives(oneRowEach);

        var codes = new int[sample.TableRows];
        for (int row = 0; row < sample.Length; row++) codes[sample.Rows[row]] = cells.Codes[row];
        _cellOfTableRow = cells with { Codes = codes };
        _sums = Dense.Zeros(coefficients, cells.Count);
    }

    /// <summary>Adds to each coefficient a multiple of the influence of one of an estimate's, unless that multiple is zero.</summary>
    public void Add(Influence influence, int[] positions, double[] multiples, Workers workers)
    {
        var sums = new ClusterSums(influence, _cellOfTableRow.Take(influence.Sample.Rows), workers);
        var score = new double[_cellOfTableRow.Count];
        for (int k = 0; k < influence.Width; k++)
        {
            sums.Fill(k, 0, score);
            for (int j = 0; j < _sums.Length; j++)
            {
                double factor = multiples[j] == 0 ? 0 : multiples[j] * influence.Bread[positions[j]][k];
                if (factor != 0) Kernels.AddScaled(_sums[j], factor, score);
            }
        }
    }

    /// <summary>A coefficient without a variance gets its NaN in the bread, where it leaves the others alone.</summary>
    public Influence Finish()
    {
        double[][] bread = Dense.Identity(_sums.Length);
        for (int j = 0; j < _sums.Length; j++)
        {
            if (_sums[j].All(double.IsFinite) && _representatives.Length > 1) continue;
            Array.Clear(_sums[j]);
            bread[j][j] = double.NaN;
        }

        return new StoredInfluence(_representatives, _sums, bread);
    }

    private sealed class StoredInfluence(Sample cells, double[][] scores, double[][] bread) : Influence(cells, bread)
    {
        public override void Fill(int score, int start, Span<double> target) => scores[score].AsSpan(start, target.Length).CopyTo(target);
    }
}
