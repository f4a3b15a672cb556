using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Options;

namespace QuantileBridge.Estimators;

/// <summary>
/// What quantile regression and IV quantile regression share: the loop over the taus, and the variance. Each tau is solved on
/// its own, so its estimate does not depend on which others are asked for.
/// </summary>
internal sealed class QuantileRegression(QuantileModel model, TauSolver solve, FitContext context)
{
    private readonly Design _design = model.Design;

    public static IReadOnlyList<OptionSpec> Options { get; } = [.. SharedOptions.ForQuantiles, .. SharedOptions.ForDensities];

    public static IReadOnlyList<Vcov> Covariances { get; } = [Vcov.Robust, Vcov.Cluster, Vcov.Iid, Vcov.Nid, Vcov.Bootstrap, Vcov.None];

    /// <summary>Fits every tau, starting from an earlier estimate if it has the same terms.</summary>
    public Estimate Run(Estimate? near)
    {
        IReadOnlyList<double> taus = context.Options.Taus;
        bool startsNear = near is not null && near.Features.SequenceEqual(_design.Reported);
        TauFit[] fits = context.Map("estimating", taus.Count, _design.Sample.Length, (index, workers) =>
            FitOne(taus[index], startsNear ? Start(near!.Equations[index]) : null, workers));

        var estimate = new Estimate(_design, _design.Reported, Array.ConvertAll(fits, fit => fit.Equation));
        if (context.IsRefit) return estimate;

        QuantileDiagnostics.Report(_design, fits, context);
        return estimate with
        {
            Influence = context.Options.NeedsInfluence ? InfluenceOf(fits) : null,
            Mean = new LeastSquares(_design, context.Workers).Coefficients(_design.Outcome),
            Grid = [.. fits.SelectMany(fit => fit.Profile)],
        };
    }

    private QuantileInfluence InfluenceOf(TauFit[] fits) =>
        new(_design, Array.ConvertAll(fits, fit => fit.Scores!), _design.ReportJacobian());

    private double[] Start(Equation near)
    {
        double[] coordinates = _design.Coordinates(_design.FromReport(near.Coefficients, _design.Shift));
        var furtherLevels = new double[model.Regressors.Width - _design.Width];
        return [.. coordinates, .. furtherLevels];
    }

    private TauFit FitOne(double tau, double[]? start, Workers workers)
    {
        Solved solved = solve(tau, start, workers);
        QuantileFit fit = solved.Fit;
        QuantileScores? scores = null;
        if (context.Options.NeedsInfluence)
        {
            double[] ResidualsAt(double other) => solve(other, fit.Solution, workers).Fit.Residuals;
            scores = new QuantileSandwich(model, context.Options).Scores(fit, _design.Phi, ResidualsAt, workers);
        }

        if (scores?.Signs is null) fit.ReleaseSigns(workers);
        double[] coefficients = _design.Report(solved.Coefficients, _design.Shift);
        var equation = new Equation(Block.Quantile, tau, coefficients, new StoredRows(_design.Outcome, fit.Residuals, fit.Effects))
        {
            Objective = Kernels.CheckLoss(fit.Residuals, _design.Sample.Weights, tau),
            Converged = solved.Root is RootKind.Exact or RootKind.Several,
        };
        return new TauFit(equation, solved.Root)
        {
            Scores = scores,
            Tied = fit.Tied,
            SpareZeros = fit.SpareZeros,
            Profile = solved.Profile,
        };
    }
}

/// <summary>What is kept of the fit at one tau.</summary>
internal sealed record TauFit(Equation Equation, RootKind Root)
{
    public double Tau => Equation.Tau!.Value;

    public QuantileScores? Scores { get; init; }

    /// <inheritdoc cref="QuantileFit.Tied"/>
    public bool Tied { get; init; }

    /// <inheritdoc cref="QuantileFit.SpareZeros"/>
    public int SpareZeros { get; init; }

    public IReadOnlyList<WaldPoint> Profile { get; init; } = [];
}
