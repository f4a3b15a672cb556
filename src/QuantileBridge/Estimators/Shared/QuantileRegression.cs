using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Options;

namespace QuantileBridge.Estimators;

/// <summary>
/// What quantile regression and IV quantile regression share: the loop over the taus, and the variance. Each tau is solved on
/// its own, so that which others are asked for can change its start, but its estimate only by rounding.
/// </summary>
internal sealed class QuantileRegression(QuantileModel model, TauSolver solve, FitContext context)
{
    private readonly Design _design = model.Design;

    public static IReadOnlyList<OptionSpec> Options { get; } =
    [
        .. SharedOptions.ForQuantiles,
        .. SharedOptions.ForDensities,
        SharedOptions.Method,
        SharedOptions.Smoothing,
        .. SharedOptions.ForShortPanels,
    ];

    public static IReadOnlyList<Vcov> Covariances { get; } = [Vcov.Robust, Vcov.Cluster, Vcov.Iid, Vcov.Nid, Vcov.Bootstrap, Vcov.None];

    /// <summary>Whether the solver reaches the same fit, and says the same of it, from any start.</summary>
    public bool TakesAnyStart { get; init; }

    /// <summary>Fits every tau, starting from an earlier estimate if it has the same terms.</summary>
    public Estimate Run(Estimate? near)
    {
        TauFit[] fits = FitAll(near is not null && near.Features.SequenceEqual(_design.Reported) ? near : null);
        var estimate = new Estimate(_design, _design.Reported, Array.ConvertAll(fits, fit => fit.Equation));
        if (context.IsRefit) return estimate;

        QuantileDiagnostics.Report(_design, fits, context);
        return estimate with
        {
            Influence = InfluenceOf(fits.Select(fit => fit.Scores)),
            RobustInfluence = InfluenceOf(fits.Select(fit => fit.KernelScores)),
            Mean = MeanCoefficients(),
            Grid = [.. fits.SelectMany(fit => fit.Profile)],
        };
    }

    private TauFit[] FitAll(Estimate? near)
    {
        IReadOnlyList<double> taus = context.Options.Taus;
        int[][] runs = TakesAnyStart && near is null ? TauRuns.Of(taus) : [.. Enumerable.Range(0, taus.Count).Chunk(1)];
        var fits = new TauFit[taus.Count];
        context.Map("estimating", runs.Length, _design.Sample.Length, (run, workers) =>
        {
            List<TauFit> earlier = [];
            foreach (int index in runs[run])
            {
                double[]? start = near is null ? TauRuns.StartAt(taus[index], earlier) : Start(near.Equations[index]);
                earlier.Add(fits[index] = FitOne(taus[index], start, workers));
            }

            return earlier;
        });
        return fits;
    }

    private QuantileInfluence? InfluenceOf(IEnumerable<QuantileScores?> scores)
    {
        QuantileScores[] blocks = [.. scores.OfType<QuantileScores>()];
        if (blocks.Length == 0) return null;
        if (SharedJacobians.Suit(_design, blocks.Length)) blocks = SharedJacobians.Complete(_design, blocks, context.Workers);
        return QuantileSandwich.SparseParts(_design) is { } parts
            ? new FactorInfluence(_design, parts, blocks, _design.ReportJacobian())
            : new QuantileInfluence(_design, blocks, _design.ReportJacobian());
    }

    private double[] MeanCoefficients()
    {
        Workers workers = context.Workers;
        return new LeastSquares(_design, workers, _design.NearGram(workers)).Coefficients(_design.Outcome);
    }

