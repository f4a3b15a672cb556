using QuantileBridge.Designs;
using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators;

/// <summary>The least squares fit of a design's outcome, from which other fits start and take their scale.</summary>
internal sealed class MeanFit
{
    private readonly Design _design;

    public MeanFit(Design design, Workers workers)
    {
        _design = design;
        Residuals = Columns.Copy(design.Y);
        Coordinates = design.Coordinates(new LeastSquares(design, workers).Fit(Residuals, design.Shift, workers).Coefficients);
    }

    public double[] Coordinates { get; }

    public double[] Residuals { get; }

    /// <summary>The residuals at other coordinates. Phi is orthogonal to the effects, so those stay as they are.</summary>
    public double[] ResidualsAt(double[] coordinates, Workers workers) =>
        Columns.Subtract(Residuals, _design.Phi, Dense.Add(coordinates, -1, Coordinates), workers);
}
