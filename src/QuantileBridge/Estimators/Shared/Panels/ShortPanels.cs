using QuantileBridge.Inference;
using QuantileBridge.Samples;

namespace QuantileBridge.Estimators;

/// <summary>Warns of the bias that comes from estimating each unit's effect from its own few rows.</summary>
internal static class ShortPanels
{
    /// <summary>
    /// The bias is about this much of the gap between a quantile's slope and the mean's, over T. The factor is near one for
    /// independent errors and three for persistent ones.
    /// </summary>
    private const double Shrinkage = 3;

    /// <summary>This many standard errors of that gap are put down to chance.</summary>
    private const double Chance = 1.5;

    /// <summary>A bias of this many standard errors takes a 95% interval down to 93%.</summary>
    private const double Tolerable = 0.4;

    /// <summary>With fewer of a unit's rows than this beyond the quantile, no correction is reliable.</summary>
    private const double FewestInTail = 2;

    public static void Review(Estimate estimate, IReadOnlyList<Coefficient> coefficients, FitContext context)
    {
        Sample sample = estimate.Design.Sample;
        if (!sample.Effects.Any || estimate.Mean is not { } means) return;
        ReportAllowances(estimate, coefficients, context);

        double periods = sample.TypicalUnitSize();
        bool IsThin(double tau) => periods * Math.Min(tau, 1 - tau) * (1 + 1e-9) < FewestInTail;
        bool IsBiased(Coefficient coefficient, int j)
        {
            int term = j % means.Length;
            if (coefficient.Tau is null || estimate.Features[term].IsIntercept) return false;
            if (coefficient.StandardError is not (> 0 and var error)) return false;

            double gap = Math.Abs(coefficient.Estimate - means[term]) - (Chance * ErrorOfGap(estimate, coefficients, j));
            return Shrinkage * gap * sample.Effects.Sets[0].Count * sample.Effects.UnitWidth / sample.Observations > Tolerable * error;
        }

        Coefficient[] biased = [.. coefficients.Where(IsBiased)];
        void Warn(Func<double, bool> applies, Func<string, Note> note)
        {
            Coefficient[] concerned = Array.FindAll(biased, coefficient => applies(coefficient.Tau!.Value));
            string[] terms = [.. concerned.Select(coefficient => coefficient.Term).Distinct()];
            context.ReportAt(concerned.Select(c => c.Tau!.Value).Distinct(), note(Words.Names(terms)) with { Terms = terms });
        }

        bool hasTrends = sample.Effects.OnUnits is not null;
        string remedy = hasTrends
            ? " for a trend in each unit; put the trends on larger groups."
            : "; set 'jackknife', with 'time', to correct it.";
        Warn(tau => !IsThin(tau) && !context.Options.Jackknife, terms => Note.Warning(
            "short-panel",
            $"the slope of {terms} is likely biased towards the centre by enough to matter beside its standard error, because this is a "
            + $"short panel{remedy}"));
        Warn(IsThin, terms => Note.Warning(
            "short-panel-tail",
            $"the slope of {terms} is likely biased, and in so short a panel the tail is too thin for any correction: "
            + $"most units have fewer than two rows beyond that quantile{(hasTrends ? " for each parameter of their own" : "")}."));
    }

    /// <summary>In a location-scale model the gap is q times the scale's slope. Otherwise the slope's own error bounds its error.</summary>
    private static double ErrorOfGap(Estimate estimate, IReadOnlyList<Coefficient> coefficients, int position)
    {
        Coefficient slope = coefficients[position];
        double? quantile = estimate.Equations[position / estimate.Features.Length].ErrorQuantile;
        if (quantile is null) return slope.StandardError ?? 0;
        Coefficient? scale = coefficients.FirstOrDefault(other => other.Block == Block.Scale && other.Term == slope.Term);
        return Math.Abs(quantile.Value) * scale?.StandardError ?? slope.StandardError ?? 0;
    }

    /// <summary>Says so where the bias that a correction may have left makes up a fifth or more of a variance.</summary>
    private static void ReportAllowances(Estimate estimate, IReadOnlyList<Coefficient> coefficients, FitContext context)
    {
        double AllowanceIn(int j) => estimate.Allowances.Sum(allowance => allowance[j] * allowance[j]);
        double VarianceOf(Coefficient coefficient) => Math.Pow(coefficient.StandardError ?? 0, 2);
        bool IsWidened(Coefficient c, int j) => c.Tau is not null && VarianceOf(c) > 0 && AllowanceIn(j) > VarianceOf(c) / 5;
        Coefficient[] widened = [.. coefficients.Where(IsWidened)];
        string[] terms = [.. widened.Select(coefficient => coefficient.Term).Distinct()];
        string text = $"the standard error of {Words.Names(terms)} is widened by over a tenth, for the bias that the jackknife may leave.";
        context.ReportAt(widened.Select(c => c.Tau!.Value).Distinct(), Note.Info("jackknife-allowance", text) with { Terms = terms });
    }
}