    /// <summary>Null when no analytic variance is wanted.</summary>
    private QuantileScores? ScoresOf(Solved solved, FitOptions variance, DensityCheck? check, Workers workers)
    {
        if (!variance.NeedsInfluence) return null;
        bool isCheckedByUnit = VarianceCheck.UnitsOf(_design.Sample, variance.Taus.Count * _design.Width) is not null;
        var sandwich = new QuantileSandwich(model, variance)
        {
            KeepsSigns = variance.NeedsScores || variance.Jackknife || isCheckedByUnit,
            Check = check,
            LeavesJacobian = SharedJacobians.Suit(_design, variance.Taus.Count),
        };
        if (solved.Densities is { } densities) return sandwich.FromDensities(solved.Fit, null, () => densities, workers);

        double[] ResidualsAt(double other) => solve(other, solved.Fit.Solution, workers).Fit.Residuals;
        return sandwich.Scores(solved.Fit, null, ResidualsAt, workers);
    }

    private double[] Start(Equation near) => model.StartAt(_design.Coordinates(_design.FromReport(near.Coefficients, _design.Shift)));

    private TauFit FitOne(double tau, double[]? start, Workers workers)
    {
        Solved solved = solve(tau, start, workers);
        QuantileFit fit = solved.Fit;
        FitOptions options = context.Options;
        bool usesKernel = solved.Densities is null && !context.IsRefit && !options.Jackknife;
        DensityCheck? check = usesKernel ? new DensityCheck(_design, options.Kernel ?? Kernel.Gaussian) : null;
        bool refitsNeighbours = options.Covariance is Vcov.Iid or Vcov.Nid;
        QuantileScores? scores = ScoresOf(solved, options, refitsNeighbours ? null : check, workers);
        QuantileScores? kernelScores = refitsNeighbours ? ScoresOf(solved, options with { Vcov = Vcov.Robust }, check, workers) : null;

        if (scores?.Signs is null) fit.ReleaseSigns(workers);

        // The IV equation says that a share tau lies below the fit, which a mass on the fit leaves open. Only resampling shows how open.
        Mass mass = context.IsRefit ? Mass.None : FittedMass.Of(_design, solved);
        bool isOpen = mass == Mass.Point && _design.EndogenousCount > 0;

        // Where smoothed equations come closest to a root without one, their derivative is singular.
        bool isSingular = solved is { Smoothing: not null, Root: RootKind.NotFound };
        bool voidsSandwich = (isOpen || isSingular) && options.NeedsInfluence;
        double[] coefficients = _design.Report(solved.Coefficients, _design.Shift);
        var equation = new Equation(Block.Quantile, tau, coefficients, new StoredRows(_design.Outcome, fit.Residuals, fit.Effects))
        {
            Objective = Kernels.CheckLoss(fit.Residuals, _design.Sample.Weights, tau),
            Converged = solved.Root is not (RootKind.None or RootKind.NotFound or RootKind.GridEdge),
            Smoothing = solved.Smoothing,
            DensityRise = mass == Mass.None ? check?.Rise : null,
            Identified = solved.Identified,
            IsIdentified = solved.Identified is null && !voidsSandwich,
        };
        return new TauFit(equation, solved.Root)
        {
            Solution = fit.Solution,
            Scores = scores,
            Tied = fit.Tied,
            KernelScores = kernelScores,
            Density = check,
            HasMass = mass != Mass.None,
            Profile = solved.Profile,
        };
    }
}

/// <summary>What is kept of the fit at one tau.</summary>
internal sealed record TauFit(Equation Equation, RootKind Root)
{
    public double Tau => Equation.Tau!.Value;

    /// <summary>The solver's coefficients.</summary>
    public double[] Solution { get; init; } = [];

    public QuantileScores? Scores { get; init; }

    /// <inheritdoc cref="QuantileFit.Tied"/>
    public bool Tied { get; init; }

    /// <summary>The kernel's scores, when the chosen variance is another.</summary>
    public QuantileScores? KernelScores { get; init; }

    /// <summary>What the kernel's density showed, when there was one.</summary>
    public DensityCheck? Density { get; init; }

    /// <summary>Whether the fit passes through a mass point of the outcome.</summary>
    public bool HasMass { get; init; }

    public IReadOnlyList<WaldPoint> Profile { get; init; } = [];
}
