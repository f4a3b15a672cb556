using QuantileBridge.Numerics;
using QuantileBridge.Roots;
using QuantileBridge.Solvers;

namespace QuantileBridge.Estimators.IvQr;

/// <summary>
/// The inner step for one endogenous variable on only the rows near one solved fit. It equals the whole step for as long as
/// no other row crosses the fit, at a fraction of the cost. Its root is a proposal, which the whole step must confirm.
/// </summary>
/// <param name="whole">The step on all rows.</param>
/// <param name="centre">The trial of the solved fit.</param>
/// <param name="reduced">That fit's problem on the near rows.</param>
/// <param name="endogenous">The endogenous column on those rows.</param>
/// <param name="starts">The fits so far, which this adds to.</param>
/// <param name="workers">The threads to use.</param>
internal sealed class NearbyInverse(IPiecewiseLinear whole, Trial centre, QuantileProblem reduced, double[] endogenous, WarmStarts starts, Workers workers) : IPiecewiseLinear
{
    private bool _lost;

    public double Noise => whole.Noise;

    public double PieceWidth => whole.PieceWidth;

    public double Tolerance => whole.Tolerance;

    /// <summary>Null when the search went further than the rows kept can tell.</summary>
    public double[]? Root() => new ScalarRoot(this).Find(centre) is { } root && !_lost ? root.At : null;

    public Trial Evaluate(double[] at)
    {
        double move = at[0] - centre.At[0];
        if (Math.Abs(move) < (4 * centre.Size) + (Noise / 4)
            && QuantileSolver.TrySolve(reduced with { Y = Dense.Add(reduced.Y, -move, endogenous) }, starts.Predict(at, PieceWidth)!, workers) is { } vertex)
        {
            return starts.Add(at, vertex, [endogenous]);
        }

        // A value of zero ends the search.
        _lost = true;
        return new Trial(at, [0], centre.Slope);
    }
}
