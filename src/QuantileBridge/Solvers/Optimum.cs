using System.Numerics.Tensors;
using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>The solution of a quantile problem that <see cref="TieRule"/> chooses. It depends on the values in the data alone.</summary>
/// <param name="Coefficients">Those of the dense columns, then of the further levels.</param>
/// <param name="Residuals">Exactly zero on the rows that the fit passes through.</param>
/// <param name="Duals">The duals that prove it optimal.</param>
internal sealed record Optimum(double[] Coefficients, double[] Residuals, OptimalDuals Duals)
{
    /// <summary>Whether other dense coefficients fit equally well.</summary>
    public bool Tied { get; init; }

    /// <summary>Whether a further level may be optimal over a whole interval.</summary>
    public bool HasFreeLevels { get; init; }

    /// <summary>The number of rows that lie on the fit beyond those needed to determine it.</summary>
    public int SpareZeros { get; init; }

    /// <summary>
    /// Moves each level of a set of effects to the middle of the interval in which it is optimal, given everything else, and
    /// returns the moves. That interval lies between its highest row below the fit and its lowest row above.
    /// </summary>
    public double[] Centre(int[] codes, int levels)
    {
        double[] residuals = Residuals;
        var pinned = new bool[levels];
        for (int i = 0; i < codes.Length; i++)
        {
            if (residuals[i] == 0 && Duals.SideOf(i) == Side.On) pinned[codes[i]] = true;
        }

        var moves = new double[levels];
        if (!pinned.Contains(false)) return moves;
        double[] low = [.. Enumerable.Repeat(double.NegativeInfinity, levels)];
        double[] high = [.. Enumerable.Repeat(double.PositiveInfinity, levels)];
        for (int i = 0; i < codes.Length; i++)
        {
            bool above = residuals[i] == 0 ? Duals.SideOf(i) == Side.Above : residuals[i] > 0;
            if (above) high[codes[i]] = double.MinNative(high[codes[i]], residuals[i]);
            else low[codes[i]] = double.MaxNative(low[codes[i]], residuals[i]);
        }

        for (int level = 0; level < levels; level++)
        {
            double middle = (low[level] + high[level]) / 2;
            if (!pinned[level] && double.IsFinite(middle)) moves[level] = middle;
        }

        for (int i = 0; i < codes.Length; i++) residuals[i] -= moves[codes[i]];
        return moves;
    }
}

/// <summary>The duals of a solved problem. Where tied rows leave a choice it is made on demand, since many fits never need it.</summary>
internal sealed class OptimalDuals
{
    private Unchosen? _unchosen;
    private double[]? _signs;

    /// <param name="point">A vertex, whose duals this takes over.</param>
    /// <param name="tiedRows">The rows on its fit, keys included; none when no more lie there than determine it.</param>
    /// <param name="workers">The threads to use.</param>
    public OptimalDuals(Iterate point, int[] tiedRows, Workers workers) => _unchosen = new Unchosen(point, tiedRows, workers);

    /// <summary>Signs that leave nothing to choose.</summary>
    public OptimalDuals(double[] signs) => _signs = signs;

    /// <summary>
    /// Each row's dual per unit of weight: tau above the fit, tau - 1 below it, and on it the values between that balance the
    /// regressors with the least weighted sum of squares. After this <see cref="SideOf"/> cannot be asked.
    /// </summary>
    public double[] Signs => _signs ??= Choose();

    public Side SideOf(int row) => _unchosen!.Point.SideOf(row);

    /// <summary>Gives up the array for reuse.</summary>
    public void Release(Workers workers) => workers.Scratch.Return(_signs ?? _unchosen!.Point.Duals);

    private double[] Choose()
    {
        (Iterate vertex, int[] tiedRows, Workers workers) = _unchosen!;
        _unchosen = null;
        if (tiedRows.Length > 0) EvenDuals.Spread(vertex, tiedRows, workers);
        if (vertex.Problem.Weights is { } weights) TensorPrimitives.Divide(vertex.Duals, weights, vertex.Duals);
        return vertex.Duals;
    }

    private sealed record Unchosen(Iterate Point, int[] TiedRows, Workers Workers);
}
