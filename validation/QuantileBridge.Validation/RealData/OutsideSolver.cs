using QuantileBridge.Validation.Support;

namespace QuantileBridge.Validation.RealData;

/// <summary>How far a fit is from the solution that R finds. Optima can be tied, so losses are compared wherever there is one.</summary>
internal static class OutsideSolver
{
    /// <summary>The largest relative gap over the deciles.</summary>
    public static double Gap(Subject subject, FitResult fit) => subject.Application.Estimator switch
    {
        Estimator.MmQr => SlopeGap(fit, R.Numbers($"moment_slopes(d, model, {Taus(subject)})")),
        Estimator.GroupQr => GroupedGap(subject, fit),
        _ => LossGap(subject, fit),
    };

    /// <summary>The loss is that of the reported coefficients and effects. A decile flagged as not converged claims no root.</summary>
    private static double LossGap(Subject subject, FitResult fit)
    {
        IEnumerable<double> deltas = subject.Application.Taus
            .SelectMany(tau => subject.Endogenous.Select(term => fit[term, tau].Estimate));
        double[] least = R.Numbers($"least_losses(d, model, {Taus(subject)}, as.double({R.Vector(deltas)}))");
        return fit.Quantiles
            .Select((quantile, index) => quantile.Converged ? Ledger.Size((Loss(subject, fit, quantile.Tau) / least[index]) - 1) : 0)
            .Max();
    }

    private static string Taus(Subject subject) => R.Vector(subject.Application.Taus);

    private static double Loss(Subject subject, FitResult fit, double tau)
    {
        double[] outcome = subject.Data.Numbers("y");
        double[] predicted = fit.Predict(subject.Data, tau);
        double[]? weights = subject.Application.Weights is { } column ? subject.Data.Numbers(column) : null;
        double loss = 0;
        for (int row = 0; row < outcome.Length; row++)
        {
            double residual = outcome[row] - predicted[row];
            loss += (weights?[row] ?? 1) * residual * (residual < 0 ? tau - 1 : tau);
        }

        return loss;
    }

    private static double GroupedGap(Subject subject, FitResult fit)
    {
        Table first = fit.GroupEstimates();
        R.Assign("group", first.Numbers(subject.Application.Group!));
        R.Assign("tau", first.Numbers("tau"));
        R.Assign("estimate", first.Numbers("estimate"));
        R.Run("first <- na.omit(data.frame(group, tau, estimate))");

        double[] losses = R.Numbers("first_stage_losses(d, model, first)");
        return Math.Max(Ledger.Size((losses[0] / losses[1]) - 1), SlopeGap(fit, R.Numbers("second_stage_slopes(d, model, first)")));
    }

    private static double SlopeGap(FitResult fit, double[] expected)
    {
        Coefficient[] slopes = [.. Subject.Slopes(fit)];
        Assert.That(slopes, Has.Length.EqualTo(expected.Length));
        return slopes.Zip(expected, (ours, theirs) => Ledger.Size((ours.Estimate / theirs) - 1)).Max();
    }
}
