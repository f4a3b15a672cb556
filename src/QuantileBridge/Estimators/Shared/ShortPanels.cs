using QuantileBridge.Inference;
using QuantileBridge.Samples;

namespace QuantileBridge.Estimators;

/// <summary>The bias that comes from estimating each unit's effect from its own few rows.</summary>
internal static class ShortPanels
{
    private const double UnitsPerPeriod = 10;

    /// <summary>The bias is of order 1 / T and the standard error of order 1 / sqrt(N T), so N / T decides which matters.</summary>
    public static void Review(Estimate estimate, FitContext context, bool offersJackknife)
    {
        Sample sample = estimate.Design.Sample;
        if (!sample.Effects.Any || context.Options.Taus.All(tau => tau == 0.5)) return;
        if (sample.Effects.Sets[0].Count < UnitsPerPeriod * sample.TypicalUnitSize()) return;
        string offer = offersJackknife ? "; 'jackknife' reduces that bias" : "";
        string remedy = context.Options.Jackknife ? "; the jackknife removes only part of that bias" : offer;
        context.Report(Note.Info(
            "short-panel",
            "This is a short panel: slopes that vary over the quantiles are pulled towards the median slope, "
            + $"which the intervals do not reflect{remedy}."));
    }
}
