using System.Collections.Concurrent;
using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Solvers;

namespace QuantileBridge.Estimators.Qr;

/// <summary>
/// The wild gradient bootstrap (Hagemann 2017). A draw adds beta' sum v X s to the loss, where s is a row's score in the fit and v
/// its cluster's multiplier. The rows stay the same, so each draw starts from the fit.
/// </summary>
internal sealed class WildGradient(QuantileModel model, TauSolver solve)
{
    private readonly ConcurrentDictionary<double, Centre> _centres = [];

    public Estimate Run(FitContext context)
    {
        Solved Remembering(double tau, double[]? start, Workers workers)
        {
            Solved solved = solve(tau, start, workers);
            var scores = new double[model.Design.Sample.Length];
            Kernels.Product(scores, solved.Fit.Signs, model.Design.Sample.Weights);
            _centres[tau] = new Centre(solved.Fit.Solution, scores);
            return solved;
        }

        IReadOnlyList<double> taus = context.Options.Taus;
        return new QuantileRegression(model, Remembering, context).Run(near: null) with
        {
            Perturbation = (multipliers, workers) => [.. taus.SelectMany(tau => Draw(tau, multipliers, workers))],
        };
    }

    /// <summary>The reported coefficients; NaN when the draw is unbounded, as it can be with few clusters.</summary>
    private double[] Draw(double tau, double[] multipliers, Workers workers)
    {
        Design design = model.Design;
        Regressors x = model.Regressors;
        Centre centre = _centres[tau];
        double[] tilts = [.. centre.Scores.Select((score, row) => -multipliers[row] * score)];
        var pull = new double[x.Width];
        x.AddRows(pull, 0, tilts);
        double PullOn(int unit) => Kernels.Sum(tilts.AsSpan(x.RowsOf(unit)));
        double[]? unitPull = x.Units == 0 ? null : [.. Enumerable.Range(0, x.Units).Select(PullOn)];

        var problem = new QuantileProblem(x, design.Y, design.Sample.Weights, tau) { Pull = pull, UnitPull = unitPull };
        if (QuantileSolver.TrySolve(problem, centre.Solution, workers) is not { } vertex)
            return [.. Enumerable.Repeat(double.NaN, design.Width)];
        double[] coordinates = model.TieRule.Coefficients(vertex, ..design.Width, workers);
        vertex.Point.Release(workers);
        return design.Report(design.Restore(coordinates), design.Shift);
    }

    /// <summary>The solver's coefficients at one tau, and each row's weighted score.</summary>
    private sealed record Centre(double[] Solution, double[] Scores);
}
