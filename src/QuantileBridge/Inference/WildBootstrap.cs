using QuantileBridge.Designs;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Inference;

/// <summary>The coefficients after each row's score has been multiplied by a number; NaN for an equation that then has none.</summary>
internal delegate double[] Perturbation(double[] multipliers, Workers workers);

/// <summary>
/// Gives each block of the ordinary bootstrap a multiplier from Mammen's two points, whose mean is zero and whose second and
/// third moments are one. Each draw has its own random stream.
/// </summary>
internal sealed class WildBootstrap
{
    private const long MostNumbers = 250_000_000;

    private static readonly double Low = (1 - Math.Sqrt(5)) / 2;
    private static readonly double ChanceOfLow = (1 + Math.Sqrt(5)) / Math.Sqrt(20);

    private readonly Sample _sample;
    private readonly Grouping? _blocks;

    /// <summary>The blocks, or else the rows, in the order of their values.</summary>
    private readonly int[] _order;

    public WildBootstrap(Sample sample, ValueOrder order)
    {
        _sample = sample;
        _blocks = Bootstrap.BlocksOf(sample);
        if (_blocks?.Count < 2) throw new InputException("The wild bootstrap varies the units of the first effect, and there is only one.");
        _order = _blocks is null ? order.Rows : order.Levels(_blocks);
    }

    public double[][] Draw(int first, int count, Estimate estimate, FitContext context)
    {
        if ((long)count * estimate.Coefficients.Length > MostNumbers)
            throw new InputException($"{Words.Count(count)} draws are too many to hold; ask for fewer draws or taus.");
        return context.Map("bootstrap", count, _sample.Length, (index, workers) =>
            estimate.Perturbation!(Multipliers(context.Options.RandomSeed, first + index), workers));
    }

    public double[] Multipliers(long seed, int draw)
    {
        var random = new RandomStream(seed, draw);
        var multipliers = new double[_order.Length];
        foreach (int block in _order) multipliers[block] = random.NextUniform() < ChanceOfLow ? Low : 1 - Low;
        if (_blocks is not null) return Columns.Gather<double>(multipliers, _blocks.Codes);

        // A row that stands for several gets the spread of the mean of their multipliers.
        return _sample.Frequencies is { } counts ? [.. multipliers.Zip(counts, (value, count) => value / Math.Sqrt(count))] : multipliers;
    }
}
