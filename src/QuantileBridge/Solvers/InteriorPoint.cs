using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// The Frisch-Newton interior point method with Mehrotra's correction (Portnoy and Koenker 1997). With many levels the border settles
/// long before they do, and the later steps take only the rows that a <see cref="SpellScreen"/> leaves in doubt.
/// </summary>
internal sealed class InteriorPoint
{
    private const int MostIterations = 200;
    private const int MostUnbalancedIterations = 30;
    private const double RelativeGap = 1e-12;
    private const int Digits = 12;

    /// <summary>The relative error of conjugate gradients. Each step makes up for that of the last, and the simplex for them all.</summary>
    private const double RoughError = 3e-3, LateError = 1e-5, FinestError = 1e-9;

    /// <summary>The whole error may fall on one poorly linked level, and blocks the step if it is more than one row's part of it.</summary>
    private const double RowsInError = 0.5;

    /// <summary>The screen waits for this share of the loss as gap, and allows these shares of a typical residual as drift.</summary>
    private const double ScreeningGap = 0.1, MostDrift = 0.03, LeastDrift = 0.008;

    /// <summary>The drift still to come, in lengths of the border's latest step.</summary>
    private const double StepsOfDrift = 3;

    /// <summary>With more than this share of the rows in doubt, a reduced problem would save less than it costs.</summary>
    private const double MostInDoubt = 0.6;

    private readonly QuantileProblem _problem;
    private readonly Workers _workers;
    private readonly BarrierRows _rows;
    private readonly double _totalWeight;
    private NormalEquations? _equations;
    private double[] _coefficients = [];
    private double _bestGap = double.PositiveInfinity;
    private int _iterations, _stalled;

    /// <summary>A step that is not finite has overwritten the right-hand side of the next.</summary>
    private bool _hasBrokenDown;

    /// <summary>The share of the pulls that the duals do not balance yet. Each dual step removes its length's share of it.</summary>
    private double _unbalanced;

    private InteriorPoint(QuantileProblem problem, BarrierRows rows, Workers workers)
    {
        (_problem, _rows, _workers) = (problem, rows, workers);
        _totalWeight = problem.Weights is null ? problem.X.Rows : Kernels.Sum(problem.Weights);
        _unbalanced = problem.Pull is null ? 0 : 1;
    }

    /// <summary>Whether its progress is that of the whole solve.</summary>
    private bool Reports { get; init; }

    private NormalEquations Equations => _equations ??= NewEquations();

    /// <summary>Solves a problem, and has the simplex make the answer exact. Null when the duals cannot balance its pulls.</summary>
    public static Vertex? Solve(QuantileProblem problem, Workers workers)
    {
        var method = new InteriorPoint(problem, new BarrierRows(problem, workers), workers) { Reports = problem.Pull is null };
        method.Start();
        bool hasSpells = problem.Pull is null && problem.X.HasManyLevels;
        if (hasSpells && method.SettleBorder() is { } drift && method.FinishOnRowsInDoubt(drift) is { } vertex) return vertex;
        return method.Finish(_ => true);
    }

    private static int DigitsOf(double relativeGap) => (int)Math.Clamp(-Math.Log10(relativeGap), 0, Digits);

    private NormalEquations NewEquations()
    {
        double error = Math.Min(RoughError, RowsInError / Math.Sqrt(_problem.X.Rows));
        return new NormalEquations(_problem.X, _workers) { Accuracy = new Accuracy(error, InEachElement: false) };
    }

    private void Start()
    {
        Equations.Factor(_rows.Weights, 1e-13);
        _coefficients = Equations.Solve(_rows.Fit);
        _rows.StartResiduals();
    }

    /// <summary>Steps to the end, unless the coefficients leave the region that they are allowed.</summary>
    private Vertex? Finish(Predicate<double[]> isAllowed)
    {
        while (TryStep())
        {
            if (!isAllowed(_coefficients)) return null;
        }

        _rows.Pause();
        _equations = null;
        return _unbalanced < 1e-6 ? Crossover.Solve(_problem, _rows, _coefficients, _workers) : null;
    }

    /// <summary>Steps until the border has nearly stopped, and returns how far it may yet drift. Null when the method ends first.</summary>
    private double? SettleBorder()
    {
        while (true)
        {
            double[] before = _coefficients;
            if (!TryStep()) return null;
            double drift = StepsOfDrift * SpellScreen.Drift(_problem.X, before, _coefficients);
            double distance = _rows.TypicalDistance();
            if (_rows.Gap < ScreeningGap * _rows.Loss && drift < MostDrift * distance) return Math.Max(drift, LeastDrift * distance);
        }
    }

