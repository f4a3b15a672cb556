using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators.IvQr;

/// <summary>The inner fits of an IV quantile regression so far, from the nearest of which the next one starts.</summary>
/// <param name="instruments">Where the coefficients on w^ lie.</param>
/// <param name="first">The coefficients of a similar fit, for the start when there is no earlier one.</param>
internal sealed class WarmStarts(Range instruments, double[]? first)
{
    private const int MostKept = 200;
    private readonly List<EarlierFit> _fits = [];

    /// <summary>Keeps a fit, with the derivative of its coefficients as each endogenous column is added to the outcome.</summary>
    public void Add(double[] at, double[] solution, double[][] responses)
    {
        if (_fits.Count == MostKept) _fits.RemoveAt(0);
        _fits.Add(new EarlierFit(at, [.. solution], responses));
    }

    public double[]? Predict(double[] at, double pieceWidth)
    {
        EarlierFit? nearest = _fits.MinBy(fit => Dense.Norm(Dense.Add(fit.At, -1, at))) ?? FirstFit();
        if (nearest is null) return null;
        double[] move = Dense.Add(at, -1, nearest.At);
        double[] start = [.. nearest.Solution];

        // The slope of a piece is exact nearby, and no more than noise further off.
        if (Dense.Norm(move) < 8 * pieceWidth) Kernels.AddCombination(start, -1, nearest.Responses, 0, move);
        else Kernels.AddScaled(start.AsSpan(instruments), -1, move);
        return start;
    }

    /// <summary>An IV fit is an inner fit, at its own endogenous coordinates, with nothing on the instruments.</summary>
    private EarlierFit? FirstFit()
    {
        if (first is null) return null;
        double[] solution = [.. first];
        solution.AsSpan(instruments).Clear();
        return new EarlierFit(first[instruments], solution, []);
    }

    private sealed record EarlierFit(double[] At, double[] Solution, double[][] Responses);
}
