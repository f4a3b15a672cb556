using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;
using QuantileBridge.Solvers;

namespace QuantileBridge.Estimators.MmQr;

/// <summary>
/// Fits y = x'beta + effects + (x'gamma + effects) e, so that beta(tau) = beta + q(tau) gamma. With effects an intercept is
/// reported too, as in mmqreg: the effects then have mean zero.
/// </summary>
internal sealed class MomentQuantiles(Design design, FitContext context)
{
    /// <summary>A residual or a scale below this share of the mean scale is zero.</summary>
    private const double Negligible = 1e-9;

    /// <summary>
    /// The influence of q takes every scale for the mean one. That starts to show when x'gamma has this standard deviation,
    /// relative to that mean.
    /// </summary>
    private const double UnevenScale = 0.25;

    private readonly Sample _sample = design.Sample;
    private readonly LeastSquares _solver = new(design, context.Workers);

    public Estimate Run()
    {
        double[] residuals = Columns.Copy(design.Y);
        LinearFit location = Regress(residuals, design.Shift);

        double[] scales = Columns.Uninitialized<double>(residuals.Length);
        TensorPrimitives.Abs(residuals, scales);
        double meanScale = Columns.Mean(scales, _sample.Weights);
        if (!(meanScale > 1e-12 * QuantileProblem.TypicalSize(design.Y)))
            throw new EstimationException("The model fits the outcome exactly, so it has no scale to estimate.");
        LinearFit scale = Regress(scales, 0);

        var errors = StandardisedErrors.Rank(residuals, scales, Negligible * meanScale, _sample);
        IReadOnlyList<double> taus = context.Options.Taus;

        // Where n tau is a whole number, xtqreg takes the lower of the two order statistics and mmqreg the upper.
        bool followsXtqreg = context.Options.Covariance == Vcov.Xtqreg;
        double[] quantiles = [.. taus.Select(tau => followsXtqreg ? errors.Order.Lower(tau) : errors.Order.Upper(tau))];

        var locationRows = new StoredRows(design.Outcome, residuals, location.Effects);
        var scaleRows = new ScaleRows(scales, scale.Effects);
        Equation[] quantileEquations = context.Map("estimating", taus.Count, Math.Min(_sample.Length / 10, 100_000), (t, _) =>
        {
            double[] coefficients = Dense.Add(location.Coefficients, quantiles[t], scale.Coefficients);
            return new Equation(Block.Quantile, taus[t], coefficients, new MixedRows(locationRows, scaleRows, quantiles[t]))
            {
                Objective = context.IsRefit ? null : CheckLoss(residuals, scales, quantiles[t], taus[t]),
                ErrorQuantile = quantiles[t],
                Converged = design.Absorber.Converged,
            };
        });
        Equation[] equations =
        [
            new(Block.Location, null, location.Coefficients, locationRows),
            new(Block.Scale, null, scale.Coefficients, scaleRows),
            .. quantileEquations,
        ];

        ReportNegativeScales(errors.NegativeScales);
        _solver.WarnIfUnconverged(context);
        Feature[] features = design.Effects.Any ? [Feature.Intercept, .. design.Reported] : design.Reported;
        var estimate = new Estimate(design, features, equations) { Mean = location.Coefficients, NegativeScales = errors.NegativeScales };
        if (!context.Options.NeedsInfluence) return estimate;

        MomentQuantile[] points = [.. taus.Select((tau, t) => new MomentQuantile(tau, quantiles[t], errors.Sparsity(tau)))];
        bool isCorrected = context.Options.Jackknife && design.Effects.Any;
        if (isCorrected) points = Array.ConvertAll(points, point => WithOwnScales(point, residuals, scales));
        else WarnOfUnevenScale(scale.Coefficients, meanScale);
        double[][] bread = MomentInfluence.BreadOf(RegressionBread(), scale.Coefficients, points, _sample.TotalWeight);
        estimate = estimate with { Influence = new MomentInfluence(design, residuals, scales, points, bread) };
        return followsXtqreg ? estimate with { Covariance = XtqregCovariance.Of(estimate, points, context) } : estimate;
    }

