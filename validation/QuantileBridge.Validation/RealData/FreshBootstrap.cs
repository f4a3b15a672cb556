using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace QuantileBridge.Validation.RealData;

/// <summary>
/// The reference for standard errors. Each resample is a new table, fitted from the start, so it shares neither the draws nor the
/// warm starts of the product's own bootstrap.
/// </summary>
internal sealed class FreshBootstrap
{
    private readonly Subject _subject;
    private readonly ILookup<Slope, double> _draws;

    /// <param name="subject">The data and the model.</param>
    /// <param name="block">The column whose levels are resampled, or null for rows.</param>
    public FreshBootstrap(Subject subject, string? block)
    {
        _subject = subject;
        double[] levels = block is null ? Make.Column(subject.Data.RowCount, row => row) : subject.Data.Numbers(block);
        int[][] blocks = [.. Enumerable.Range(0, levels.Length).GroupBy(row => levels[row], (_, rows) => rows.ToArray())];
        string[] nested = block is null ? [] : [.. subject.Application.Ids.Where(id => IsNested(subject.Data.Numbers(id), levels))];
        _draws = Enumerable.Range(0, subject.Application.Draws).AsParallel()
            .SelectMany(seed => Refit(Resample(blocks, nested, new Draws(seed))))
            .ToLookup(slope => new Slope(slope.Term, slope.Tau), slope => slope.Estimate);
    }

    /// <summary>The width of the middle 90% of the draws, as a normal standard deviation. A few wild draws do not move it.</summary>
    public double Spread(Coefficient slope)
    {
        double[] draws = [.. _draws[new Slope(slope.Term, slope.Tau)]];
        return (draws.Quantile(0.95) - draws.Quantile(0.05)) / (2 * Normal.InvCDF(0, 1, 0.95));
    }

    private static bool IsNested(double[] id, double[] block) => id.Zip(block).Distinct().Count() == id.Distinct().Count();

    /// <summary>A block that is drawn twice counts as two, and so do the units and groups inside it.</summary>
    private Table Resample(int[][] blocks, string[] nested, Draws random)
    {
        int[][] drawn = Array.ConvertAll(blocks, _ => blocks[random.Below(blocks.Length)]);
        int[] copy = [.. drawn.SelectMany((rows, index) => Enumerable.Repeat(index, rows.Length))];
        Table resample = _subject.Data.Take([.. drawn.SelectMany(rows => rows)]);
        foreach (string id in nested)
        {
            double[] old = resample.Numbers(id);
            resample = resample.With(id, Make.Column(old.Length, row => (old[row] * blocks.Length) + copy[row]));
        }

        return resample;
    }

    private IEnumerable<Coefficient> Refit(Table resample)
    {
        FitResult fit = _subject.Fit(resample, _subject.Settings("none"));
        return Subject.Slopes(fit).Where(slope => fit.Quantiles.Any(quantile => quantile.Tau == slope.Tau && quantile.Converged));
    }

    private readonly record struct Slope(string Term, double? Tau);
}
