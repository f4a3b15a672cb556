using System.Globalization;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace QuantileBridge.Validation.RealData;

/// <summary>
/// The reference for standard errors. Each resample is a new table, fitted from the start, so it shares neither the draws nor the
/// warm starts of the product's own bootstrap.
/// </summary>
internal sealed class FreshBootstrap
{
    /// <summary>Up to this many rows fits are quick, and the reference has three times the application's draws.</summary>
    private const int FewRows = 2500;

    private readonly Subject _subject;
    private readonly Dictionary<Slope, double> _spreads;

    /// <param name="subject">The data and the model.</param>
    /// <param name="block">The column whose levels are resampled, or null for rows.</param>
    public FreshBootstrap(Subject subject, string? block)
    {
        _subject = subject;
        int draws = subject.Application.Draws * (subject.Data.RowCount <= FewRows ? 3 : 1);
        string[] lines = Kept($"{subject.Application}, {block ?? "rows"}, {draws}.tsv", () => Spreads(block, draws));
        IEnumerable<string[]> rows = lines.Select(line => line.Split('\t'));
        _spreads = rows.ToDictionary(cells => new Slope(cells[0], Number(cells[1])), cells => Number(cells[2]));
    }

    /// <summary>The width of the middle 90% of the draws, as a normal standard deviation. A few wild draws do not move it.</summary>
    public double Spread(Coefficient slope) => _spreads.GetValueOrDefault(new Slope(slope.Term, slope.Tau), double.NaN);

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    /// <summary>The fresh fits take most of the study's time, so QB_SPREADS may name a folder that keeps their results.</summary>
    private static string[] Kept(string name, Func<string[]> compute)
    {
        if (Environment.GetEnvironmentVariable("QB_SPREADS") is not { Length: > 0 } folder) return compute();
        string file = Path.Combine(Directory.CreateDirectory(folder).FullName, name);
        if (!File.Exists(file)) File.WriteAllLines(file, compute());
        return File.ReadAllLines(file);
    }

    private static string Line(Slope slope, IEnumerable<double> draws)
    {
        double spread = (draws.Quantile(0.95) - draws.Quantile(0.05)) / (2 * Normal.InvCDF(0, 1, 0.95));
        return string.Create(CultureInfo.InvariantCulture, $"{slope.Term}\t{slope.Tau}\t{spread}");
    }

    private static bool IsNested(double[] id, double[] block) => id.Zip(block).Distinct().Count() == id.Distinct().Count();

    /// <summary>A line for each slope: its term, its tau and its spread.</summary>
    private string[] Spreads(string? block, int draws)
    {
        Table data = _subject.Data;
        double[] levels = block is null ? Make.Column(data.RowCount, row => row) : data.Numbers(block);
        int[][] blocks = [.. Enumerable.Range(0, levels.Length).GroupBy(row => levels[row], (_, rows) => rows.ToArray())];
        string[] nested = block is null ? [] : [.. _subject.Application.Ids.Where(id => IsNested(data.Numbers(id), levels))];
        return
        [
            .. Enumerable.Range(0, draws).AsParallel()
                .SelectMany(seed => Refit(Resample(blocks, nested, new Draws(seed))))
                .GroupBy(slope => new Slope(slope.Term, slope.Tau), slope => slope.Estimate, Line),
        ];
    }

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
