using QuantileBridge.Numerics;

namespace QuantileBridge.Roots;

/// <summary>One evaluation of a piecewise linear map.</summary>
/// <param name="At">The argument.</param>
/// <param name="Value">The value.</param>
internal sealed record Trial(double[] At, double[] Value)
{
    public double Size { get; } = Dense.Norm(Value);

    /// <summary>The Jacobian of a piece that holds the argument, by row, or null. Which piece is a matter of rounding on a kink.</summary>
    public double[][]? Slope { get; init; }

    /// <summary>Whether the value is smaller by more than rounding error, which grows with the argument.</summary>
    public bool IsSmallerThan(Trial other, double tolerance)
    {
        double rounding = (100 * tolerance) + (1e-11 * (Dense.Norm(At) + Dense.Norm(other.At)));
        return Size <= tolerance || Size < other.Size - rounding;
    }
}

/// <summary>
/// A continuous, piecewise linear map that is roughly argument - root from afar. Up close its pieces are tiny, and their slopes
/// are noisy, can have either sign and can be zero.
/// </summary>
/// <remarks>
/// It can have many roots close together. The searches see nothing but its values and these scales, so if those depend on the
/// data alone, so does the root found. A search must therefore take no decision that is a toss-up on data with round values,
/// which is why their constants are not round.
/// </remarks>
internal interface IPiecewiseLinear
{
    /// <summary>The size of the sampling error of the root.</summary>
    double Noise { get; }

    /// <summary>The rough width of a linear piece.</summary>
    double PieceWidth { get; }

    /// <summary>A value or a distance below this is rounding error.</summary>
    double Tolerance { get; }

    Trial Evaluate(double[] at);
}
