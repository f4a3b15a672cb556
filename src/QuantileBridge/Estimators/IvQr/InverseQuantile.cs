using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Roots;
using QuantileBridge.Solvers;

namespace QuantileBridge.Estimators.IvQr;

/// <summary>
/// The inner step of IV quantile regression at one tau: the quantile regression of y - d'delta on (x, w^) and the effects.
/// It works in the design's coordinates, where delta is in units of the outcome and minus the coefficient on w^ has a slope
/// near one. That coefficient is the one that the tie rule chooses, which makes it a continuous function of delta.
/// </summary>
/// <param name="model">The design and its solver.</param>
/// <param name="tau">The quantile.</param>
/// <param name="start">The solver's coefficients of a similar IV fit, which only save time.</param>
/// <param name="workers">The threads to use.</param>
internal sealed class InverseQuantile(QuantileModel model, double tau, double[]? start, Workers workers) : IPiecewiseLinear
{
    private readonly Design _design = model.Design;
    private readonly NearbyInverse _solver = new(model.Design, model.Regressors, tau, start, workers);
    private Regressors? _exogenous;
    private NearbyInverse? _restricted;

    public double Noise { get; private set; }

    public double PieceWidth { get; private set; }

    public double Tolerance { get; private set; }

    /// <summary>Whether a tied fit without effects is to be the one that quantreg would give, as replicating a grid search needs.</summary>
    public bool BreaksTiesClassically { get; init; }

    /// <summary>The trial closest to a root so far; of equally close ones, the first.</summary>
    public Trial? Best { get; private set; }

    private Range Instruments => _design.Endogenous;

    private Regressors Exogenous => _exogenous ??= model.Effects.Regressors(_design.Psi[.._design.ExogenousCount]);

    private NearbyInverse Restricted => _restricted ??= new NearbyInverse(_design, Exogenous, tau, null, workers);

    /// <summary>The first call also sets the scales.</summary>
    public Trial Evaluate(double[] at)
    {
        Vertex vertex = _solver.Solve(at);
        if (Best is null) SetScales(vertex, at);
        double[] onInstruments = model.TieRule.Coefficients(vertex, Instruments, workers);
        double[][] slope = Dense.Transpose(Array.ConvertAll(_solver.Responses, response => response[Instruments]));
        var trial = new Trial(at, Dense.Scale(onInstruments, -1)) { Slope = slope };
        if (Best is null || trial.IsSmallerThan(Best, Tolerance)) Best = trial;
        return trial;
    }

    /// <summary>True proves that no other root is close by: this one lies inside a piece that is not level.</summary>
    public bool IsIsolated(Trial root)
    {
        if (Dense.Inverse(root.Slope!) is not { } inverse || inverse.Any(row => Dense.Norm(row) > 1e6)) return false;
        Vertex vertex = _solver.Solve(root.At);
        return !vertex.MayBeTied(Instruments) && !new TiedRows(vertex, vertex.Point.Residuals, workers).AnySpare;
    }

    /// <summary>The completed fit at the given coordinates.</summary>
    public QuantileFit Fit(double[] at)
    {
        Vertex vertex = _solver.Take(at);
        QuantileProblem problem = vertex.Point.Problem;
        bool classical = BreaksTiesClassically && !_design.Effects.Any && vertex.MayBeTied(..);
        Optimum optimum = classical ? SolveClassically(vertex.Point, at) : model.TieRule.Choose(vertex, workers);
        QuantileFit fit = model.Complete(problem, optimum);
        workers.Scratch.Return(problem.Y);
        return fit;
    }

    /// <summary>The fit of y - d'delta on x and the effects alone.</summary>
    public QuantileFit RestrictedFit(double[] at)
    {
        Vertex vertex = Restricted.Take(at);
        Optimum optimum = new TieRule(Exogenous, _design.Sample.Weights).Choose(vertex, workers);
        QuantileFit fit = model.Complete(vertex.Point.Problem, optimum);
        workers.Scratch.Return(vertex.Point.Problem.Y);
        return fit;
    }

    /// <summary>The signs of <see cref="RestrictedFit"/>, at less cost, in a column that may go back to the scratch space.</summary>
    public double[] RestrictedSigns(double[] at)
    {
        // Every optimum has the same optimal duals, so none need be chosen.
        Vertex vertex = Restricted.Solve(at);
        if (!new TiedRows(vertex, vertex.Point.Residuals, workers).AnySpare) return CopySigns(vertex.Point);

        double[] signs = TieRule.Keep(Restricted.Take(at), workers).Duals.Signs;
        workers.Scratch.Return(vertex.Point.Residuals);
        workers.Scratch.Return(vertex.Point.Problem.Y);
        return signs;
    }

    /// <summary>The Wald statistic of the coefficients on w^ under the given choice of variance; NaN when they have none.</summary>
    public double Wald(double[] at, FitOptions variance)
    {
        QuantileFit fit = Fit(at);
        double[] ResidualsAt(double other) => model.Fit(_solver.Outcome(at), other, fit.Solution, workers).Residuals;
        QuantileScores scores = new QuantileSandwich(model, variance).Scores(fit, _design.Psi, ResidualsAt, workers);
        var influence = new QuantileInfluence(_design, [scores], Dense.Identity(_design.Width)[Instruments]);
        double statistic = WaldStatistic.OfZero(fit.Solution[Instruments], influence, variance, _design.Width, workers);
        workers.Scratch.Return(fit.Residuals);
        fit.ReleaseSigns(workers);
        return statistic;
    }

    /// <summary>The noise and the width of a piece steer the root search, so they are taken from all rows and from values alone.</summary>
    private void SetScales(Vertex vertex, double[] at)
    {
        double magnitude = vertex.Point.Problem.Magnitude(vertex.Coefficients) + Dense.Norm(at);
        double spread = model.TieRule.TypicalResidual(vertex, workers);
        if (!(spread > 1e-10 * magnitude)) spread = 1e-3 * magnitude;

        // A row that a resample drew twice counts twice, as it does under frequency weights.
        double count = _design.Sample is { IsFrequency: false, Copies: { } copies } ? Kernels.Sum(copies) : _design.Sample.Observations;
        Noise = 2 * spread / Math.Sqrt(count);
        PieceWidth = 2 * spread / count;
        Tolerance = 1e-13 * magnitude;
    }

    private double[] CopySigns(Iterate point)
    {
        double[] signs = workers.Scratch.Rent(point.Duals.Length);
        if (point.Problem.Weights is { } weights) TensorPrimitives.Divide(point.Duals, weights, signs);
        else point.Duals.CopyTo(signs, 0);
        return signs;
    }

    private Optimum SolveClassically(Iterate point, double[] at)
    {
        // quantreg starts where the fit of y - d'delta on the original columns is zero.
        double[] coefficients = [.. new double[_design.ExogenousCount], .. _design.EndogenousCoefficients(at)];
        if (_design.HasIntercept) coefficients[0] = -_design.Shift;
        double[] origin = _design.Coordinates(coefficients);
        origin.AsSpan(Instruments).Clear();
        point.MoveTo(origin, workers);

        double[][] axes = Array.ConvertAll(_design.ReportOrder, j => _design.Factor[j]);
        Vertex vertex = Simplex.SolveClassically(point, axes, workers) ?? throw QuantileSolver.Undetermined();
        bool tied = vertex.MayBeTied(..);
        return TieRule.Keep(vertex, workers) with { Tied = tied };
    }
}
