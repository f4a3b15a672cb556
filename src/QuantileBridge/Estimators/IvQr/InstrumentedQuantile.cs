using QuantileBridge.Designs;
using QuantileBridge.Inference;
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

    /// <summary>A start that moves the fit by this many times the spread of the outcome is the work of an outlier.</summary>
    private const double WildStart = 300;

    /// <summary>A flat stretch shorter than this share of the sampling error is mere discreteness.</summary>
    private const double NegligibleStretch = 0.25;

    private readonly Design _design = model.Design;

    private Range Endogenous => _design.Endogenous;

    /// <summary>
    /// Solves exactly or on a grid. The search always starts from 2SLS, so that the root it reaches depends on the data alone;
    /// <paramref name="near"/>, the solver's coefficients of a similar fit, only makes the first inner fit quicker.
    /// </summary>
    public Solved Solve(IReadOnlyList<GridAxis>? grid, double[]? near)
    {
        var inner = new InverseQuantile(model, tau, near, workers) { BreaksTiesClassically = grid is not null };
        if (grid is not null) return SearchGrid(inner, grid);

        bool single = _design.EndogenousCount == 1;
        Trial first = inner.Evaluate(Start());
        Trial? root = single ? new ScalarRoot(inner).Find(first) : new SimplicialRoot(inner).Find(first);
        if (root is null)
        {
            // The search for one variable has already been to the bottom of every dip.
            root = single ? inner.Best! : CompassSearch.Minimise(inner, inner.Best!);
            if (root.Size > inner.Tolerance) return Assemble(inner.Fit(root.At), root.At, single ? RootKind.None : RootKind.NotFound);
        }

        List<FlatStretch> stretches = inner.IsIsolated(root) ? [] : new FlatRoot(inner).Find(root.At, CoefficientAxes());
        if (stretches.Count > 0) root = inner.Evaluate(stretches[^1].Centre());
        Solved solved = AtRoot(inner, root);
        if (stretches.Exists(stretch => stretch.Length > NegligibleStretch * inner.Noise))
            return solved with { Identified = Ranges(stretches, solved.Coefficients[Endogenous]) };
        if (stretches.Count > 0) solved = solved with { Fit = solved.Fit with { Tied = true } };

        bool doubtful = _design.Sample.Observations < LargeSample || !(_design.FirstStage?.ClassicalF(0) > StrongInstrument);
        bool several = near is null && single && doubtful && new ScalarRoot(inner).HasOtherRoot(root);
        return several ? solved with { Root = RootKind.Several } : solved;
    }

    /// <summary>2SLS, or zero when an outlier has thrown that so far that the search would take its scales from the outlier.</summary>
    private double[] Start()
    {
        double[] products = Columns.Dots(_design.Psi[Endogenous], _design.Y, _design.Sample.Weights, workers);
        double[] start = Dense.Scale(products, 1 / _design.Sample.TotalWeight);
        double size = Dense.Norm(start);

        // The size from a thin sample depends on the order of the rows, so it only rules the question out.
        bool wild = size > 10 * QuantileProblem.TypicalSize(_design.Y) && size > WildStart * OutcomeSpread();
        return wild ? new double[start.Length] : start;
    }

    /// <summary>The median distance from their median of the outcomes that differ from it.</summary>
    private double OutcomeSpread()
    {
        double[] y = _design.Y;
        double[]? weights = _design.Sample.Weights;
        double median = new OrderStatistics(Columns.Copy(y), weights).Lower(0.5);
        int[] rows = [.. Enumerable.Range(0, y.Length).Where(row => y[row] != median)];
        if (rows.Length == 0) return 0;
        double[] distances = Array.ConvertAll(rows, row => Math.Abs(y[row] - median));
        return new OrderStatistics(distances, weights is null ? default : Columns.Gather<double>(weights, rows)).Lower(0.5);
    }

    /// <summary>The directions, among the coordinates, in which one endogenous coefficient changes alone.</summary>
    private double[][] CoefficientAxes() => Array.ConvertAll(Dense.Identity(_design.EndogenousCount), unit =>
    {
        double[] axis = _design.EndogenousCoordinates(unit);
        return Dense.Scale(axis, 1 / Dense.Norm(axis));
    });

    /// <summary>The least and the greatest value that each endogenous coefficient takes on the flat stretches.</summary>
    private Stretch[] Ranges(List<FlatStretch> stretches, double[] estimates)
    {
        double[] lows = [.. estimates], highs = [.. estimates];
        double[] sizes = Array.ConvertAll(Dense.Identity(estimates.Length), unit => Dense.Norm(_design.EndogenousCoordinates(unit)));
        foreach (FlatStretch stretch in stretches)
        {
            double[] origin = _design.EndogenousCoefficients(stretch.Origin);
            double[] rates = _design.EndogenousCoefficients(stretch.Direction);
            for (int j = 0; j < estimates.Length; j++)
            {
                bool moves = Math.Abs(rates[j]) * sizes[j] > 1e-9;
                foreach (double end in moves ? (double[])[stretch.Low, stretch.High] : [0])
                {
                    // An end at zero, as a mass at zero gives, is to read as zero.
                    double value = origin[j] + (end * rates[j]);
                    if (Math.Abs(value) < 1e-10 * Math.Abs(origin[j])) value = 0;
                    lows[j] = Math.Min(lows[j], value);
                    highs[j] = Math.Max(highs[j], value);
                }
            }
        }

        return [.. lows.Zip(highs, (low, high) => new Stretch(low, high))];
    }

    private Solved AtRoot(InverseQuantile inner, Trial root)
    {
        QuantileFit fit = inner.Fit(root.At);
        if (root.Size > Math.Max(100 * inner.Tolerance, 1e-6 * inner.Noise))
        {
            // On a piece too steep for any representable delta to hit its root, the fit without instruments is the one meant.
            QuantileFit restricted = inner.RestrictedFit(root.At);
            int exogenous = _design.ExogenousCount;
            double[] solution = [.. restricted.Solution[..exogenous], .. new double[root.At.Length], .. restricted.Solution[exogenous..]];
            fit = restricted with { Solution = solution, Duals = fit.Duals };
        }

        fit.Solution.AsSpan(Endogenous).Clear();
        return Assemble(fit, root.At, RootKind.Exact);
    }

    private Solved SearchGrid(InverseQuantile inner, IReadOnlyList<GridAxis> grid)
    {
        int[] counts = [.. grid.Select(axis => axis.Count("grid", Limits.GridPoints))];
        double[] Delta(int[] position) => [.. grid.Select((axis, j) => axis.At(position[j]))];
        int points = counts.Aggregate((a, b) => a * b);
        int[] best = new int[grid.Count];
        double least = double.PositiveInfinity;
        List<WaldPoint> profile = [];
        for (int point = 0; point < points && points > 1; point++)
        {
            var position = new int[grid.Count];
            for (int j = 0, rest = point; j < position.Length; j++) (rest, position[j]) = Math.DivRem(rest, counts[j]);
            double wald = inner.Wald(_design.EndogenousCoordinates(Delta(position)), new FitOptions());
            profile.Add(new WaldPoint(tau, Delta(position), wald));

            // Of statistics that are equal but for rounding, the first stands.
            if (wald < (least * (1 - 1e-9)) - 1e-18) (least, best) = (wald, position);
        }

        if (points > 1 && double.IsPositiveInfinity(least))
        {
            throw new EstimationException(
                $"At {Words.Taus([tau])} no point of the grid has a Wald statistic; leave the grid out to get the exact solution.");
        }

        double[] delta = Delta(best);
        double[] at = _design.EndogenousCoordinates(delta);
        bool onEdge = best.Where((position, j) => counts[j] > 1 && (position == 0 || position == counts[j] - 1)).Any();
        Solved solved = Assemble(inner.Fit(at), at, onEdge ? RootKind.GridEdge : RootKind.Exact);
        delta.CopyTo(solved.Coefficients.AsSpan(Endogenous));
        return solved with { Profile = profile };
    }

    /// <summary>Reports the inner step's other coefficients beside delta, and leaves its instrument term, w^'g, in the residuals.</summary>
    private Solved Assemble(QuantileFit fit, double[] at, RootKind kind)
    {
        double[] solution = [.. fit.Solution];
        Kernels.AddScaled(solution.AsSpan(Endogenous), 1, at);
        double[] coefficients = _design.Restore(solution);
        double[][] effects = _design.RestoreEffects(fit.Effects, coefficients, _design.Shift);
        _design.EndogenousCoefficients(at).CopyTo(coefficients.AsSpan(Endogenous));
        if (fit.Solution.AsSpan(Endogenous).ContainsAnyExcept(0))
        {
            double[] g = [.. new double[_design.ExogenousCount], .. _design.EndogenousCoefficients(fit.Solution[Endogenous])];
            Columns.AddCombination(fit.Residuals, 1, _design.Psi, _design.Coordinates(g), workers);
            _design.Effects.AddTo(fit.Residuals, -1, 0, _design.RestoreEffects(_design.Effects.Zeros(), g, 0));
        }

        return new Solved(fit with { Solution = solution, Effects = effects }, coefficients, kind);
    }
}
