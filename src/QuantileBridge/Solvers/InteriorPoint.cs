using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// The Frisch-Newton interior point method with Mehrotra's correction (Portnoy and Koenker 1997). A row's dual sits
/// <c>above</c> over its lower bound and <c>below</c> under its upper one, and its residual is <c>positive - negative</c>;
/// the method drives above * negative and below * positive to zero together.
/// </summary>
internal sealed class InteriorPoint
{
    private const int MostIterations = 200;
    private const int MostUnbalancedIterations = 30;
    private const double RelativeGap = 1e-13;
    private const double ToBoundary = 0.9995;

    private readonly QuantileProblem _problem;
    private readonly Workers _workers;
    private readonly NormalEquations _equations;
    private readonly int _rows;
    private readonly double[] _above, _below, _positive, _negative;
    private readonly double[] _dualStep, _positiveStep, _negativeStep;

    /// <summary>The weights and the right-hand side, then the fit, of each step's least squares problem.</summary>
    private readonly double[] _weights, _fit;
    private double[] _coefficients = [];

    /// <summary>The share of the pulls that the duals do not balance yet. Each dual step removes its length's share of it.</summary>
    private double _unbalanced;

    private InteriorPoint(QuantileProblem problem, Workers workers)
    {
        _problem = problem;
        _workers = workers;
        _rows = problem.X.Rows;
        _equations = new NormalEquations(problem.X, workers) { Accuracy = new(1e-3, InEachElement: false) };
        _above = new double[_rows];
        _below = new double[_rows];
        _positive = new double[_rows];
        _negative = new double[_rows];
        _dualStep = new double[_rows];
        _positiveStep = new double[_rows];
        _negativeStep = new double[_rows];
        _weights = new double[_rows];
        _fit = new double[_rows];
    }

    /// <summary>Solves a problem, and has the simplex make the answer exact. Null when the duals cannot balance its pulls.</summary>
    public static Vertex? Solve(QuantileProblem problem, Workers workers)
    {
        var method = new InteriorPoint(problem, workers);
        method.Run();
        return method._unbalanced < 1e-6 ? method.CrossOver() : null;
    }

    private void Run()
    {
        double floor = 1e-6 * _problem.Scale * _problem.MeanWeight * _rows;
        double best = double.PositiveInfinity;
        Start();
        for (int iteration = 0, stalled = 0; iteration < MostIterations && stalled < 5; iteration++)
        {
            double gap = Gap(new StepLengths(0, 0));
            double loss = Kernels.Dot(_positive, _above) + Kernels.Dot(_negative, _below);
            if (!(gap > RelativeGap * (loss + floor))) break;
            stalled = gap < 0.9 * best || gap > 1e-7 * loss ? 0 : stalled + 1;
            best = Math.Min(best, gap);
            if (!Step(gap)) break;
            if (iteration >= MostUnbalancedIterations && _unbalanced > 1e-3) break;
        }
    }

    private void Start()
    {
        _unbalanced = _problem.Pull is null ? 0 : 1;
        for (int i = 0; i < _rows; i++)
        {
            _above[i] = -_problem.Lower(i);
            _below[i] = _problem.Upper(i);
            _weights[i] = _problem.Weight(i);
            _fit[i] = _weights[i] * _problem.Y[i];
        }

        _equations.Factor(_weights, 1e-13);
        _coefficients = _equations.Solve(_fit);
        double spread = 1e-6 * _problem.Scale;
        for (int i = 0; i < _rows; i++) spread += 0.25 * Math.Abs(_problem.Y[i] - _fit[i]) / _rows;
        for (int i = 0; i < _rows; i++)
        {
            double residual = _problem.Y[i] - _fit[i];
            _positive[i] = Math.Max(residual, 0) + spread;
            _negative[i] = Math.Max(-residual, 0) + spread;
        }
    }

    private bool Step(double gap)
    {
        _workers.ForRows(_rows, (start, end) =>
        {
            for (int i = start; i < end; i++) _weights[i] = 1 / ((_positive[i] / _below[i]) + (_negative[i] / _above[i]));
        });
        _equations.Factor(_weights, 1e-14);
        Array.Clear(_dualStep);

        // The further a step straight for the optimum would get, the less the real one is drawn to the centre.
        FindDirection(0);
        double predictedGap = Gap(LongestSteps());
        double centre = gap * Math.Pow(predictedGap / gap, 3) / (2 * _rows * _problem.MeanWeight);
        double[] change = FindDirection(centre);
        (double dual, double primal) = LongestSteps();
        if (!double.IsFinite(dual + primal + Dense.Norm(change))) return false;
        _unbalanced *= 1 - dual;
        Kernels.AddScaled(_coefficients, primal, change);
        Kernels.AddScaled(_above, dual, _dualStep);
        Kernels.AddScaled(_below, -dual, _dualStep);
        Kernels.AddScaled(_positive, primal, _positiveStep);
        Kernels.AddScaled(_negative, primal, _negativeStep);
        return true;
    }

