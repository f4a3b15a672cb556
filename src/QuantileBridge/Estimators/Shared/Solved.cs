using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Solvers;

namespace QuantileBridge.Estimators;

/// <summary>How the search for the endogenous coefficients ended.</summary>
internal enum RootKind
{
    /// <summary>A root was found, or there are no endogenous coefficients.</summary>
    Exact,

    /// <summary>A root was found, and there is another far from it.</summary>
    Several,

    /// <summary>The equation has no root, and the closest point is given.</summary>
    None,

    /// <summary>The search found no root, though there may be one. The closest point is given.</summary>
    NotFound,

    /// <summary>The best point of a grid lies on its edge.</summary>
    GridEdge,
}

/// <summary>Fits one tau, from the solver's coefficients of a similar fit if there is one.</summary>
internal delegate Solved TauSolver(double tau, double[]? start, Workers workers);

/// <summary>A quantile fit with its effects restored, and its coefficients on the features.</summary>
internal sealed record Solved(QuantileFit Fit, double[] Coefficients, RootKind Root = RootKind.Exact)
{
    /// <summary>The Wald statistics of a grid search.</summary>
    public IReadOnlyList<WaldPoint> Profile { get; init; } = [];

    /// <summary>
    /// When the equation holds over a stretch that matters beside the standard error, that stretch of each endogenous
    /// coefficient, in the coefficient's own units. Null otherwise.
    /// </summary>
    public IReadOnlyList<Stretch>? Identified { get; init; }

    /// <summary>For smoothed equations, the half-width of the smoothing.</summary>
    public double? Smoothing { get; init; }

    /// <summary>Each row's density at the fit, when the equations have a derivative of their own to give.</summary>
    public double[]? Densities { get; init; }

    /// <summary>The solver of a model without endogenous terms.</summary>
    public static TauSolver Exactly(QuantileModel model) =>
        (tau, start, workers) => Of(model, model.Solve(model.Design.Y, tau, start, workers), workers);

    /// <summary>The same when these taus are all to be asked for, so that a large model can solve them together.</summary>
    public static TauSolver Together(QuantileModel model, IReadOnlyList<double> taus, Workers workers)
    {
        if (!SharedPasses.Suit(model.Regressors, taus.Count)) return Exactly(model);
        var shared = new SharedPasses([.. taus.Select(tau => model.ProblemOf(model.Design.Y, tau))], workers);
        return (tau, start, threads) => Of(model, shared.Take(tau, threads) ?? model.Solve(model.Design.Y, tau, start, threads), threads);
    }

    private static Solved Of(QuantileModel model, Vertex vertex, Workers workers)
    {
        Design design = model.Design;
        QuantileFit fit = model.Choose(vertex, workers);
        double[] coefficients = design.Restore(fit.Solution);
        double[][] effects = design.RestoreEffects(fit.Effects, coefficients, design.Shift);
        return new Solved(fit with { Effects = effects }, coefficients);
    }
}
