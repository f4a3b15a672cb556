using QuantileBridge.Designs;
using QuantileBridge.Numerics;
using QuantileBridge.Tables;

namespace QuantileBridge.Estimators;

/// <summary>
/// The influence of a quantile fit whose scores are those of the plain dummies, and not of orthonormal columns. Without fixed effects a
/// row then has one score for each factor, and the sums skip the rest.
/// </summary>
internal sealed class FactorInfluence(Design design, FactorParts parts, IReadOnlyList<QuantileScores> blocks, double[][] report)
    : QuantileInfluence(design, blocks, report)
{
    /// <summary>Adds the product of each cluster's sums with themselves, over the columns that its rows touch.</summary>
    public override double[][] ClusteredMeat(Grouping clusters, Workers workers)
    {
        if (Design.Effects.Any) return base.ClusteredMeat(clusters, workers);
        int[] starts = clusters.Starts();
        int[] rows = clusters.Sort([.. Enumerable.Range(0, Sample.Length)]);
        int width = Design.Width;
        double[][] meat = Dense.Zeros(Width, Width);

        // Each task has the rows of one tau, up to the diagonal, and so needs the sums of the earlier taus too.
        workers.For(Blocks.Count, task =>
        {
            int block = Blocks.Count - 1 - task;
            var sums = new TouchedSums(width, block + 1);
            for (int cluster = 0; cluster < clusters.Count; cluster++)
            {
                workers.ThrowIfCancelled();
                foreach (int row in rows.AsSpan(starts[cluster]..starts[cluster + 1])) AddRow(sums, row);
                sums.MoveProductsTo(meat.AsSpan(block * width, width));
            }
        });
        return Dense.MirrorLower(meat);
    }

    protected override double[][] InstrumentGram(Workers workers) => parts.Cross(parts.Slopes.Psi, Sample.VarianceWeights(), workers);

    protected override void FillInstrument(int column, int start, Span<double> target) => parts.Fill(column, start, target);

    private void AddRow(TouchedSums sums, int row)
    {
        double weight = Sample.Weights?[row] ?? 1;
        for (int block = 0; block < sums.Signs.Length; block++) sums.Signs[block] = weight * Blocks[block].Signs![row];

        Dummies dummies = parts.Dummies;
        if (dummies.HasIntercept) sums.Add(0, 1);
        for (int set = 0; set < dummies.Sets.Length; set++)
        {
            if (dummies.ColumnAt(set, row) is >= 0 and var column) sums.Add(column, 1);
        }

        double[][] psi = parts.Slopes.Psi;
        for (int j = 0; j < psi.Length; j++) sums.Add(dummies.Width + j, psi[j][row]);
    }

    /// <summary>One cluster's sums of scores at some taus, with a list of the columns in which they may differ from zero.</summary>
    private sealed class TouchedSums(int width, int taus)
    {
        private readonly double[] _sums = new double[taus * width];
        private readonly bool[] _isTouched = new bool[width];
        private readonly List<int> _touched = [];

        /// <summary>The weighted sign at each tau of the row that is being added.</summary>
        public double[] Signs { get; } = new double[taus];

        public void Add(int column, double value)
        {
            if (!_isTouched[column]) _touched.Add(column);
            _isTouched[column] = true;
            for (int t = 0; t < taus; t++) _sums[(t * width) + column] += Signs[t] * value;
        }

        /// <summary>Adds the last tau's sums times all the sums to its rows of the meat, and starts anew.</summary>
        public void MoveProductsTo(Span<double[]> rows)
        {
            bool isFull = 4 * _touched.Count > width;
            foreach (int column in _touched)
            {
                double own = _sums[((taus - 1) * width) + column];
                double[] row = rows[column];
                if (isFull) Kernels.AddScaled(row.AsSpan(0, _sums.Length), own, _sums);
                for (int first = 0; !isFull && first < _sums.Length; first += width)
                {
                    foreach (int other in _touched) row[first + other] += own * _sums[first + other];
                }
            }

            foreach (int column in _touched)
            {
                _isTouched[column] = false;
                for (int t = 0; t < taus; t++) _sums[(t * width) + column] = 0;
            }

            _touched.Clear();
        }
    }
}
