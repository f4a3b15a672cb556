using QuantileBridge.Designs;
using QuantileBridge.Numerics;
using QuantileBridge.Roots;
using QuantileBridge.Solvers;

namespace QuantileBridge.Estimators.IvQr;

/// <summary>The outer step of IV quantile regression at one tau: the delta at which the instruments explain nothing.</summary>
internal sealed class InstrumentedQuantile(QuantileModel model, double tau, Workers workers)
{
    /// <summary>Below this first-stage F, or in small samples, the neighbourhood of a root is searched for others.</summary>
    private const double StrongInstrument = 100;
    private const int LargeSample = 2000;

    private readonly Design _design = model.Design;

    private Range Endogenous => _design.Endogenous;

    /// <summary>Solves exactly or on a grid, starting from the coordinates of a similar fit or else from 2SLS.</summary>
    public Solved Solve(IReadOnlyList<GridAxis>? grid, double[]? near)
    {
        double[]? start = near is null ? null : [.. near];
        start.AsSpan(start is null ? ..0 : Endogenous).Clear();
        var inner = new InverseQuantile(model, tau, start, workers) { BreaksTiesClassically = grid is not null };
        if (grid is not null) return SearchGrid(inner, grid);

        double[] guess = near?[Endogenous] ?? Dense.Scale(Columns.Dots(_design.Psi[Endogenous], _design.Y, _design.Sample.Weights, workers), 1 / _design.Sample.TotalWeight);
        Trial? root = guess.Length == 1 ? new ScalarRoot(inner).Find(inner.Approach(guess)) : new SimplicialRoot(inner).Find(inner.Evaluate(guess));
        if (root is null && CompassSearch.Minimise(inner, inner.Best!) is var least && least.Size > inner.Tolerance) return Assemble(inner.Fit(least.At), least.At, RootKind.None);
        root ??= inner.Best!;

        QuantileFit fit = inner.Fit(root.At);
        if (root.Size > 100 * inner.Tolerance) fit = WithoutInstruments(inner, root.At, fit);
        fit.Solution.AsSpan(Endogenous).Clear();
        bool flat = Dense.Inverse(root.Slope) is not { } inverse || inverse.Any(row => Dense.Norm(row) > 1e9);
        bool doubtful = near is null && guess.Length == 1 && (_design.Sample.Length < LargeSample || !(_design.FirstStage?.ClassicalF(0) > StrongInstrument));
        return Assemble(fit with { Tied = fit.Tied || flat }, root.At, doubtful && new ScalarRoot(inner).HasOtherRoot(root) ? RootKind.Several : RootKind.Exact);
    }

    /// <summary>At a jump the inner step has many solutions, and one has no instrument term. The duals hold for all of them.</summary>
    private QuantileFit WithoutInstruments(InverseQuantile inner, double[] at, QuantileFit full)
    {
        var problem = new QuantileProblem(model.Effects.Regressors(_design.Psi[.._design.ExogenousCount]), inner.Outcome(at), _design.Sample.Weights, tau);
        QuantileFit fit = model.Complete(QuantileSolver.Solve(problem, null, workers), workers);
        return fit with { Solution = [.. fit.Solution[.._design.ExogenousCount], .. new double[at.Length], .. fit.Solution[_design.ExogenousCount..]], Signs = full.Signs };
    }

    private Solved SearchGrid(InverseQuantile inner, IReadOnlyList<GridAxis> grid)
    {
        int[] counts = [.. grid.Select(axis => axis.Count("grid", Limits.GridPoints))], index = new int[grid.Count], best = [.. index];
        double[] Delta(int[] position) => [.. grid.Select((axis, j) => axis.At(position[j]))];
        int points = counts.Aggregate((a, b) => a * b);
        double least = double.PositiveInfinity;
        List<WaldPoint> profile = [];
        for (int point = 0; point < points && points > 1; point++)
        {
            for (int j = 0, rest = point; j < index.Length; j++) (rest, index[j]) = Math.DivRem(rest, counts[j]);
            double wald = inner.Wald(_design.EndogenousCoordinates(Delta(index)), new FitOptions());
            profile.Add(new WaldPoint(tau, Delta(index), wald));
            if (wald < least) (least, best) = (wald, [.. index]);
        }

        if (points > 1 && double.IsPositiveInfinity(least)) throw new EstimationException($"At {Words.Taus([tau])} no point of the grid has a Wald statistic; leave the grid out to get the exact solution.");
        double[] delta = Delta(best), at = _design.EndogenousCoordinates(delta);
        bool edge = best.Where((position, j) => counts[j] > 1 && (position == 0 || position == counts[j] - 1)).Any();
        Solved solved = Assemble(inner.Fit(at), at, edge ? RootKind.GridEdge : RootKind.Exact);
        delta.CopyTo(solved.Coefficients.AsSpan(Endogenous));
        return solved with { Profile = profile };
    }

    /// <summary>Reports the inner step's other coefficients beside delta, and leaves its instrument term, w^'g, in the residuals.</summary>
    private Solved Assemble(QuantileFit fit, double[] at, RootKind kind)
    {
        double[] zeros = new double[_design.ExogenousCount], solution = [.. fit.Solution];
        Kernels.AddScaled(solution.AsSpan(Endogenous), 1, at);
        double[] coefficients = _design.Restore(solution);
        double[][] effects = _design.RestoreEffects(fit.Effects, coefficients, _design.Shift);
        _design.EndogenousCoefficients(at).CopyTo(coefficients.AsSpan(Endogenous));
        if (fit.Solution.AsSpan(Endogenous).ContainsAnyExcept(0))
        {
            double[] g = [.. zeros, .. _design.EndogenousCoefficients(fit.Solution[Endogenous])];
            Columns.AddCombination(fit.Residuals, 1, _design.Psi, _design.Coordinates(g), workers);
            _design.Effects.AddTo(fit.Residuals, -1, 0, _design.RestoreEffects(_design.Effects.Zeros(), g, 0));
        }

        return new Solved(fit with { Solution = solution, Effects = effects }, coefficients, kind);
    }
}
