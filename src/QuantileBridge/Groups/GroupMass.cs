using QuantileBridge.Numerics;
using QuantileBridge.Samples;

namespace QuantileBridge.Groups;

/// <summary>Finds the groups whose fitted quantile lies in a mass of their outcome, and warns where those are many.</summary>
internal static class GroupMass
{
    /// <summary>One value of the outcome is a mass with this share of a group's observations on the fit, and at least so many.</summary>
    private const double LeastShare = 0.1, LeastCount = 6;

    /// <summary>The share of the groups that calls for a warning.</summary>
    private const double ManyGroups = 0.1;

    /// <summary>Whether a fit passes through a mass. The residuals on it are exactly zero.</summary>
    public static bool IsOnFit(double[] residuals, double[] outcome, Sample rows)
    {
        Dictionary<double, double> counts = [];
        for (int row = Kernels.IndexWithin(residuals, 0, 0), gap; row >= 0; row = gap < 0 ? -1 : row + gap + 1)
        {
            counts[outcome[row]] = counts.GetValueOrDefault(outcome[row]) + (rows.Frequencies?[row] ?? 1);
            gap = Kernels.IndexWithin(residuals.AsSpan(row + 1), 0, 0);
        }

        return counts.Count > 0 && counts.Values.Max() >= Math.Max(LeastShare * rows.Observations, LeastCount);
    }

    /// <summary>Takes, for each group that was fitted, whether each tau lies in a mass.</summary>
    public static void Report(bool[][] groups, FitContext context)
    {
        IReadOnlyList<double> taus = context.Options.Taus;
        int[] counts = [.. taus.Select((_, t) => groups.Count(atMass => atMass[t]))];
        bool AreMany(int count) => count > 0 && count >= ManyGroups * groups.Length;
        if (!counts.Any(AreMany)) return;

        string bound = counts.Where(AreMany).Distinct().Count() > 1 ? "up to " : "";
        context.ReportAt(taus.Where((_, t) => AreMany(counts[t])), Note.Warning(
            "mass-point",
            $"many rows are tied with the fitted quantile in {bound}{Words.Count(counts.Max())} of {Words.Count(groups.Length, "group")}, "
            + "as with a discrete or censored outcome. An effect cannot show within such a mass."));
    }
}
