using QuantileBridge.Designs;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Inference;

/// <summary>
/// Resamples clusters; else the units of the first effect; else rows. Each draw has its own random stream, so any share of
/// the draws can be made on any thread or machine with the same result.
/// </summary>
internal sealed class Bootstrap
{
    private const long MostObservations = 1_000_000_000;
    private const long MostNumbers = 250_000_000;

    private readonly Sample _sample;
    private readonly Grouping? _blocks;
    private readonly long _seed;

    /// <summary>The blocks, or else the rows, in the order of their values.</summary>
    private readonly int[] _order;

    /// <summary>With frequency weights and no blocks, the number of observations up to and including each row in that order.</summary>
    private readonly double[]? _cumulative;

    public Bootstrap(Sample sample, ValueOrder order, long seed)
    {
        _sample = sample;
        _seed = seed;
        _blocks = BlocksOf(sample);
        if (_blocks?.Count < 2) throw new InputException("The bootstrap resamples the units of the first effect, and there is only one.");
        _order = _blocks is null ? order.Rows : order.Levels(_blocks);
        if (_blocks is not null || sample.Frequencies is not { } frequencies) return;

        if (sample.Observations > MostObservations)
        {
            throw new InputException(
                $"The bootstrap resamples at most {Words.Count(MostObservations)} observations, and the frequency weights add up to more.");
        }

        double total = 0;
        _cumulative = Array.ConvertAll(_order, row => total += frequencies[row]);
    }

    /// <summary>What is resampled; null for the rows.</summary>
    public static Grouping? BlocksOf(Sample sample) => sample.Clusters.FirstOrDefault() ?? sample.Effects.InFormulaOrder.FirstOrDefault();

    public static int CountBlocks(Sample sample) => BlocksOf(sample)?.Count ?? (int)sample.Observations;

    /// <summary>Makes some of the draws. One in which <paramref name="statistics"/> throws one of our errors is all NaN.</summary>
    public double[][] Draw(int first, int count, int width, Func<Sample, FitContext, double[]> statistics, FitContext context)
    {
        if ((long)count * width > MostNumbers)
        {
            throw new InputException(
                $"{Words.Count(count)} draws of {Words.Count(width)} coefficients are too many to hold; ask for fewer draws or taus.");
        }

        return context.Map("bootstrap", count, _sample.Length, (index, workers) =>
        {
            try
            {
                return statistics(_sample.Resample(Factors(first + index, workers)), context.Refit(workers));
            }
            catch (QuantileBridgeException)
            {
                // A resample can lack what the full sample has, such as variation in an instrument.
                return [.. Enumerable.Repeat(double.NaN, width)];
            }
        });
    }

    /// <summary>The factor by which one draw multiplies each row's weight.</summary>
    public double[] Factors(int draw, Workers workers)
    {
        var random = new RandomStream(_seed, draw);
        var counts = new double[_order.Length];
        int blocks = CountBlocks(_sample);
        for (int i = 0; i < blocks; i++)
        {
            int chosen = random.Next(blocks);
            int place = _cumulative is null ? chosen : ~Array.BinarySearch(_cumulative, chosen + 0.5);
            counts[_order[place]]++;
            if ((i & 0xFFFFF) == 0) workers.ThrowIfCancelled();
        }

        if (_cumulative is not null) System.Numerics.Tensors.TensorPrimitives.Divide(counts, _sample.Frequencies, counts);
        return _blocks is null ? counts : Columns.Gather<double>(counts, _blocks.Codes);
    }
}
