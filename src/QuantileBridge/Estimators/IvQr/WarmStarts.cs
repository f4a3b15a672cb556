using QuantileBridge.Numerics;
using QuantileBridge.Roots;
using QuantileBridge.Solvers;

namespace QuantileBridge.Estimators.IvQr;

/// <summary>The inner fits of an IV quantile regression so far, from the nearest of which the next one starts.</summary>
/// <param name="instruments">Where the coefficients on w^ lie.</param>
/// <param name="first">The start when there is no earlier fit.</param>
internal sealed class WarmStarts(Range instruments, double[]? first)
{
    private const int MostKept = 200;
    private readonly List<(double[] At, double[] Solution, double[][] Responses)> _fits = [];

    /// <summary>Keeps a fit, given the endogenous columns on its rows, and returns it as a trial of the root search.</summary>
    public Trial Add(double[] at, Vertex vertex, double[][] endogenous)
    {
        double[][] responses = Array.ConvertAll(endogenous, vertex.Response);
        if (_fits.Count == MostKept) _fits.RemoveAt(0);
        _fits.Add((at, [.. vertex.Coefficients], responses));
        return new Trial(at, Dense.Scale(vertex.Coefficients[instruments], -1), Dense.Transpose(Array.ConvertAll(responses, response => response[instruments])));
    }

    public double[]? Predict(double[] at, double pieceWidth)
    {
        if (_fits.Count == 0) return first;
        (double[] from, double[] solution, double[][] responses) = _fits.MinBy(earlier => Dense.Norm(Dense.Add(earlier.At, -1, at)));
        double[] move = Dense.Add(at, -1, from), start = [.. solution];

        // The slope of a piece is exact nearby, and no more than noise further off.
        if (Dense.Norm(move) > 8 * pieceWidth) Kernels.AddScaled(start.AsSpan(instruments), -1, move);
        else Kernels.AddCombination(start, -1, responses, 0, move);
        return start;
    }
}
