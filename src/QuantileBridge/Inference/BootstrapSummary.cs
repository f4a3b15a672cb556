using QuantileBridge.Numerics;

namespace QuantileBridge.Inference;

/// <summary>The spread of the bootstrap draws. Each statistic uses all the draws that have a value for it.</summary>
internal sealed class BootstrapSummary
{
    private readonly double[] _estimates;

    /// <param name="draws">Draw by draw: NaN where a draw has no value, and infinite where its roots are unbounded.</param>
    /// <param name="estimates">The statistics in the sample itself.</param>
    /// <param name="noise">The rounding noise in each.</param>
    public BootstrapSummary(double[][] draws, double[] estimates, double[] noise)
    {
        _estimates = estimates;
        Draws = draws;
        Spreads = [.. Dense.Transpose(draws).Select((values, j) => new DrawSpread(values, noise[j]))];
    }

    public double[][] Draws { get; }

    public DrawSpread[] Spreads { get; }

    /// <summary>
    /// The covariance is a cross-product of scaled columns, in which a missing value counts as the mean. That keeps it positive
    /// semi-definite however the gaps fall.
    /// </summary>
    public Uncertainty Uncertainty(Workers workers)
    {
        double[][] scaled = Array.ConvertAll(Spreads, spread => spread.Scaled);
        double[][] covariance = Columns.Cross(scaled, scaled, null, workers);
        double[][] deviations = [.. Spreads.Select((spread, j) => Array.ConvertAll(spread.Values, value => Deviation(value, j)))];
        int[] unusable = [.. Enumerable.Range(0, Spreads.Length).Where(j => !Spreads[j].IsUsable)];
        return new Uncertainty(covariance, deviations).Withholding(unusable);
    }

    private double Deviation(double value, int statistic) => double.IsFinite(value) ? value - _estimates[statistic] : double.NaN;
}

/// <summary>The draws of one statistic.</summary>
internal sealed class DrawSpread
{
    /// <summary>The share of draws without an identified value beyond which the others no longer bound the statistic.</summary>
    private const double MostUnidentified = 0.05;

    /// <summary>With fewer draws, their tails cannot be told from their body.</summary>
    private const int FewestForTails = 39;

    /// <summary>With fewer draws, the width of their middle 90% is too uncertain to be held against their standard deviation.</summary>
    private const int FewestForMiddle = 199;

    /// <summary>How far the standard deviation may exceed that of a normal distribution with the same central 95%.</summary>
    private const double MostExcess = 1.25;

    public DrawSpread(double[] values, double noise)
    {
        Values = values;
        double[] known = Array.FindAll(values, double.IsFinite);
        Known = known.Length;
        Unidentified = values.Count(double.IsInfinity);
        Scaled = new double[values.Length];
        if (Known < 2) return;

        double median = new OrderStatistics(Columns.Copy(known)).Midpoint(0.5);
        double reach = new OrderStatistics(Array.ConvertAll(known, value => Math.Abs(value - median))).Interpolated(0.95);
        double cap = MostExcess * reach / 1.96;
        double deviation = Math.Sqrt(Columns.SumOfSquares(known, null, Columns.Mean(known, null)) / (Known - 1));
        HasHeavyTails = Known >= FewestForTails && reach > noise && deviation > cap;
        HasNarrowMiddle = Known >= FewestForMiddle && reach > noise && !HasHeavyTails && new DrawWidth([.. known]).Rejects(deviation);

        // A few wild draws would decide the correlations too, so they are pulled in.
        double limit = HasHeavyTails ? 2 * reach : double.PositiveInfinity;
        double Tamed(double value) => Math.Clamp(value, median - limit, median + limit);
        double[] tamed = Array.ConvertAll(known, Tamed);
        double mean = Columns.Mean(tamed, null);
        double factor = HasHeavyTails ? cap / Math.Sqrt(Columns.SumOfSquares(tamed, null, mean)) : 1 / Math.Sqrt(Known - 1);
        Scaled = Array.ConvertAll(values, value => double.IsFinite(value) ? factor * (Tamed(value) - mean) : 0);
    }

    public double[] Values { get; }

    /// <summary>The draws about their mean, scaled so that their squares add up to the variance.</summary>
    public double[] Scaled { get; }

    /// <summary>The number of draws that have a value.</summary>
    public int Known { get; }

    public int Unidentified { get; }

    /// <summary>Whether a few far draws would have set the standard deviation, so that it was capped.</summary>
    public bool HasHeavyTails { get; }

    /// <summary>Whether too many draws lie far out for that cap, so that the error is far above what their middle 90% suggests.</summary>
    public bool HasNarrowMiddle { get; }

    public bool IsOftenUnidentified => Unidentified > MostUnidentified * Values.Length;

    public bool IsUsable => Known >= 2 && !IsOftenUnidentified;
}
