using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>The Frisch-Newton interior point method with Mehrotra's correction (Portnoy and Koenker 1997).</summary>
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

    private readonly QuantileProblem _problem;
    private readonly Workers _workers;
    private readonly NormalEquations _equations;
    private readonly BarrierRows _rows;
    private double[] _coefficients = [];

    /// <summary>The share of the pulls that the duals do not balance yet. Each dual step removes its length's share of it.</summary>
    private double _unbalanced;

    private InteriorPoint(QuantileProblem problem, Workers workers)
    {
        _problem = problem;
        _workers = workers;
        double error = Math.Min(RoughError, RowsInError / Math.Sqrt(problem.X.Rows));
        _equations = new NormalEquations(problem.X, workers) { Accuracy = new Accuracy(error, InEachElement: false) };
        _rows = new BarrierRows(problem, workers);
    }

    /// <summary>Solves a problem, and has the simplex make the answer exact. Null when the duals cannot balance its pulls.</summary>
    public static Vertex? Solve(QuantileProblem problem, Workers workers)
    {
        var method = new InteriorPoint(problem, workers);
        method.Run();
        return method._unbalanced < 1e-6 ? method.CrossOver() : null;
    }

    private static int DigitsOf(double relativeGap) => (int)Math.Clamp(-Math.Log10(relativeGap), 0, Digits);

    private void Run()
    {
        double floor = 1e-6 * _problem.Scale * _problem.MeanWeight * _problem.X.Rows;
        double best = double.PositiveInfinity;
        Start();
        for (int iteration = 0, stalled = 0; iteration < MostIterations && stalled < 5; iteration++)
        {
            (double gap, double loss) = (_rows.Gap, _rows.Loss);
            if (!(gap > RelativeGap * (loss + floor))) break;
            if (_problem.Pull is null) _workers.Progress?.Invoke("digits of the loss", DigitsOf(best / loss), Digits);
            stalled = gap < 0.9 * best || gap > 1e-7 * loss ? 0 : stalled + 1;
            if (gap < 1e-6 * loss) SolveWithin(LateError);
            if (gap < 1e-3 * loss && gap > 0.7 * best) SolveWithin(0.03 * _equations.Accuracy.Error);
            best = Math.Min(best, gap);
            if (!Step()) break;
            if (iteration >= MostUnbalancedIterations && _unbalanced > 1e-3) break;
        }
    }

    /// <summary>With many tied rows, an error that is small beside theirs can block the steps of the others, or unbalance them.</summary>
    private void SolveWithin(double error) =>
        _equations.Accuracy = _equations.Accuracy with { Error = Math.Clamp(error, FinestError, _equations.Accuracy.Error) };

    private void Start()
    {
        _unbalanced = _problem.Pull is null ? 0 : 1;
        _equations.Factor(_rows.Weights, 1e-13);
        _coefficients = _equations.Solve(_rows.Fit);
        _rows.StartResiduals();
    }

    private bool Step()
    {
        _equations.Factor(_rows.Weights, 1e-14);

        // The further a step straight for the optimum would get, the less the real one is drawn to the centre.
        _equations.Solve(_rows.Fit, _problem.Pull, _problem.UnitPull);
        double reduction = _rows.Follow().Gap / _rows.Gap;
        _rows.Aim(_rows.Gap * Math.Pow(reduction, 3) / (2 * _problem.X.Rows * _problem.MeanWeight));

        double[] change = _equations.Solve(_rows.Fit, _problem.Pull, _problem.UnitPull);
        (StepLengths lengths, double gap) = _rows.Follow();
        if (!double.IsFinite(gap + Dense.Norm(change))) return false;
        _unbalanced *= 1 - lengths.Dual;
        Kernels.AddScaled(_coefficients, lengths.Primal, change);
        _rows.Advance(lengths);
        return true;
    }

    /// <summary>A row lies on the fit when its residual has gone to zero faster than its dual has gone to a bound.</summary>
    private Vertex? CrossOver()
    {
        int rows = _problem.X.Rows;
        double size = 1e-6 * _problem.Scale;
        for (int i = 0; i < rows; i++) size += _rows.Distance(i) / rows;
        double[] evidence = _rows.Fit;
        _rows.ReleaseSteps();
        var point = new Iterate(_problem, _workers) { Coefficients = _coefficients };
        for (int i = 0; i < rows; i++)
        {
            evidence[i] = _rows.Room(i) * size / (_problem.Weight(i) * _rows.Distance(i));
            double bound = _problem.Weight(i) * (_problem.Tau - (_rows.IsAbove(i) ? 0 : 1));
            point.Duals[i] = evidence[i] > 1 ? _rows.Dual(i) : bound;
        }

        for (int unit = 0; unit < point.Keys.Length; unit++) point.Keys[unit] = LikeliestKey(unit, evidence);
        foreach (int key in point.Keys) evidence[key] = 0;
        int[] candidates = [.. Enumerable.Range(0, rows).Where(i => evidence[i] > 1).OrderByDescending(i => evidence[i])];
        _rows.Release();
        return Simplex.Solve(point, candidates, _workers);
    }

    /// <summary>The unit's row with the most evidence of lying on the fit, or else its nearest.</summary>
    private int LikeliestKey(int unit, double[] evidence)
    {
        int key = _problem.X.UnitStart![unit];
        for (int i = key + 1; i < _problem.X.UnitStart[unit + 1]; i++)
        {
            bool eitherOnFit = evidence[key] > 1 || evidence[i] > 1;
            if (eitherOnFit ? evidence[i] > evidence[key] : _rows.Distance(i) < _rows.Distance(key)) key = i;
        }

        return key;
    }
}
