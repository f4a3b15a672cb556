using QuantileBridge.Designs;
using QuantileBridge.Inference;

namespace QuantileBridge.Estimators;

/// <summary>
/// Asks, for each term of a quantile fit without effects, whether the rows that carry it can bear an analytic standard error.
/// With effects every unit has a row on the fit, which would distort both signs, and <see cref="VarianceCheck"/> serves.
/// </summary>
internal static class SupportCheck
{
    /// <summary>The most by which the rows' own signs may move a standard error.</summary>
    private const double MostMisfit = 1.4;

    public static void Report(Design design, TauFit[] fits, FitContext context)
    {
        if (design.Effects.Any || fits.Length == 0) return;
        bool assumesSigns = context.Options.Covariance is Vcov.Robust or Vcov.Iid or Vcov.Nid;
        double[]?[] squaredSigns = new double[fits.Length][];
        List<Doubt> thin = [];
        List<Doubt> misfit = [];
        foreach (TermShares shares in TermShares.OfSlopes(design, fits.Length, context.Workers))
        {
            double rows = shares.EffectiveRows();
            foreach ((int index, TauFit fit) in fits.Index())
            {
                var doubt = new Doubt(shares.Term, fit.Tau);
                if (rows * fit.Density?.NearShare < TermShares.Few) thin.Add(doubt);
                else if (assumesSigns && IsMisfit(shares, squaredSigns[index] ??= SquaredSigns(fit, context))) misfit.Add(doubt);
            }
        }

        foreach (double[] column in squaredSigns.OfType<double[]>()) context.Workers.Scratch.Return(column);
        Say(thin, context, terms => Note.Warning(
            "few-carrying-rows",
            $"fewer than {TermShares.Few} rows near the fit carry {terms} in effect, as with a rare dummy or an outlying value, "
            + "so analytic standard errors can be far off; prefer vcov 'bootstrap'."));
        Say(misfit, context, terms => Note.Warning(
            "quantile-misfit",
            $"the share of rows below the fit is far from tau among those that carry {terms}, as when the quantile is not linear. "
            + "These standard errors assume that it is tau, and can be far off; prefer vcov 'bootstrap'."));
    }

    /// <summary>The sandwich that holds for a wrong model too has the signs' own squares in place of their expectation.</summary>
    private static bool IsMisfit(TermShares shares, double[] squaredSigns) =>
        Math.Sqrt(shares.Mean(squaredSigns)) is > MostMisfit or < 1 / MostMisfit;

    /// <summary>Each row's (tau - 1{e &lt; 0})^2 over its expectation, tau (1 - tau). A row on the fit has no sign, and gets one.</summary>
    private static double[] SquaredSigns(TauFit fit, FitContext context)
    {
        double[] residuals = fit.Equation.Rows.Residuals();
        double odds = fit.Tau / (1 - fit.Tau);
        ReadOnlySpan<double> bySide = [1 / odds, 1, odds];
        double[] squares = context.Workers.Scratch.Rent(residuals.Length);
        for (int row = 0; row < residuals.Length; row++)
        {
            int side = (residuals[row] >= 0 ? 1 : 0) + (residuals[row] > 0 ? 1 : 0);
            squares[row] = bySide[side];
        }

        return squares;
    }

    private static void Say(List<Doubt> doubts, FitContext context, Func<string, Note> about)
    {
        if (doubts.Count == 0) return;
        string[] terms = [.. doubts.Select(doubt => doubt.Term).Distinct()];
        IEnumerable<double> taus = context.Options.Taus.Where(tau => doubts.Exists(doubt => doubt.Tau == tau));
        context.ReportAt(taus, about(Words.Names(terms)) with { Terms = terms });
    }

    private sealed record Doubt(string Term, double Tau);
}
