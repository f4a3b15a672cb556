using QuantileBridge.Designs;
using QuantileBridge.Formulas;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using static QuantileBridge.Options.OptionRules;

namespace QuantileBridge.Estimators;

/// <summary>The method <c>smooth</c> of quantile and IV quantile regression, with or without the jackknife.</summary>
internal static class SmoothedRegression
{
    /// <summary>For the jackknife, the width in standard errors of a unit's mean.</summary>
    private const double WidthPerError = 0.6;

    public static bool IsChosen(FitOptions options) => options.Jackknife || options.Method == Method.Smooth;

    public static void Check(Formula formula, FitOptions options)
    {
        Require(options.Smoothing is null || IsChosen(options), "The option 'smoothing' needs method 'smooth'.");
        Require(options.Smoothing is null or (> 1e-70 and < 1e70), "The option 'smoothing' must be a positive number.");
        if (!options.Jackknife) return;
        Require(options.Method is null or Method.Smooth, "The jackknife corrects the smoothed fit, so it needs method 'smooth'.");
        Require(formula.Effects.Count > 0, "The jackknife corrects the bias that fixed effects cause, and the formula has none.");
        Require(
            options.Covariance is Vcov.Robust or Vcov.Cluster or Vcov.Bootstrap or Vcov.None,
            "With the jackknife, vcov must be 'robust', 'cluster', 'bootstrap' or 'none'.");
    }

    public static Estimate Fit(Specification specification, Design design, FitContext context, Estimate? near)
    {
        var mean = new MeanFit(design, context.Workers);

        // A resample keeps the widths of the fit that it imitates.
        double? KnownWidth(double tau) => near?.Equations.First(equation => equation.Tau == tau).Smoothing ?? context.Options.Smoothing;
        if (!context.Options.Jackknife) return FitOne(design, mean, KnownWidth, context, near);

        // The width shrinks as the error of an effect does, so that smoothing adds a bias which the same step removes.
        var jackknife = new Jackknife(specification, design, mean.Residuals, context, scorePersistence: persistence => persistence);
        double spread = PlugInWidth.Spread(mean.Residuals, design.Sample.Frequencies);
        double width = KnownWidth(context.Options.Taus[0]) ?? WidthPerError * spread * jackknife.RelativeEffectError;
        Estimate whole = FitOne(design, mean, _ => width, context, near);
        return jackknife.Correct(whole, (split, noiseRatio, quiet) =>
            FitOne(split, new MeanFit(split, quiet.Workers), _ => width * Math.Sqrt(noiseRatio), quiet, whole));
    }

    private static Estimate FitOne(Design design, MeanFit mean, Func<double, double?> widthAt, FitContext context, Estimate? near)
    {
        FitOptions options = context.Options;
        var model = new QuantileModel(design, context.Workers);
        var smoothed = new SmoothedQuantile(model, mean)
        {
            GivesDerivative = options is { Jackknife: true, NeedsInfluence: true, Kernel: null, Bandwidth: null },

            // A resample or a split sample always starts from the fit that it serves.
            IsAuxiliary = near is not null,
        };

        Solved Solve(double tau, double[]? start, Workers workers) => smoothed.Solve(tau, widthAt(tau), start, workers);
        return new QuantileRegression(model, Solve, context).Run(near);
    }
}
