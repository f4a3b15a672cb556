namespace QuantileBridge.Estimators;

/// <summary>
/// Sets each unit's effect where its smoothed scores add up to zero. With the score tau - 1/2 + clip(e / h) / 2, their sum is
/// piecewise linear and falls as the effect rises.
/// </summary>
internal static class UnitCentring
{
    private const int MostSteps = 100;

    /// <summary>A row this close to the edge of the band, as a share of its width, does not hold an effect in place.</summary>
    private const double Edge = 1e-7;

    /// <summary>
    /// The share of the bracket that a step may cross. Newton's method can bounce between two pieces, and rounding then lands
    /// it just inside the bracket every time.
    /// </summary>
    private const double LongestStep = 0.999;

    /// <summary>Takes the change of the effect out of one unit's residuals. Empty weights are ones.</summary>
    public static void Centre(Span<double> residuals, ReadOnlySpan<double> weights, double tau, double width)
    {
        double move = Root(residuals, weights, tau, width, out bool isHeld);
        if (!isHeld) move = MiddleOfGap(residuals, move, width);
        foreach (ref double residual in residuals) residual -= move;
    }

    /// <summary>Newton's method, kept inside a bracket. It ends exactly, once it is on the right linear piece.</summary>
    private static double Root(ReadOnlySpan<double> residuals, ReadOnlySpan<double> weights, double tau, double width, out bool isHeld)
    {
        double move = 0;
        double low = double.NegativeInfinity;
        double high = double.PositiveInfinity;
        double offset = ((2 * tau) - 1) * width;
        double inner = (1 - Edge) * width;
        for (int step = 0; ; step++)
        {
            double sum = 0;
            double inBand = 0;
            double total = 0;
            for (int i = 0; i < residuals.Length; i++)
            {
                double weight = weights.IsEmpty ? 1 : weights[i];
                double residual = residuals[i] - move;
                sum += weight * double.MinNative(double.MaxNative(residual, -width), width);
                inBand += weight * Unit(Math.Abs(residual) < inner);
                total += weight;
            }

            sum += offset * total;
            isHeld = inBand > 0;
            if (Math.Abs(sum) <= 1e-13 * width * total || step == MostSteps) return move;

            if (sum > 0) low = move;
            else high = move;
            double next = isHeld ? move + (sum / inBand) : NearestBeyond(residuals, move, Math.Sign(sum));
            if (!(Math.Abs(next - move) < LongestStep * (high - low))) next = (low + high) / 2;
            if (next == move || !double.IsFinite(next)) return move;
            move = next;
        }
    }

    /// <summary>One or zero, without a branch that could not be predicted.</summary>
    private static int Unit(bool condition) => condition ? 1 : 0;

    /// <summary>The nearest residual on one side of a point; infinite when there is none.</summary>
    private static double NearestBeyond(ReadOnlySpan<double> residuals, double point, int side)
    {
        double nearest = double.PositiveInfinity;
        foreach (double residual in residuals)
        {
            double distance = side * (residual - point);
            if (distance > 0 && distance < nearest) nearest = distance;
        }

        return point + (side * nearest);
    }

    /// <summary>With no row in the band the sum is flat, and the effect goes halfway between the rows on either side.</summary>
    private static double MiddleOfGap(ReadOnlySpan<double> residuals, double move, double width)
    {
        double below = NearestBeyond(residuals, move, -1);
        double above = NearestBeyond(residuals, move, 1);
        return double.IsFinite(above - below) && above - below > 2 * width ? (below + above) / 2 : move;
    }
}