    /// <summary>
    /// Starts the Newton direction towards products of <paramref name="centre"/> per unit of weight, corrected by the
    /// previous direction. Returns the change of the coefficients; <see cref="LongestSteps"/> completes the rest.
    /// </summary>
    private double[] FindDirection(double centre)
    {
        _workers.ForRows(_rows, (start, end) =>
        {
            for (int i = start; i < end; i++)
            {
                double target = centre * _problem.Weight(i);
                _positiveStep[i] = ((target + (_dualStep[i] * _positiveStep[i])) / _below[i]) - _positive[i];
                _negativeStep[i] = ((target - (_dualStep[i] * _negativeStep[i])) / _above[i]) - _negative[i];
                _fit[i] = (_weights[i] * (_negativeStep[i] - _positiveStep[i])) + _above[i] + _problem.Lower(i);
            }
        });
        return _equations.Solve(_fit, _problem.Pull, _problem.UnitPull);
    }

    /// <summary>Completes each row's direction, and finds how far it can go with every variable staying positive.</summary>
    private StepLengths LongestSteps()
    {
        var dualRates = new double[Workers.ChunkCount(_rows)];
        var primalRates = new double[dualRates.Length];
        _workers.For(dualRates.Length, chunk =>
        {
            double dual = ToBoundary, primal = ToBoundary;
            for (int i = Workers.ChunkStart(_rows, chunk), end = Workers.ChunkStart(_rows, chunk + 1); i < end; i++)
            {
                double step = _weights[i] * (_negativeStep[i] - _positiveStep[i] - _fit[i]);
                double up = step / _below[i], down = -step / _above[i];
                _dualStep[i] = step;
                _positiveStep[i] += _positive[i] * up;
                _negativeStep[i] += _negative[i] * down;
                dual = Math.Max(dual, Math.Max(up, down));
                primal = Math.Max(primal, Math.Max(-_positiveStep[i] / _positive[i], -_negativeStep[i] / _negative[i]));
            }

            dualRates[chunk] = dual;
            primalRates[chunk] = primal;
        });

        // Math.Max passes a NaN on, which ends the iteration.
        return new StepLengths(ToBoundary / dualRates.Aggregate(Math.Max), ToBoundary / primalRates.Aggregate(Math.Max));
    }

    /// <summary>The duality gap after steps of the given lengths.</summary>
    private double Gap(StepLengths lengths) => _workers.SumRows(_rows, 1, (start, end, sum) =>
    {
        (double dual, double primal) = lengths;
        double gap = 0;
        for (int i = start; i < end; i++)
        {
            gap += ((_above[i] + (dual * _dualStep[i])) * (_negative[i] + (primal * _negativeStep[i])))
                + ((_below[i] - (dual * _dualStep[i])) * (_positive[i] + (primal * _positiveStep[i])));
        }

        sum[0] = gap;
    })[0];

    /// <summary>A row lies on the fit when its residual has gone to zero faster than its dual has gone to a bound.</summary>
    private Vertex? CrossOver()
    {
        var point = new Iterate(_problem, _workers) { Coefficients = _coefficients };
        double size = Columns.Mean(_positive, null) + Columns.Mean(_negative, null) + (1e-6 * _problem.Scale);
        double[] evidence = _fit;
        for (int i = 0; i < _rows; i++)
        {
            evidence[i] = Math.Min(_above[i], _below[i]) / _problem.Weight(i) * size / Distance(i);
            double bound = _positive[i] > _negative[i] ? _problem.Upper(i) : _problem.Lower(i);
            point.Duals[i] = evidence[i] > 1 ? _above[i] + _problem.Lower(i) : bound;
        }

        for (int unit = 0; unit < point.Keys.Length; unit++) point.Keys[unit] = LikeliestKey(unit, evidence);
        foreach (int key in point.Keys) evidence[key] = 0;
        int[] candidates = [.. Enumerable.Range(0, _rows).Where(i => evidence[i] > 1).OrderByDescending(i => evidence[i])];
        return Simplex.Solve(point, candidates, _workers);
    }

    /// <summary>The unit's row with the most evidence of lying on the fit, or else its nearest.</summary>
    private int LikeliestKey(int unit, double[] evidence)
    {
        int key = _problem.X.UnitStart![unit];
        for (int i = key + 1; i < _problem.X.UnitStart[unit + 1]; i++)
        {
            bool eitherOnFit = evidence[key] > 1 || evidence[i] > 1;
            if (eitherOnFit ? evidence[i] > evidence[key] : Distance(i) < Distance(key)) key = i;
        }

        return key;
    }

    private double Distance(int row) => _positive[row] + _negative[row];

    private readonly record struct StepLengths(double Dual, double Primal);
}
