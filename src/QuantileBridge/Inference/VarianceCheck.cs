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
    public const int FewestUnits = 10;

    /// <summary>The most by which halving the bandwidth may raise the density before every error at that tau is doubted.</summary>
    public const double MostRise = 4 / 3.0;

    private const double MostRatio = 1.4;

    /// <summary>Clustered errors lean small, so falling short of them counts sooner.</summary>
    private const double MostBelowClustered = 1.33;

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

        double[][] meat = units is null ? influence.RobustMeat(context.Workers) : influence.ClusteredMeat(units, context.Workers);
        double[] reference = new Uncertainty(Dense.Sandwich(influence.Bread, meat)).Errors;

        // The clustered error has a sampling error of its own.
        double allowance = units is null ? 1 : 1 + (2.5 / Math.Sqrt(2 * units.Count));
        double lowest = 1 / (units is null ? MostRatio : Math.Max(MostBelowClustered, allowance));

        // A robust error far above the clustered one nearly always shows the noise of the clustered one.
        double highest = chosen == Vcov.Robust ? double.PositiveInfinity : Math.Max(MostRatio, allowance);
        List<Coefficient> disagreeing = [];
        List<Coefficient> inflated = [];
        foreach ((int j, Coefficient coefficient) in coefficients.Index())
        {
            (int equation, int term) = Math.DivRem(j, estimate.Features.Length);
            if (coefficient.StandardError is not (> 0 and var error) || !(reference[j] > 0)) continue;
            if (units is not null && estimate.Features[term].IsIntercept) continue;

            // Where the density peaks the kernel's error is too large itself, by about the rise.
            double ratio = error / reference[j];
            double rise = estimate.Equations[equation].DensityRise ?? 1;
            if (ratio < lowest || ratio > highest) disagreeing.Add(coefficient);
            else if (rise <= MostRise && ratio * rise > highest) inflated.Add(coefficient);
        }

        string other = units is null ? "robust ones; prefer vcov 'robust'" : "ones clustered by unit; prefer vcov 'cluster' on the units";
        Say(disagreeing, Note.Warning("variances-disagree", $"differ by over a third from the {other}, or 'bootstrap'."), context);
        string peak = "exceed the robust ones, which a peak of the residuals' density already makes too large; prefer vcov 'bootstrap'.";
        Say(inflated, Note.Warning("peaked-density", peak), context);
    }

    /// <summary>The note's text goes on from the errors that it is about.</summary>
    private static void Say(List<Coefficient> doubtful, Note note, FitContext context)
    {
        if (doubtful.Count == 0) return;
        string[] terms = [.. doubtful.Select(coefficient => coefficient.Term).Distinct()];
        double[] taus = [.. doubtful.Select(coefficient => coefficient.Tau).OfType<double>().Distinct()];
        string blocks = Words.List(doubtful.Select(coefficient => coefficient.Label).Distinct());
        string errors = $"The '{OptionText.NameOf(context.Options.Covariance)}' standard errors of {Words.Names(terms)} ({blocks})";
        context.Report(note with { Text = $"{errors} {note.Text}", Taus = taus, Terms = terms });
    }
}
