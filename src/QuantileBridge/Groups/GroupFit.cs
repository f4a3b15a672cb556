using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;
using QuantileBridge.Solvers;

namespace QuantileBridge.Groups;

/// <summary>The first stage in one group: the target coefficient at each tau, or the reason why there is none.</summary>
/// <param name="Estimates">The target at each tau.</param>
/// <param name="Errors">Its standard errors, if they were asked for.</param>
/// <param name="Mean">The target in least squares.</param>
/// <param name="Reason">Why the group is left out, or null.</param>
/// <param name="Tied">Whether at some tau other coefficients fit equally well.</param>
internal sealed record GroupFit(double[] Estimates, double[] Errors, double Mean, string? Reason, bool Tied)
{
    /// <summary>Whether the fit at each tau passes through a mass of rows.</summary>
    public bool[] AtMass { get; init; } = [];

    public static GroupFit LeftOut(string reason, int taus)
    {
        double[] Missing() => [.. Enumerable.Repeat(double.NaN, taus)];
        return new GroupFit(Missing(), Missing(), double.NaN, reason, false);
    }

    /// <summary>Fits a group whose columns, the target's last, are used up.</summary>
    public static GroupFit Run(
        double[][] columns, double[] outcome, Sample sample, bool targetIsIntercept, FitOptions options, Workers workers)
    {
        // With the target last, it is identified exactly when the other columns do not span it.
        IReadOnlyList<double> taus = options.Taus;
        double[]?[] factors = IndependentFactors(columns, sample, workers);
        double[][] kept = [.. columns.Where((_, j) => factors[j] is not null)];
        if (sample.Observations <= kept.Length) return LeftOut("it has too few rows for the first stage", taus.Count);
        if (factors[^1] is not { } targetFactor) return LeftOut("the target is not identified in it", taus.Count);
        Triangle.Divide(kept, [.. factors.OfType<double[]>()], workers);

        double shift = DesignBuilder.CentralValue(outcome);
        double[] y = Columns.Uninitialized<double>(outcome.Length);
        TensorPrimitives.Subtract(outcome, shift, y);
        double scale = 1 / targetFactor[^1];
        double added = targetIsIntercept ? shift : 0;
        double[] leastSquares = Dense.Scale(Columns.Dots(kept, y, sample.Weights, workers), 1 / sample.TotalWeight);

        var estimates = new double[taus.Count];
        var errors = new double[taus.Count];
        var atMass = new bool[taus.Count];
        bool wantsErrors = options.GroupErrors || options.Bands;
        bool tied = false;
        if (kept.Length == 1 && targetIsIntercept)
        {
            var order = new OrderStatistics(Columns.Copy(outcome), sample.Weights);
            double[] residuals = Columns.Uninitialized<double>(outcome.Length);
            for (int t = 0; t < taus.Count; t++)
            {
                estimates[t] = order.Midpoint(taus[t]);
                TensorPrimitives.Subtract(outcome, estimates[t], residuals);
                atMass[t] = GroupMass.IsOnFit(residuals, outcome, sample);
                if (wantsErrors) errors[t] = scale * Error(kept, residuals, taus[t], sample, workers);
            }
        }
        else
        {
            double typical = QuantileProblem.TypicalSize(y);
            foreach (GroupQuantile fit in GroupQuantile.Solve(kept, y, sample.Weights, taus, leastSquares, workers))
            {
                int t = fit.Index;
                double target = scale * fit.Coefficients[^1];
                double rounding = 1e-11 * scale * (typical + Dense.Norm(fit.Coefficients));
                if (targetIsIntercept) estimates[t] = SnapToOutcome(shift + target, outcome, rounding);
                else estimates[t] = Math.Abs(target) <= rounding ? 0 : target;
                tied |= fit.Tied;
                atMass[t] = GroupMass.IsOnFit(fit.Residuals, outcome, sample);
                if (wantsErrors) errors[t] = scale * Error(kept, fit.Residuals, taus[t], sample, workers);
            }
        }

        return new GroupFit(estimates, errors, added + (scale * leastSquares[^1]), null, tied) { AtMass = atMass };
    }

    /// <summary>
    /// An intercept that equals one of the outcomes but for rounding is that outcome. Where all groups share it, the second
    /// stage must see no differences, or it would test rounding error.
    /// </summary>
    private static double SnapToOutcome(double intercept, double[] outcome, double rounding)
    {
        if (Math.Abs(intercept) <= rounding) return 0;
        int row = Kernels.IndexWithin(outcome, intercept, rounding);
        return row < 0 ? intercept : outcome[row];
    }

    /// <summary>Each column's part of the triangular factor, or null for a column that the ones before it span.</summary>
    private static double[]?[] IndependentFactors(double[][] columns, Sample sample, Workers workers)
    {
        var space = new Subspace([]);
        return Array.ConvertAll(Triangle.Factor(columns, sample.Weights, workers), column =>
        {
            double[] summary = Dense.Scale(column, 1 / Math.Sqrt(sample.TotalWeight));
            return space.TryAdd(summary, 1e-7 * Dense.Norm(summary));
        });
    }

    /// <summary>The default kernel standard error of the last coordinate.</summary>
    private static double Error(double[][] columns, double[] residuals, double tau, Sample sample, Workers workers)
    {
        if (sample.Observations - columns.Length < 2) return double.NaN;
        double[]? density = Density.FromResiduals(residuals, tau, sample, Kernel.Gaussian, Bandwidth.HallSheather, workers);
        if (density is null) return double.NaN;
        if (sample.Weights is { } weights) TensorPrimitives.Multiply(density, weights, density);
        if (Dense.Inverse(Columns.Cross(columns, columns, density, workers)) is not { } inverse) return double.NaN;
        double[][] meat = Columns.Cross(columns, columns, sample.VarianceWeights(), workers);
        return Math.Sqrt(tau * (1 - tau) * Dense.Sandwich([inverse[^1]], meat)[0][0]);
    }
}
