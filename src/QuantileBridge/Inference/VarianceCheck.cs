using QuantileBridge.Numerics;
using QuantileBridge.Options;
using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Inference;

/// <summary>
/// Sets a variance that assumes much beside the sandwich that assumes least, and warns where they disagree. That sandwich is
/// robust, and in a panel clustered by unit. The real-data study sets the thresholds.
/// </summary>
internal static class VarianceCheck
{
    private const double MostTooSmall = 1.33;
    private const double MostTooLarge = 1.4;
    private const int FewestUnits = 10;

    /// <summary>The number of products beyond which clustering would slow the fit noticeably, so that it is not tried.</summary>
    private const double MostWork = 2e7;

    /// <summary>The units by which a fit with so many scores is checked, if it is.</summary>
    public static Grouping? UnitsOf(Sample sample, int scores)
    {
        if (!sample.Effects.Any || sample.Clusters.Length > 0) return null;
        Grouping units = sample.Effects.Sets[0];
        double work = (4.0 * sample.Length * scores) + (0.25 * units.Count * scores * scores);
        return units.Count >= FewestUnits && work <= MostWork ? units : null;
    }

    public static void Report(Estimate estimate, IReadOnlyList<Coefficient> coefficients, FitContext context)
    {
        Vcov chosen = context.Options.Covariance;
        if (chosen is not (Vcov.Robust or Vcov.Iid or Vcov.Nid or Vcov.Gls) || estimate.ImpliedClusters is not null) return;
        Influence influence = estimate.RobustInfluence ?? estimate.Influence!;
        Grouping? units = UnitsOf(influence.Sample, influence.Width);
        if (units is null && chosen == Vcov.Robust) return;

        double[][] meat = units is null ? influence.RobustMeat(context.Workers) : Covariance.OneWay(influence, units, context.Workers);
        double[] reference = new Uncertainty(Dense.Sandwich(influence.Bread, meat)).Errors;

        // The clustered error has a sampling error of its own.
        double allowance = units is null ? 1 : 1 + (2.5 / Math.Sqrt(2 * units.Count));
        bool Disagrees(Coefficient coefficient, int j)
        {
            if (coefficient.StandardError is not (> 0 and var error) || !(reference[j] > 0)) return false;
            if (units is not null && estimate.Features[j % estimate.Features.Length].IsIntercept) return false;
            if (reference[j] / error > Math.Max(MostTooSmall, allowance)) return true;

            // A robust error far above the clustered one nearly always shows the noise of the clustered one.
            return chosen != Vcov.Robust && error / reference[j] > Math.Max(MostTooLarge, allowance);
        }

        Coefficient[] doubtful = [.. coefficients.Where(Disagrees)];
        if (doubtful.Length == 0) return;
        string[] terms = [.. doubtful.Select(coefficient => coefficient.Term).Distinct()];
        string blocks = Words.List(doubtful.Select(coefficient => coefficient.Label).Distinct());
        string other = units is null ? "robust ones; prefer vcov 'robust'" : "ones clustered by unit; prefer vcov 'cluster' on the units";
        string text = $"The '{OptionText.NameOf(chosen)}' standard errors of {Words.Names(terms)} ({blocks}) differ by over a third "
            + $"from the {other}, or 'bootstrap'.";
        double[] taus = [.. doubtful.Select(coefficient => coefficient.Tau).OfType<double>().Distinct()];
        context.Report(Note.Warning("variances-disagree", text) with { Taus = taus, Terms = terms });
    }
}
