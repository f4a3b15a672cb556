using QuantileBridge.Groups;
using QuantileBridge.Inference;
using QuantileBridge.Samples;

namespace QuantileBridge.Estimators.MdQr;

/// <summary>The doubts that the fits within groups can raise. The coverage study sets the threshold.</summary>
internal static class FirstStageDiagnostics
{
    /// <summary>The bias is up to this much of the gap between a quantile's slope and the mean's, times the terms per row.</summary>
    private const double Shrinkage = 3;

    /// <summary>A bias of this many standard errors takes a 95% interval down to 93%.</summary>
    private const double Tolerable = 0.4;

    /// <summary>
    /// A fit to few rows is pulled towards the centre, and most where leverage is high, as it is in the long tail of a regressor.
    /// More groups shrink the standard error, but not that bias.
    /// </summary>
    public static void ReportBias(Estimate estimate, IReadOnlyList<Coefficient> coefficients, FitContext context)
    {
        // There is one stand-in for each coefficient of the first stage.
        Sample standIns = estimate.Design.Sample;
        double termsPerRow = standIns.Length / standIns.Observations;
        bool IsBiased(Coefficient coefficient, int j)
        {
            int term = j % estimate.Features.Length;
            if (estimate.Features[term].IsIntercept || coefficient.StandardError is not (> 0 and var error)) return false;

            // One standard error of the gap is put down to chance.
            double gap = Math.Abs(coefficient.Estimate - estimate.Mean![term]) - error;
            return Math.Max(Shrinkage * gap * termsPerRow, Math.Abs(estimate.LikelyBias![j]) / 2) > Tolerable * error;
        }

        Coefficient[] biased = [.. coefficients.Where(IsBiased)];
        string[] terms = [.. biased.Select(coefficient => coefficient.Term).Distinct()];
        var warning = Note.Warning(
            "small-groups",
            $"the slope of {Words.Names(terms)} is likely biased towards the centre by enough to matter beside its standard error, "
            + $"because the groups are small: {Words.Number(Math.Round(1 / termsPerRow, 1))} rows for each first-stage coefficient.");
        context.ReportAt(biased.Select(coefficient => coefficient.Tau!.Value).Distinct(), warning with { Terms = terms });
    }

    public static void ReportTies(GroupSummary[] groups, FitContext context)
    {
        GroupMass.Report([.. groups.Select(group => group.AtMass).OfType<bool[]>()], context);
        int tied = groups.Count(group => group.Tied);
        if (tied == 0) return;
        context.Report(Note.Info(
            "tied-first-stage",
            $"In {Words.Count(tied, "group")} the first stage is tied at some tau: other coefficients fit equally well."));
    }
}
