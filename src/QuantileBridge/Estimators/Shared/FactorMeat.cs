using QuantileBridge.Designs;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Estimators;

/// <summary>
/// The meat of scores that are errors times the columns of a design with sparse factors and no effects. A row has one dummy of each
/// factor, so the sums of a cluster skip most scores, and its products skip most pairs.
/// </summary>
internal sealed class FactorMeat
{
    /// <summary>A cluster with more than this share of the scores is quicker in a dense block.</summary>
    private const double DenseShare = 0.15;

    private const int MostChunks = 8;

    private readonly FactorParts _parts;
    private readonly Sample _sample;
    private readonly double[][] _errors;
    private readonly int _width;

    /// <summary>For the constant and then each column, the scores that have it.</summary>
    private readonly Use[][] _uses;

    /// <param name="design">The design.</param>
    /// <param name="scores">What each score is made of.</param>
    /// <param name="errors">The errors that they name.</param>
    public FactorMeat(Design design, IReadOnlyList<ScorePart> scores, double[][] errors)
    {
        _parts = design.Parts!;
        _sample = design.Sample;
        _errors = errors;
        _width = scores.Count;
        ILookup<int, Use> byColumn = scores.Index().ToLookup(score => score.Item.Column, score => new Use(score.Index, score.Item.Error));
        _uses = [.. Enumerable.Range(ScorePart.Constant, design.Width + 1).Select(column => byColumn[column].ToArray())];
    }

    /// <summary>The meat when rows are independent.</summary>
    public double[][] Robust(Workers workers)
    {
        double[]? weights = _sample.VarianceWeights();
        return Sum(_sample.Length, (sums, row) => AddRow(sums, row, weights is null ? 1 : Math.Sqrt(weights[row])), workers);
    }

    public double[][] Clustered(Grouping clusters, Workers workers)
    {
        int[] starts = clusters.Starts();
        int[] rows = clusters.Sort([.. Enumerable.Range(0, _sample.Length)]);
        void AddCluster(TouchedSums sums, int cluster)
        {
            foreach (int row in rows.AsSpan(starts[cluster]..starts[cluster + 1])) AddRow(sums, row, _sample.Weights?[row] ?? 1);
        }

        return Sum(clusters.Count, AddCluster, workers);
    }

    private double[][] Sum(int clusters, Action<TouchedSums, int> addCluster, Workers workers)
    {
        int chunks = Math.Min(Workers.ChunkCount(_sample.Length), MostChunks);
        double[] meat = workers.SumRows(clusters, _width * _width, chunks, (first, end, part) =>
        {
            var sums = new TouchedSums(_width);
            double[] storage = workers.Scratch.Rent(CrossBlock.Size(_width, _width));
            var block = new CrossBlock(storage, _width, _width);
            int waiting = 0;
            for (int cluster = first; cluster < end; cluster++)
            {
                workers.ThrowIfCancelled();
                addCluster(sums, cluster);
                if (sums.Count > DenseShare * _width) sums.WriteTo(block, waiting++);
                else sums.AddProductsTo(part);
                sums.Clear();

                if (waiting < block.Rows) continue;
                block.AddTo(part, waiting, lower: true);
                waiting = 0;
            }

            if (waiting > 0) block.AddTo(part, waiting, lower: true);
            workers.Scratch.Return(storage);
        });
        return Dense.MirrorLower(Dense.FromFlat(meat, _width));
    }

    private void AddRow(TouchedSums sums, int row, double weight)
    {
        void Add(int column, double value)
        {
            foreach ((int score, int error) in _uses[column + 1]) sums.Add(score, value * _errors[error][row]);
        }

        Dummies dummies = _parts.Dummies;
        Add(ScorePart.Constant, weight);
        if (dummies.HasIntercept) Add(0, weight);
        for (int set = 0; set < dummies.Sets.Length; set++)
        {
            if (dummies.ColumnAt(set, row) is >= 0 and var column) Add(column, weight);
        }

        double[][] psi = _parts.Slopes.Psi;
        for (int j = 0; j < psi.Length; j++) Add(dummies.Width + j, weight * psi[j][row]);
    }

    /// <summary>A score, and the error that it multiplies its column by.</summary>
    private readonly record struct Use(int Score, int Error);

    /// <summary>One cluster's sums of those scores that its rows touch.</summary>
    private sealed class TouchedSums(int width)
    {
        private readonly int[] _scores = new int[width];
        private readonly double[] _sums = new double[width];

        /// <summary>One more than each score's place in those, or zero.</summary>
        private readonly int[] _places = new int[width];

        public int Count { get; private set; }

        public void Add(int score, double value)
        {
            if (_places[score] == 0)
            {
                (_scores[Count], _sums[Count]) = (score, 0);
                _places[score] = ++Count;
            }

            _sums[_places[score] - 1] += value;
        }

        /// <summary>Adds their products to the lower triangle of a flat matrix. Only <see cref="Clear"/> may follow.</summary>
        public void AddProductsTo(double[] matrix)
        {
            Span<int> scores = _scores.AsSpan(0, Count);
            Span<double> sums = _sums.AsSpan(0, Count);
            scores.Sort(sums);
            for (int a = 0; a < scores.Length; a++)
            {
                Span<double> row = matrix.AsSpan(scores[a] * width, width);
                for (int b = 0; b <= a; b++) row[scores[b]] += sums[a] * sums[b];
            }
        }

        /// <summary>Writes every score as one row of a block, on both its sides.</summary>
        public void WriteTo(CrossBlock block, int row)
        {
            for (int score = 0; score < width; score++)
            {
                double sum = _places[score] == 0 ? 0 : _sums[_places[score] - 1];
                block.Left(score, row + 1)[row] = sum;
                block.Right(score, row + 1)[row] = sum;
            }
        }

        public void Clear()
        {
            foreach (int score in _scores.AsSpan(0, Count)) _places[score] = 0;
            Count = 0;
        }
    }
}