    /// <summary>Null when that saves little, or the border drifts too far. The method then goes on as it was.</summary>
    private Vertex? FinishOnRowsInDoubt(double drift)
    {
        _rows.Pause();
        var point = new Iterate(_problem, _workers) { Coefficients = _coefficients };
        int[] rows = SpellScreen.RowsInDoubt(point, drift, _workers);
        _workers.Scratch.Return(point.Residuals);
        point.Residuals = [];
        if (rows.Length <= MostInDoubt * _problem.X.Rows && SolveOn(point, rows, drift) is { } vertex)
        {
            _workers.Scratch.MakeRoom();
            return vertex;
        }

        _workers.Scratch.Return(point.Duals);
        _rows.Resume();
        return null;
    }

    private Vertex? SolveOn(Iterate point, int[] rows, double drift)
    {
        // The equations of all rows would only hold memory meanwhile.
        _equations = null;
        point.RefreshImbalance();
        var reduction = new Reduction(point, rows, point.Imbalance, _workers);
        if (SolveReduced(reduction, drift) is not { } reduced) return null;

        _rows.Release();
        point.Residuals = Iterate.Rent(_problem, _workers);
        Vertex vertex = reduction.Expand(reduced, _workers);
        bool isProved = reduction.Contradictions(_workers).Count == 0;
        return isProved ? vertex : Simplex.Resume(vertex, _workers) ?? throw QuantileSolver.Undetermined();
    }

    private Vertex? SolveReduced(Reduction reduction, double drift)
    {
        var rows = new BarrierRows(_rows, reduction);
        var method = new InteriorPoint(reduction.Problem, rows, _workers) { Reports = true, _coefficients = _coefficients };
        return method.Finish(coefficients => SpellScreen.Drift(_problem.X, _coefficients, coefficients) <= drift);
    }

    /// <summary>False when the method has converged, or can go no further.</summary>
    private bool TryStep()
    {
        (double gap, double loss) = (_rows.Gap, _rows.Loss);
        double floor = 1e-6 * _problem.Scale * _totalWeight;
        bool isUnbounded = _iterations > MostUnbalancedIterations && _unbalanced > 1e-3;
        bool isStuck = _iterations == MostIterations || _stalled == 5 || _hasBrokenDown;
        if (!(gap > RelativeGap * (loss + floor)) || isStuck || isUnbounded) return false;

        if (Reports) _workers.Progress?.Invoke("digits of the loss", DigitsOf(_bestGap / loss), Digits);
        _stalled = gap < 0.9 * _bestGap || gap > 1e-7 * loss ? 0 : _stalled + 1;
        if (gap < 1e-6 * loss) SolveWithin(LateError);
        if (gap < 1e-3 * loss && gap > 0.7 * _bestGap) SolveWithin(0.03 * Equations.Accuracy.Error);
        _bestGap = Math.Min(_bestGap, gap);
        _iterations++;
        _hasBrokenDown = !Step();
        return !_hasBrokenDown;
    }

    /// <summary>With many tied rows, an error that is small beside theirs can block the steps of the others, or unbalance them.</summary>
    private void SolveWithin(double error) =>
        Equations.Accuracy = Equations.Accuracy with { Error = Math.Clamp(error, FinestError, Equations.Accuracy.Error) };

    private bool Step()
    {
        Equations.Factor(_rows.Weights, 1e-14);

        // The further a step straight for the optimum would get, the less the real one is drawn to the centre.
        Equations.Solve(_rows.Fit, _problem.Pull, _problem.UnitPull);
        double reduction = _rows.Follow().Gap / _rows.Gap;
        _rows.Aim(_rows.Gap * Math.Pow(reduction, 3) / (2 * _totalWeight));

        double[] change = Equations.Solve(_rows.Fit, _problem.Pull, _problem.UnitPull);
        (StepLengths lengths, double gap) = _rows.Follow();
        if (!double.IsFinite(gap + Dense.Norm(change))) return false;
        _unbalanced *= 1 - lengths.Dual;
        _coefficients = Dense.Add(_coefficients, lengths.Primal, change);
        _rows.Advance(lengths);
        return true;
    }
}
