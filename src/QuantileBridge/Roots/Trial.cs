using QuantileBridge.Numerics;

namespace QuantileBridge.Roots;

/// <summary>One evaluation of a piecewise linear map.</summary>
/// <param name="At">The argument.</param>
/// <param name="Value">The value.</param>
/// <param name="Slope">The Jacobian of the linear piece, by row.</param>
internal sealed record Trial(double[] At, double[] Value, double[][] Slope)
{
    public double Size { get; } = Dense.Norm(Value);

    /// <summary>The root of the linear piece, which is a root of the map if it lies within that piece.</summary>
    public double[]? PieceRoot() =>
        Dense.Inverse(Slope) is { } inverse ? Dense.Add(At, -1, Dense.Multiply(inverse, Value)) : null;
}

/// <summary>
/// A piecewise linear map that is roughly argument - root from afar. Up close its pieces are tiny, their slopes are noisy
/// and can have either sign, and it may jump.
/// </summary>
internal interface IPiecewiseLinear
{
    /// <summary>The size of the sampling error of the root.</summary>
    double Noise { get; }

    /// <summary>The rough width of a linear piece.</summary>
    double PieceWidth { get; }

    /// <summary>A value or a distance below this is zero.</summary>
    double Tolerance { get; }

    Trial Evaluate(double[] at);
}
