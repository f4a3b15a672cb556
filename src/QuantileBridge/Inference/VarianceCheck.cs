using QuantileBridge.Numerics;
using QuantileBridge.Options;
using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Inference;

/// <summary>
/// Sets a variance that assumes much beside the sandwich that assumes least, and warns where they disagree. That sandwich is
/// robust, and in a panel clustered by unit. The real-data study sets the thresholds.
/// </summary>
internal sealed class VarianceCheck
{
    public const int FewestUnits = 10;

    /// <summary>The most by which halving the bandwidth may raise the density before every error at that tau is doubted.</summary>
    public const double MostRise = 4 / 3.0;

    /// <summary>The sandwich may itself be a fifth off, so a variance that is a quarter from it may be off by half.</summary>
    private const double MostRatio = 1.25;

    /// <summary>The number of products beyond which clustering would slow the fit noticeably, so that it is not tried.</summary>
    private const double MostWork = 2e7;

    private readonly List<int> _disagreeing = [];
    private readonly List<int> _inflated = [];

    /// <summary>Those that are inflated where the density peaks so sharply that every error has a warning already.</summary>
    private readonly List<int> _peaked = [];

    private readonly bool _isClustered;

    private VarianceCheck(double[] errors, bool isClustered)
    {
        Errors = errors;
        _isClustered = isClustered;
    }

    /// <summary>The errors from the sandwich that assumes least.</summary>
    public double[] Errors { get; }

    /// <summary>How to ask for them.</summary>
    public string Name => _isClustered ? "vcov 'cluster' on the units" : "vcov 'robust'";

    /// <summary>The positions of the coefficients whose own errors they call into question.</summary>
    public IReadOnlySet<int> Doubted => field ??= new HashSet<int>([.. _disagreeing, .. _inflated, .. _peaked]);

    /// <summary>The units by which a fit with so many scores is checked, if it is.</summary>
    public static Grouping? UnitsOf(Sample sample, int scores)
    {
        if (!sample.Effects.Any || sample.Clusters.Length > 0) return null;
        Grouping units = sample.Effects.Sets[0];
        double work = (4.0 * sample.Length * scores) + (0.25 * units.Count * scores * scores);
        return units.Count >= FewestUnits && work <= MostWork ? units : null;
    }

    /// <summary>Null when there is no other sandwich to compare with.</summary>
    public static VarianceCheck? Of(Estimate estimate, IReadOnlyList<Coefficient> coefficients, FitContext context)
    {
        Vcov chosen = context.Options.Covariance;
        if (chosen is not (Vcov.Robust or Vcov.Iid or Vcov.Nid or Vcov.Gls) || estimate.ImpliedClusters is not null) return null;
        Influence influence = estimate.RobustInfluence ?? estimate.Influence!;
        Grouping? units = UnitsOf(influence.Sample, influence.Width);
        if (units is null && chosen == Vcov.Robust) return null;

        double[][] meat = units is null ? influence.RobustMeat(context.Workers) : influence.ClusteredMeat(units, context.Workers);
        double[] reference = new Uncertainty(Dense.Sandwich(influence.Bread, meat)).Errors;

        // The clustered error has a sampling error of its own.
        double allowance = units is null ? 1 : 1 + (2.5 / Math.Sqrt(2 * units.Count));
        double limit = Math.Max(MostRatio, allowance);

        // A robust error far above the clustered one nearly always shows the noise of the clustered one.
        double highest = chosen == Vcov.Robust ? double.PositiveInfinity : limit;
        var check = new VarianceCheck(reference, isClustered: units is not null);
        foreach ((int j, Coefficient coefficient) in coefficients.Index())
        {
            (int equation, int term) = Math.DivRem(j, estimate.Features.Length);
            if (coefficient.StandardError is not (> 0 and var error) || !(reference[j] > 0)) continue;
            if (units is not null && estimate.Features[term].IsIntercept) continue;

            // Where the density peaks the kernel's error is too large itself, by about the rise.
            double ratio = error / reference[j];
            double rise = estimate.Equations[equation].DensityRise ?? 1;
            if (ratio < 1 / limit || ratio > highest) check._disagreeing.Add(j);
            else if (ratio * rise > highest) (rise <= MostRise ? check._inflated : check._peaked).Add(j);
        }

        return check;
    }

    /// <summary>Warns of the doubted errors, but for those that a trial bootstrap has measured.</summary>
    public void Report(IReadOnlyList<Coefficient> coefficients, IReadOnlyCollection<int> measured, FitContext context)
    {
        if (Doubted.Count == 0) return;
        List<Coefficient> Unmeasured(List<int> positions) => [.. positions.Except(measured).Select(j => coefficients[j])];
        string other = _isClustered ? "ones clustered by unit" : "robust ones";
        string differ = $"differ by over a quarter from the {other}; prefer {Name}, or 'bootstrap'.";
        Say(Unmeasured(_disagreeing), Note.Warning("variances-disagree", differ), context);
        string peak = "exceed the robust ones, which a peak of the residuals' density already makes too large; prefer vcov 'bootstrap'.";
        Say(Unmeasured(_inflated), Note.Warning("peaked-density", peak), context);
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
