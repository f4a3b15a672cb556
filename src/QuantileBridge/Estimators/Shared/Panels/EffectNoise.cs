namespace QuantileBridge.Estimators;

/// <summary>
/// The variance of an estimated effect, as a share of that of one error. The bias of a short panel is proportional to it. It is
/// 1 / T for independent errors, but halving a unit less than doubles it when they are serially correlated.
/// </summary>
/// <remarks>
/// The errors are taken to be AR(1), with the coefficient that explains how much of the residuals the halves' own means take up.
/// That comparison turns on the long-run variance, so other kinds of short memory are served too.
/// </remarks>
internal sealed class EffectNoise
{
    /// <summary>With more persistence than this, the halves would be too like the whole to extrapolate from.</summary>
    public const double MostPersistence = 0.85;

    private const double LeastPersistence = -0.5;

    /// <summary>For each length of a whole unit, and of a half, the summed weight of one row of each that has it.</summary>
    private readonly Dictionary<double, double> _wholes = [];

    private readonly Dictionary<double, double> _halves = [];

    /// <summary>The share of the residuals' sum of squares that is left about the halves' means.</summary>
    private readonly double _shareLeft;

    /// <param name="panel">The units.</param>
    /// <param name="firstShares">A halving of them.</param>
    /// <param name="residuals">Those of least squares, with a mean of zero in every unit.</param>
    public EffectNoise(Panel panel, double[] firstShares, double[] residuals)
    {
        double squares = 0;
        double explained = 0;
        for (int unit = 0; unit < panel.Units.Count; unit++)
        {
            Part first = default;
            Part second = default;
            foreach (int row in panel.RowsOf(unit))
            {
                double weight = panel.Sample.Weights?[row] ?? 1;
                double share = firstShares[row];
                double copies = panel.CopiesOf(row);

                // In time a share is a weight on all the copies of a row, and at random it is some of the copies.
                first.Add(share * weight, share * copies, panel.Period is null ? 1 : share, residuals[row]);
                second.Add((1 - share) * weight, (1 - share) * copies, panel.Period is null ? 1 : 1 - share, residuals[row]);
                squares += weight * residuals[row] * residuals[row];
            }

            Tally(_wholes, first.Count + second.Count, first.Weight + second.Weight);
            Tally(_halves, first.Length, first.Weight);
            Tally(_halves, second.Length, second.Weight);
            explained += first.Explained + second.Explained;
        }

        _shareLeft = 1 - (explained / squares);
    }

    /// <summary>The AR(1) coefficient at which the expected share is the observed one. That share falls as it rises.</summary>
    public double Persistence()
    {
        double low = LeastPersistence;
        double high = MostPersistence;
        while (high - low > 1e-12)
        {
            double middle = (low + high) / 2;
            if (WithinSquares(_halves, middle) / WithinSquares(_wholes, middle) > _shareLeft) low = middle;
            else high = middle;
        }

        return low;
    }

    public double OfWholes(double persistence) => Average(_wholes, persistence);

    public double OfHalves(double persistence) => Average(_halves, persistence);

    private static void Tally(Dictionary<double, double> byLength, double length, double weight)
    {
        if (length > 0) byLength[length] = byLength.GetValueOrDefault(length) + (weight / length);
    }

    /// <summary>The variance of the mean of so many successive errors of variance one. Between whole lengths it is interpolated.</summary>
    private static double OfMean(double length, double rho)
    {
        double below = Math.Max(Math.Floor(length), 1);
        double way = ((1 / below) - (1 / length)) / ((1 / below) - (1 / (below + 1)));
        return double.Lerp(OfWholeMean(below, rho), OfWholeMean(below + 1, rho), way);
    }

    private static double OfWholeMean(double length, double rho)
    {
        double longRun = (1 + rho) / (1 - rho);
        double ends = 2 * rho * (1 - Math.Pow(rho, length)) / (length * (1 - rho) * (1 - rho));
        return (longRun - ends) / length;
    }

    private static double WithinSquares(Dictionary<double, double> byLength, double rho) =>
        byLength.Sum(part => part.Value * part.Key * (1 - OfMean(part.Key, rho)));

    /// <summary>A unit counts for its rows less one, which is how much it says about the slopes.</summary>
    private static double Average(Dictionary<double, double> byLength, double rho) =>
        byLength.Sum(part => part.Value * (part.Key - 1) * OfMean(part.Key, rho)) / byLength.Sum(part => part.Value * (part.Key - 1));

    /// <summary>The sums over one half of a unit.</summary>
    private struct Part
    {
        public double Count;
        public double Weight;
        private double _squaredShares;
        private double _sum;

        /// <summary>The number of whole observations whose mean would be as precise.</summary>
        public readonly double Length => Count > 0 ? Count * Count / _squaredShares : 0;

        public readonly double Explained => Weight > 0 ? _sum * _sum / Weight : 0;

        public void Add(double weight, double count, double shareOfEach, double residual)
        {
            Count += count;
            Weight += weight;
            _squaredShares += count * shareOfEach;
            _sum += weight * residual;
        }
    }
}
