using System.Numerics.Tensors;
using QuantileBridge.Numerics;
using QuantileBridge.Solvers;

namespace QuantileBridge.Estimators;

/// <summary>A change of the coefficients on Psi.</summary>
/// <param name="Change">The change.</param>
/// <param name="Fitted">That of the fitted values, when the further sets of effects move too; else null.</param>
internal sealed record SmoothedStep(double[] Change, double[]? Fitted);

/// <summary>
/// The second derivative of the smoothed loss: 1 / 2h for each row within the band. A little more, the damping, is added, so
/// that it is never singular and steps can be shortened.
/// </summary>
internal abstract class Curvature
{
    public static Curvature For(QuantileModel model, double spread, Workers workers) =>
        model.Design.Effects.Sets.Length > 1 ? new FullCurvature(model, workers) : new BandCurvature(model.Design, spread, workers);

    public abstract void Factor(double[] residuals, double width, double damping);

    /// <summary>Newton's step for the weighted scores, whose array is used up, and twice the fall of the loss that it promises.</summary>
    public abstract SmoothedStep Step(double[] scores, out double decrement);

    /// <summary>How the minimum moves as an endogenous column is added to the outcome.</summary>
    public abstract SmoothedStep Response(int endogenous);
}

/// <summary>For any sets of effects. A row outside the band gets a share of its majorising curvature, 1 / 2|e|.</summary>
internal sealed class FullCurvature(QuantileModel model, Workers workers) : Curvature
{
    private readonly NormalEquations _equations = new(model.Regressors, workers);
    private readonly double[] _curvatures = workers.Scratch.Rent(model.Design.Sample.Length);

    public override void Factor(double[] residuals, double width, double damping)
    {
        double inside = 0.5 / width;
        double outside = 0.5 * damping;
        for (int i = 0; i < residuals.Length; i++)
        {
            double size = Math.Abs(residuals[i]);
            int isInside = size < width ? 1 : 0;
            _curvatures[i] = (isInside * inside) + ((1 - isInside) * outside / double.MaxNative(size, width));
        }

        if (model.Design.Sample.Weights is { } weights) TensorPrimitives.Multiply(_curvatures, weights, _curvatures);
        _equations.Factor(_curvatures, 1e-14);
    }

    public override SmoothedStep Step(double[] scores, out double decrement)
    {
        SmoothedStep step = Solve(scores);
        decrement = Columns.SumOfSquares(step.Fitted!, _curvatures);
        return step;
    }

    public override SmoothedStep Response(int endogenous)
    {
        double[] weighted = workers.Scratch.Rent(_curvatures.Length);
        TensorPrimitives.Multiply(model.Design.Phi[model.Design.ExogenousCount + endogenous], _curvatures, weighted);
        return Solve(weighted);
    }

    private SmoothedStep Solve(double[] right)
    {
        double[] change = _equations.Solve(right);
        return new SmoothedStep(change[..model.Design.Width], Fitted: right);
    }
}
