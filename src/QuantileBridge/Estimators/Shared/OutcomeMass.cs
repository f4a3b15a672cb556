using QuantileBridge.Designs;
using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators;

/// <summary>Warns when a quantile falls in a mass point of the outcome, for an estimator whose own residuals hide that.</summary>
internal static class OutcomeMass
{
    /// <summary>The share of the rows that makes one value a mass point.</summary>
    private const double Heavy = 0.15;

    /// <summary>A mass point is all but sure to have a third of its share among this many rows.</summary>
    private const int Glimpse = 1000;

    /// <summary>The consequence is a sentence about the slopes at such a quantile.</summary>
    public static void Report(Design design, string consequence, FitContext context)
    {
        double[] y = design.Y;
        var random = new RandomStream(0, 0);
        double[] glimpse = [.. Enumerable.Range(0, Glimpse).Select(_ => y[random.Next(y.Length)])];
        IEnumerable<double> common = glimpse.CountBy(value => value)
            .Where(tally => tally.Value > Glimpse * Heavy / 3)
            .Select(tally => tally.Key);
        foreach (double value in common.Order())
        {
            if (y.AsSpan().Count(value) < Math.Max(Heavy * y.Length, 10)) continue;
            double below = Columns.Mean(Array.ConvertAll(y, other => other < value ? 1.0 : 0), design.Sample.Weights);
            double share = Columns.Mean(Array.ConvertAll(y, other => other == value ? 1.0 : 0), design.Sample.Weights);
            context.ReportAt(context.Options.Taus.Where(tau => tau >= below && tau <= below + share), Note.Warning(
                "mass-point",
                $"the quantile lies in a mass point: {Words.Number(Math.Round(100 * share))}% of the outcome is "
                + $"{Words.Number(value + design.Shift)}. {consequence}"));
        }
    }
}
