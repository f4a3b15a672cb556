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
    private const double MostObservations = 1e9;

    private readonly Sample _sample;
    private readonly Grouping? _blocks;
    private readonly long _seed;

    /// <summary>With frequency weights and no blocks, the number of observations up to and including each row.</summary>
    private readonly double[]? _cumulative;

    public Bootstrap(Sample sample, long seed)
    {
        (_sample, _seed, _blocks) = (sample, seed, sample.Clusters.FirstOrDefault() ?? sample.Effects.InFormulaOrder.FirstOrDefault());
        if (_blocks?.Count < 2) throw new InputException("The bootstrap resamples the units of the first effect, and there is only one.");
        if (_blocks is not null || sample.Frequencies is not { } frequencies) return;
        if (sample.Observations > MostObservations) throw new InputException($"The bootstrap resamples at most {Words.Count((long)MostObservations)} observations, and the frequency weights add up to more.");
        double total = 0;
        _cumulative = Array.ConvertAll(frequencies, frequency => total += frequency);
    }

    /// <summary>The number of things resampled.</summary>
    public static int CountBlocks(Sample sample) => new Bootstrap(sample, 0).Blocks;

    private int Blocks => _blocks?.Count ?? (int)_sample.Observations;

    /// <summary>The spread of the draws that did not fail, which are those without NaN. It reports the others.</summary>
    public static Uncertainty Summarise(double[][] draws, double[] estimates, FitContext context)
    {
        double[][] good = Array.FindAll(draws, draw => draw.All(double.IsFinite));
        int failed = draws.Length - good.Length;
        if (failed > 0)
        {
            context.Report(Note.Graded(
                "bootstrap-failures",
                isWarning: failed > 0.05 * draws.Length,
                $"{Words.Count(failed)} of {Words.Count(draws.Length)} bootstrap draws failed, by losing a term or not converging, and were left out."));
        }

        if (good.Length < 2) return new(Array.ConvertAll(estimates, _ => Dense.Scale(estimates, double.NaN)), Dense.Zeros(estimates.Length, 0));
        double[][] columns = Array.ConvertAll(Dense.Transpose(good), column => Columns.Mean(column, null) is var mean ? Array.ConvertAll(column, value => value - mean) : column);
        double[][] covariance = Array.ConvertAll(Columns.Cross(columns, columns, null, context.Workers), row => Dense.Scale(row, 1.0 / (good.Length - 1)));
        for (int j = 0; j < columns.Length; j++)
        {
            for (int i = 0; i < good.Length; i++) columns[j][i] = good[i][j] - estimates[j];
        }

        return new(covariance, columns);
    }

    /// <summary>Makes some of the draws. <paramref name="statistic"/> gives null, or throws one of our errors, when a draw fails.</summary>
    public double[][] Draw(int first, int count, int width, Func<Sample, FitContext, double[]?> statistic, FitContext context)
    {
        if ((long)count * width > 250_000_000) throw new InputException($"{Words.Count(count)} draws of {Words.Count(width)} coefficients are too many to hold; ask for fewer draws or taus.");
        return context.Map("bootstrap", count, _sample.Length, (index, workers) =>
        {
            try
            {
                if (statistic(_sample.Resample(Factors(first + index, workers)), context.Refit(workers)) is { } values) return values;
            }
            catch (QuantileBridgeException)
            {
                // A resample can lack what the full sample has, such as variation in an instrument. It counts as failed.
            }

            return Dense.Scale(new double[width], double.NaN);
        });
    }

    private double[] Factors(int draw, Workers workers)
    {
        var random = new RandomStream(_seed, draw);
        var counts = new double[_blocks?.Count ?? _sample.Length];
        for (int i = 0, blocks = Blocks; i < blocks; i++)
        {
            int chosen = random.Next(blocks);
            counts[_cumulative is null ? chosen : ~Array.BinarySearch(_cumulative, chosen + 0.5)]++;
            if ((i & 0xFFFFF) == 0) workers.ThrowIfCancelled();
        }

        if (_cumulative is not null) System.Numerics.Tensors.TensorPrimitives.Divide(counts, _sample.Frequencies, counts);
        return _blocks is null ? counts : Columns.Gather<double>(counts, _blocks.Codes);
    }
}
