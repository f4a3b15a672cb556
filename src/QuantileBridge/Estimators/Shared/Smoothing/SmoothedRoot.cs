using QuantileBridge.Designs;
using QuantileBridge.Numerics;
using QuantileBridge.Roots;

namespace QuantileBridge.Estimators;

/// <summary>
/// Solves the smoothed IV equations: finds the delta at which the smoothed fit of y - d'delta gives w^ no coefficient.
/// Newton's method on all the equations at once nearly always does. Otherwise the exact estimator's searches take over.
/// </summary>
/// <param name="point">The point, which ends at the root, or else at the best trial.</param>
/// <param name="design">Its design.</param>
/// <param name="spread">The size of a residual.</param>
/// <param name="workers">The threads to use.</param>
internal sealed class SmoothedRoot(SmoothedPoint point, Design design, double spread, Workers workers) : IPiecewiseLinear
{
    private const int MostJointSteps = 40;
    private const int MostSetbacks = 4;

    /// <summary>Each trial is a whole fit, and with weak instruments there may be no root, so the search has a budget.</summary>
    private const int MostTrials = 300;

    /// <summary>How far a trial may lie from the first, in sizes of a residual. Further out, residuals lose their precision.</summary>
    private const double FarthestTrial = 1000;

    /// <summary>The budget of a stage that only prepares another.</summary>
    private const int MostTrialsToPrepare = 40;

    /// <summary>With one variable, the values at the limits of that reach, by their side.</summary>
    private readonly Dictionary<int, double[]> _atLimits = [];

    private double[] _origin = [];
    private Trial? _best;
    private int _trialsLeft;
    private bool _isMinimum;

    public double Noise => 2 * spread / Math.Sqrt(design.Sample.Length);

    /// <summary>Smoothing makes neighbouring pieces alike, so the slope of one is a fair guide far beyond it.</summary>
    public double PieceWidth => Noise / 4;

    public double Tolerance => 1e-9 * Math.Min(point.Width, spread);

    /// <summary>A value that is small enough for a root, once the search has ended.</summary>
    private double Accepted => 1e3 * Tolerance;

    /// <summary>Whether a root was found.</summary>
    public bool Solve(bool isFinal)
    {
        if (point.Try(StepJointly)) return true;

        _trialsLeft = isFinal ? MostTrials : MostTrialsToPrepare;
        _origin = point.Delta;
        Trial first = Evaluate(_origin);
        _ = first.At.Length == 1 ? new ScalarRoot(this).Find(first) : new SimplicialRoot(this).Find(first);
        return MoveTo(_best!.At).Size <= Accepted && _isMinimum;
    }

    /// <summary>Once the budget is spent it gives zero, which ends any search. The best true trial is kept apart.</summary>
    public Trial Evaluate(double[] at)
    {
        bool isInReach = Dense.Norm(Dense.Add(at, -1, _origin)) < FarthestTrial * spread;
        if (!isInReach && at.Length == 1 && _trialsLeft > 0) return new Trial(at, ValueAtLimit(Math.Sign(at[0] - _origin[0])));
        if (!isInReach) _trialsLeft = 0;
        return _trialsLeft-- > 0 ? MoveTo(at) : new Trial(at, new double[at.Length]);
    }

    /// <summary>The function counts as level beyond the reach, so that a search which runs off one way goes on to try the other.</summary>
    private double[] ValueAtLimit(int side)
    {
        if (_atLimits.TryGetValue(side, out double[]? value)) return value;
        return _atLimits[side] = MoveTo([_origin[0] + (side * FarthestTrial * spread)]).Value;
    }

    /// <summary>Far out the function is level, and of trials that differ by rounding alone the first stands.</summary>
    private bool IsBest(Trial trial)
    {
        if (_best is null) return true;
        return trial.Size <= Accepted ? trial.Size < _best.Size : trial.IsSmallerThan(_best, Tolerance);
    }

    private Trial MoveTo(double[] at)
    {
        // From afar the coefficient on w^ falls as fast as delta rises, which is the best guess at the new minimum.
        double[] move = Dense.Add(at, -1, point.Delta);
        double[] change = [.. new double[design.ExogenousCount], .. Dense.Scale(move, -1)];
        point.Move(new SmoothedStep(change, Fitted: null), move);
        point.Damping = SmoothedPoint.FirstDamping;
        _isMinimum = point.Minimise();

        SmoothedStep[] responses = point.Responses();
        var trial = new Trial(at, Dense.Scale(point.Coefficients[design.Endogenous], -1)) { Slope = SlopeOf(responses) };
        if (IsBest(trial)) _best = trial;
        return trial;
    }

    private double[][] SlopeOf(SmoothedStep[] responses) =>
        Dense.Transpose(Array.ConvertAll(responses, response => response.Change[design.Endogenous]));

    /// <summary>Each step adds to the inner Newton step the change of delta that leaves w^ no coefficient.</summary>
    private bool StepJointly()
    {
        double least = double.PositiveInfinity;
        for (int steps = 0, setbacks = 0; steps < MostJointSteps; steps++)
        {
            workers.ThrowIfCancelled();
            SmoothedStep step = point.Newton(out double decrement);
            double[] left = Dense.Add(point.Coefficients, 1, step.Change)[design.Endogenous];
            if (decrement <= point.Negligible && Dense.Norm(left) <= Tolerance) return true;
            bool isWild = decrement > 100 * Math.Max(least, point.Width);
            if (isWild || (decrement >= least && ++setbacks == MostSetbacks)) return false;
            least = Math.Min(least, decrement);

            SmoothedStep[] responses = point.Responses();
            if (Dense.Inverse(SlopeOf(responses)) is not { } inverse) return false;
            double[] deltaChange = Dense.Multiply(inverse, left);
            if (Dense.Norm(deltaChange) > 10 * spread) return false;

            foreach ((SmoothedStep response, double change) in responses.Zip(deltaChange))
            {
                Kernels.AddScaled(step.Change, -change, response.Change);
                if (response.Fitted is null) continue;
                Kernels.AddScaled(step.Fitted, -change, response.Fitted);
                workers.Scratch.Return(response.Fitted);
            }

            point.Move(step, deltaChange);
            point.Damping *= 0.01;
        }

        return false;
    }
}
