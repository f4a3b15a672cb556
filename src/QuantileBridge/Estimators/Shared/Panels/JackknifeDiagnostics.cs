using QuantileBridge.Inference;

namespace QuantileBridge.Estimators;

/// <summary>What the jackknife could not do.</summary>
internal static class JackknifeDiagnostics
{
    /// <summary>The share of the rows that can stay in whole units without leaving much of the bias.</summary>
    private const double FewUnsplit = 0.25;

    public static void ReportLengths(Panel panel, FitContext context)
    {
        int[] unsplit = [.. Enumerable.Range(0, panel.Units.Count).Where(unit => panel.LengthOf(unit) < Panel.FewestPeriods)];
        string needed = panel.Period is null ? "four rows" : "four periods";
        if (unsplit.Length == panel.Units.Count)
            throw new InputException($"The jackknife halves each unit, which takes at least {needed}, and no unit has as many.");

        if (unsplit.Length > 0)
        {
            int rows = unsplit.Sum(unit => panel.RowsOf(unit).Length);
            context.Report(Note.Graded(
                "jackknife-short-units",
                isWarning: rows > FewUnsplit * panel.Sample.Length,
                $"{Words.Count(unsplit.Length, "unit")} with fewer than {needed} kept whole ({Words.Count(rows, "row")}); "
                + "the jackknife infers their share of the bias from the longer units."));
        }

        if (context.Options.WeakIv)
            context.Report(Note.Warning("weak-iv-uncorrected", "The weak-instrument sets are those of the fit without the jackknife."));
    }

    public static void ReportPersistence(Panel panel, double persistence, FitContext context)
    {
        if (panel.Period is null)
        {
            context.Report(Note.Info(
                "jackknife-unordered",
                "Without 'time' the jackknife halves the units at random, which leaves the part of the bias that comes from serial "
                + "correlation, often over half of it; name the column of periods to remove that too."));
        }
        else if (persistence > EffectNoise.MostPersistence - 0.01)
        {
            context.Report(Note.Warning(
                "jackknife-persistence",
                "The errors are close to a random walk, or the units have trends of their own, "
                + "so the halves say little about the bias, and the jackknife's correction is unreliable."));
        }
    }

    /// <summary>Names the coefficients, given by their positions, that the split fits did not give.</summary>
    public static void ReportUncorrected(Estimate whole, Func<int, bool> isUncorrected, FitContext context)
    {
        int terms = whole.Features.Length;
        int[] positions = [.. Enumerable.Range(0, terms * whole.Equations.Count).Where(isUncorrected)];
        if (positions.Length == 0) return;

        string[] names = [.. positions.Select(j => whole.Features[j % terms].Name).Distinct()];
        double[] taus = [.. positions.Select(j => whole.Equations[j / terms].Tau).OfType<double>().Distinct()];
        string text = $"The jackknife leaves {Words.Names(names)} uncorrected at {Words.Taus(taus)}, wholly or in part: "
            + "with an effect for each half of a unit, the data do not identify it.";
        context.Report(Note.Warning("jackknife-uncorrected", text) with { Taus = taus, Terms = names });
    }
}
