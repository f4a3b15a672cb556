using QuantileBridge.Designs;
using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators.MmQr;

/// <summary>Warns when a quantile falls in a mass point of the outcome, where no location-scale model can hold.</summary>
internal static class OutcomeMass
{
    /// <summary>The share of the rows that makes one value a mass point.</summary>
    private const double Heavy = 0.15;

    /// <summary>A mass point is all but sure to have a third of its share among this many rows.</summary>
    private const int Glimpse = 1000;

    public static void Report(Design design, FitContext context)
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
                + $"{Words.Number(value + design.Shift)}. The slopes there come from the location-scale model, which cannot hold."));
        }
    }
}
