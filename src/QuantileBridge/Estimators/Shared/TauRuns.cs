using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators;

/// <summary>
/// Cuts closely spaced taus into runs, in which each fit starts from those before it. A start changes only the time and the
/// rounding error, and the runs depend on the taus alone, so no digit depends on the threads.
/// </summary>
internal static class TauRuns
{
    /// <summary>There are about this many runs, to keep the threads busy.</summary>
    private const int Runs = 8;

    /// <summary>A fit at a tau further away than this is no better than the solver's own guess.</summary>
    private const double WidestGap = 0.0501;

    /// <summary>The positions of the taus, run by run and ascending within each.</summary>
    public static int[][] Of(IReadOnlyList<double> taus)
    {
        int longest = (taus.Count + Runs - 1) / Runs;
        List<List<int>> runs = [];
        foreach (int next in Enumerable.Range(0, taus.Count).OrderBy(index => taus[index]))
        {
            if (runs is [.., var run] && run.Count < longest && taus[next] - taus[run[^1]] <= WidestGap) run.Add(next);
            else runs.Add([next]);
        }

        return [.. runs.Select(run => run.ToArray())];
    }

    /// <summary>
    /// The start for a tau from the solutions so far in its run, if any. Their trend is taken over a few of them, since each has noise,
    /// and on the scale of normal quantiles, on which it bends less in the tails.
    /// </summary>
    public static double[]? StartAt(double tau, IReadOnlyList<TauFit> earlier)
    {
        if (earlier.Count < 2) return earlier is [var only] ? only.Solution : null;
        TauFit last = earlier[^1];
        TauFit older = earlier[Math.Max(earlier.Count - 4, 0)];
        double ratio = (Score(tau) - Score(last.Tau)) / (Score(last.Tau) - Score(older.Tau));
        return ratio < 3 ? Dense.Add(last.Solution, ratio, Dense.Add(last.Solution, -1, older.Solution)) : last.Solution;
    }

    private static double Score(double tau) => MathNet.Numerics.Distributions.Normal.InvCDF(0, 1, tau);
}