    /// <summary>
    /// An error in a row's fit moves q by the row's density, which is large where its scale is small. With K the density of
    /// r - q s at zero, an error in the level counts mean(K) / mean(K s), and one in the slopes mean(K Psi) / mean(K s).
    /// </summary>
    private MomentQuantile WithOwnScales(MomentQuantile point, double[] residuals, double[] scales)
    {
        double[] distances = Dense.Add(residuals, -point.Value, scales);
        double[]? densities = Density.FromResiduals(distances, point.Tau, _sample, Kernel.Gaussian, Bandwidth.Silverman, context.Workers);
        if (densities is null) return point;

        for (int i = 0; i < densities.Length; i++) densities[i] *= Math.Sign(scales[i]) * (_sample.Weights?[i] ?? 1);
        double total = Kernels.Dot(densities, scales);
        double[] onSlopes = Dense.Scale(Columns.Dots(design.Psi, densities, null, context.Workers), 1 / total);
        return point with { OnLevel = Kernels.Sum(densities) / total, OnSlopes = onSlopes };
    }

    /// <summary>Least squares, with its coefficients as they are reported. It replaces the outcome by its residuals.</summary>
    private LinearFit Regress(double[] outcome, double shift)
    {
        double mean = Columns.Mean(outcome, _sample.Weights) + shift;
        LinearFit fit = _solver.Fit(outcome, shift, context.Workers);
        if (!design.Effects.Any) return fit with { Coefficients = design.Report(fit.Coefficients, shift) };

        double intercept = mean - Kernels.Dot(design.Means, fit.Coefficients);
        TensorPrimitives.Subtract(fit.Effects[0], intercept, fit.Effects[0]);
        return fit with { Coefficients = [intercept, .. design.Report(fit.Coefficients, 0)] };
    }

    private double CheckLoss(double[] residuals, double[] scales, double quantile, double tau)
    {
        double loss = 0;
        Span<double> buffer = stackalloc double[Kernels.Block];
        for (int start = 0; start < residuals.Length; start += Kernels.Block)
        {
            int count = Math.Min(Kernels.Block, residuals.Length - start);
            Span<double> block = buffer[..count];
            TensorPrimitives.MultiplyAdd(scales.AsSpan(start, count), -quantile, residuals.AsSpan(start, count), block);
            loss += Kernels.CheckLoss(block, _sample.Weights is null ? default : _sample.Weights.AsSpan(start, count), tau);
        }

        return loss;
    }

    /// <summary>The derivative of one block of coefficients with respect to the weighted sums of a residual times (1, Psi).</summary>
    private double[][] RegressionBread()
    {
        double[][] slopes = design.OnScores(_solver.Bread(design.ReportJacobian()));
        double[][] slopeRows = Array.ConvertAll(slopes, double[] (row) => [0, .. row]);
        if (!design.Effects.Any) return slopeRows;

        double[] throughSlopes = Dense.Multiply([design.Report(design.Means, 0)], slopes)[0];
        double[] interceptRow = [1 / _sample.TotalWeight, .. Dense.Scale(throughSlopes, -1)];
        return [interceptRow, .. slopeRows];
    }

    private void ReportNegativeScales(int count)
    {
        if (count == 0) return;
        context.Report(Note.Graded(
            "negative-scales",
            isWarning: count > 0.01 * _sample.Length,
            $"{Words.Count(count, "row")} of {Words.Count(_sample.Length)} with a negative fitted scale kept; "
            + "the predicted quantiles of such rows cross."));
    }

    private void WarnOfUnevenScale(double[] scale, double meanScale)
    {
        double[] coordinates = design.Coordinates(design.FromReport(design.Effects.Any ? scale[1..] : scale, 0));
        double[] variation = design.HasIntercept ? coordinates[1..] : coordinates;
        if (Dense.Norm(variation) <= UnevenScale * meanScale) return;
        context.Report(Note.Warning(
            "uneven-scale",
            "The scale varies strongly with the regressors, and the analytic standard errors of the quantile slopes, "
            + "which are mmqreg's, can then be too small; prefer vcov 'bootstrap', or in a panel the jackknife."));
    }
}
