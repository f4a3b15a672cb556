using MathNet.Numerics.Distributions;
using QuantileBridge.Numerics;

namespace QuantileBridge.Inference;

/// <summary>
/// The distribution of one coefficient's largest studentised error over the taus. Sums of influence contributions times normal
/// multipliers are exactly normal with the estimated covariance, so they are drawn from that, at a cost that does not grow with
/// the rows. The bootstrap's own draws serve when there are any: their tails make up for the noise in its standard errors.
/// </summary>
internal sealed class LargestError
{
    private readonly double[] _errors;

    /// <summary>In each draw, how far the process falls below zero.</summary>
    private readonly double[] _lowest;

    /// <summary>In each draw, how far the process strays either way.</summary>
    private readonly double[] _largest;

    /// <param name="process">The sampling error over the taus. Those with no positive variance are passed over.</param>
    /// <param name="normals">Without the bootstrap, standard normal draws: at least one array per tau.</param>
    /// <param name="workers">The threads to use.</param>
    public LargestError(Uncertainty process, double[][] normals, Workers workers)
    {
        _errors = [.. process.Covariance.Select((row, t) => row[t] > 0 ? Math.Sqrt(row[t]) : double.NaN)];
        int[] usable = [.. Enumerable.Range(0, _errors.Length).Where(t => double.IsFinite(_errors[t]))];
        Points = usable.Length;

        int count = Points == 0 ? 0 : (process.Deviations ?? normals)[0].Length;
        var lowest = new double[count];
        var largest = new double[count];
        IEnumerable<double[]> studentised = process.Deviations is { } deviations
            ? usable.Select(t => Dense.Scale(deviations[t], 1 / _errors[t]))
            : Correlated(process.Covariance, usable, normals, workers);
        foreach (double[] draws in studentised)
        {
            workers.ThrowIfCancelled();
            for (int i = 0; i < count; i++)
            {
                lowest[i] = Math.Max(lowest[i], -draws[i]);
                largest[i] = Math.Max(largest[i], Math.Abs(draws[i]));
            }
        }

        // A bootstrap draw that lacks the coefficient at any tau has become NaN.
        _lowest = Array.FindAll(lowest, double.IsFinite);
        _largest = Array.FindAll(largest, double.IsFinite);
    }

    /// <summary>The number of taus that have a standard error.</summary>
    public int Points { get; }

    public static double[][] Normals(int taus, int draws, long seed, Workers workers) => workers.Map(taus, draws, (t, _) =>
    {
        // Bootstrap draws use the streams from zero up.
        var random = new RandomStream(seed, -2 - t);
        return Array.ConvertAll(new double[draws], _ => Normal.InvCDF(0, 1, random.NextUniform()));
    });

    /// <summary>The number of standard errors within which the whole process stays with the given probability.</summary>
    public double Critical(double level)
    {
        double pointwise = Normal.InvCDF(0, 1, (1 + level) / 2);
        if (Points < 2 || _largest.Length == 0) return pointwise;
        return Math.Max(pointwise, new OrderStatistics(Columns.Copy(_largest)).Lower(level));
    }

    /// <summary>The Kolmogorov-Smirnov statistic of estimates that are zero under the hypothesis, or at least zero if one-sided.</summary>
    public double Statistic(double[] estimates, bool oneSided)
    {
        IEnumerable<double> studentised = estimates.Zip(_errors, (estimate, error) => estimate / error).Where(double.IsFinite);
        return studentised.Select(value => oneSided ? -value : Math.Abs(value)).Append(0).Max();
    }

    public double PValue(double statistic, bool oneSided)
    {
        if (Points == 1 && statistic > 0) return (oneSided ? 1 : 2) * Normal.CDF(0, 1, -statistic);
        double[] draws = oneSided ? _lowest : _largest;
        return (1.0 + draws.Count(draw => draw >= statistic)) / (1 + draws.Length);
    }

    /// <summary>The normal draws at each usable tau in turn, in one reused array.</summary>
    private IEnumerable<double[]> Correlated(double[][] covariance, int[] usable, double[][] normals, Workers workers)
    {
        // Cholesky turns the correlations into their factor in place.
        double[][] factor = Array.ConvertAll(usable, s => Array.ConvertAll(usable, t => covariance[s][t] / (_errors[s] * _errors[t])));
        _ = new Cholesky(factor, 1e-10, workers);

        var draws = new double[normals[0].Length];
        for (int t = 0; t < usable.Length; t++)
        {
            Array.Clear(draws);
            Kernels.AddCombination(draws, 1, normals.AsSpan(0, t + 1), 0, factor[t]);
            yield return draws;
        }
    }
}
