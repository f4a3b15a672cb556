using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators;

/// <summary>Builds the Jacobian of a quantile fit under the chosen variance.</summary>
/// <param name="model">The design and its solver.</param>
/// <param name="options">The choice of variance, kernel and bandwidth.</param>
internal sealed class QuantileSandwich(QuantileModel model, FitOptions options)
{
    private readonly Design _design = model.Design;

    /// <summary>Whether each row's score is kept, and not just their variance.</summary>
    public bool KeepsSigns { get; init; } = options.NeedsScores;

    /// <summary>Is shown the densities and the Jacobian, which are not kept.</summary>
    public DensityCheck? Check { get; init; }

    /// <summary>Whether a kernel's Jacobian is left to <see cref="SharedJacobians"/>.</summary>
    public bool LeavesJacobian { get; init; }

    /// <summary>With one row to spare, the residuals have a size but no distribution.</summary>
    private bool HasResiduals => _design.Sample.Observations - _design.Rank >= 2;

    /// <summary>The blocks of a design whose scores are to be sparse. A few rows with large frequencies are better written out.</summary>
    public static FactorParts? SparseParts(Design design) =>
        (double)design.Sample.Length * design.Width * design.Width > FactorTerm.MostDenseWork ? design.Parts : null;

    /// <summary>The sandwich's parts for one fit.</summary>
    /// <param name="fit">The fit.</param>
    /// <param name="regressors">The columns that its coefficients belong to: null for Phi, or Psi for a fit without instruments.</param>
    /// <param name="refit">The residuals of the same estimator at another tau.</param>
    /// <param name="workers">The threads to use.</param>
    public QuantileScores Scores(QuantileFit fit, double[][]? regressors, Func<double, double[]> refit, Workers workers) =>
        LeavesJacobian && options.Covariance is not (Vcov.Iid or Vcov.Nid)
            ? Waiting(fit, workers)
            : FromDensities(fit, regressors, () => Densities(fit, refit, workers), workers);

    /// <summary>The same from densities that are made elsewhere. Their array is used up.</summary>
    public QuantileScores FromDensities(QuantileFit fit, double[][]? regressors, Func<double[]?> densities, Workers workers)
    {
        double[]? signs = KeepsSigns ? fit.Signs : null;
        double[]? weights = HasResiduals ? densities() : null;
        if (weights is null) return new QuantileScores(fit.Tau, null, [], signs);
        Check?.InspectDensities(weights);
        if (_design.Sample.Weights is { } sampling) TensorPrimitives.Multiply(weights, sampling, weights);

        FactorParts? parts = regressors is null ? SparseParts(_design) : null;
        Jacobian jacobian = parts is null ? OfColumns(regressors ?? _design.Phi, weights, workers) : OfFactors(parts, weights, workers);
        var scores = new QuantileScores(fit.Tau, jacobian.Inverse, jacobian.Projections, signs);
        if (parts is null) Check?.InspectJacobian(scores, weights, workers);
        workers.Scratch.Return(weights);
        return scores;
    }

    /// <summary>The columns are orthonormal, so a Jacobian far below the total density is rounding error.</summary>
    public static double[][]? Invert(double[][] jacobian, double totalDensity)
    {
        double[][]? inverse = Dense.Inverse(jacobian);
        return inverse is not null && inverse.All(row => Dense.Norm(row) * totalDensity < 1e11) ? inverse : null;
    }

    private static double[][]? Invert(double[][] jacobian, double[] weights) => Invert(jacobian, Kernels.Sum(weights));

    private QuantileScores Waiting(QuantileFit fit, Workers workers)
    {
        var scores = new QuantileScores(fit.Tau, null, [], KeepsSigns ? fit.Signs : null);
        if (!HasResiduals || KernelAround(fit, workers) is not { } kernel) return scores;
        double[] densities = kernel.OnEveryRow(workers);
        Check?.InspectDensities(densities);
        double total = _design.Sample.Weights is { } weights ? Kernels.Dot(densities, weights) : Kernels.Sum(densities);
        workers.Scratch.Return(densities);
        return scores with { Waiting = kernel, TotalDensity = total };
    }

    private KernelDensity? KernelAround(QuantileFit fit, Workers workers)
    {
        Bandwidth rule = options.Bandwidth ?? Bandwidth.HallSheather;
        return Density.Around(fit.Residuals, fit.Tau, _design.Sample, options.Kernel ?? Kernel.Gaussian, rule, workers);
    }

    private Jacobian OfColumns(double[][] regressors, double[] weights, Workers workers)
    {
        if (!_design.Effects.Any) return new Jacobian(Invert(Columns.Cross(_design.Psi, regressors, weights, workers), weights), []);
        void FillPsi(int column, int start, Span<double> target) => _design.FillLessEffects(column, null, start, target);
        EffectValues[] projections = new KernelProjection(model, weights).Of(FillPsi, workers);

        // Psi's residual is K-orthogonal to the effects, so they need not be taken out of the regressors too.
        void Fill(int column, int start, Span<double> target) => _design.FillLessEffects(column, projections[column], start, target);
        return new Jacobian(Invert(Columns.Cross(weights.Length, _design.Width, Fill, regressors, weights, workers), weights), projections);
    }

    /// <summary>The inverse takes the scores of the plain dummies to the design's coordinates.</summary>
    private Jacobian OfFactors(FactorParts parts, double[] weights, Workers workers)
    {
        EffectValues[] projections = _design.Effects.Any ? new KernelProjection(model, weights).Of(parts.Fill, workers) : [];
        double[] WithinRow(int column, Workers threads)
        {
            double[] within = threads.Scratch.Rent(weights.Length);
            parts.Fill(column, 0, within);
            _design.Effects.AddTo(within, -1, 0, projections[column].BySet);
            TensorPrimitives.Multiply(within, weights, within);
            double[] row = [.. parts.Dummies.Sums(within, null), .. Columns.Dots(parts.Slopes.Phi, within, null, threads)];
            threads.Scratch.Return(within);
            return row;
        }

        double[][] jacobian = _design.Effects.Any
            ? workers.Map(_design.Width, weights.Length, WithinRow)
            : parts.Cross(parts.Slopes.Phi, weights, workers);
        for (int side = 0; side < 2; side++)
        {
            Array.ForEach(jacobian, parts.Basis.ToOrthonormal);
            jacobian = Dense.Transpose(jacobian);
        }

        double[][]? inverse = Invert(jacobian, weights);
        Array.ForEach(inverse ?? [], parts.Basis.ToDummies);
        return new Jacobian(inverse, projections);
    }

    private double[]? Densities(QuantileFit fit, Func<double, double[]> refit, Workers workers)
    {
        if (options.Covariance is not (Vcov.Iid or Vcov.Nid)) return KernelAround(fit, workers)?.OnEveryRow(workers);

        double step = Density.TauStep(fit.Tau, _design.Sample.Observations, options.Bandwidth);
        double[] lower = refit(fit.Tau - step);
        double[] upper = refit(fit.Tau + step);
        return Density.FromNeighbours(lower, upper, step, _design.Sample, common: options.Covariance == Vcov.Iid);
    }

    private sealed record Jacobian(double[][]? Inverse, EffectValues[] Projections);
}
