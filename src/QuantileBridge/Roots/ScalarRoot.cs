namespace QuantileBridge.Roots;

/// <summary>Finds where a piecewise linear function of one variable is zero or jumps across zero.</summary>
internal sealed class ScalarRoot(IPiecewiseLinear map)
{
    private const double Farthest = 1e7;
    private const int MostSteps = 400;

    /// <summary>The root reached from the first trial, or null when the function keeps its sign.</summary>
    public Trial? Find(Trial first) => Follow(first) ?? LookAround(first);

    /// <summary>Secant steps, ever longer, until the sign changes.</summary>
    private Trial? Follow(Trial first)
    {
        Trial last = first;
        double slope = 1, stretch = 1;
        for (int steps = 0; Math.Abs(last.At[0] - first.At[0]) < Farthest * map.Noise && steps < MostSteps; steps++)
        {
            if (last.Size <= map.Tolerance) return last;
            double[]? exact = steps < 6 ? NearRoot(last) : null;
            Trial next = map.Evaluate(exact ?? [last.At[0] - (stretch * last.Value[0] / slope)]);
            if (Straddle(last, next)) return Narrow(last, next);
            double secant = (next.Value[0] - last.Value[0]) / (next.At[0] - last.At[0]);
            slope = double.IsFinite(secant) ? Math.Clamp(secant, 0.25, 2) : 1;
            stretch *= steps < 2 ? 1.05 : 2;
            last = next;
        }

        return null;
    }

    /// <summary>Looks for a change of sign on both sides, nearest first.</summary>
    private Trial? LookAround(Trial first)
    {
        Trial[] previous = [first, first];
        for (double distance = map.Noise / 4; distance < Farthest * map.Noise; distance *= 1.5)
        {
            for (int side = 0; side < 2; side++)
            {
                Trial next = map.Evaluate([first.At[0] + (side == 0 ? distance : -distance)]);
                if (Straddle(previous[side], next)) return Narrow(previous[side], next);
                previous[side] = next;
            }
        }

        return null;
    }

    /// <summary>Whether the function changes sign again within a few hundred standard errors of a root.</summary>
    public bool HasOtherRoot(Trial root)
    {
        foreach (int side in (int[])[-1, 1])
        {
            Trial? previous = null;
            foreach (double distance in (double[])[0.5, 1, 2, 4, 8, 16, 64, 256])
            {
                Trial next = map.Evaluate([root.At[0] + (side * distance * map.Noise)]);
                if (previous is not null && Straddle(previous, next)) return true;
                previous = next;
            }
        }

        return false;
    }

    private bool Straddle(Trial a, Trial b) => b.Size <= map.Tolerance || (a.Value[0] < 0) != (b.Value[0] < 0);

    /// <summary>The root of a trial's own piece, if it is near enough to have a chance of lying in it.</summary>
    private double[]? NearRoot(Trial trial) =>
        trial.PieceRoot() is { } root && Math.Abs(root[0] - trial.At[0]) < 4 * map.PieceWidth ? root : null;

    /// <summary>The Illinois method, with a try at the root of each new piece, and bisection when the bracket shrinks slowly.</summary>
    private Trial Narrow(Trial far, Trial last)
    {
        double farValue = far.Value[0], checkpoint = double.PositiveInfinity;
        for (int steps = 1; last.Size > map.Tolerance && steps < MostSteps; steps++)
        {
            double a = far.At[0], b = last.At[0], width = Math.Abs(b - a), middle = (a + b) / 2;
            if (width <= map.Tolerance || middle == a || middle == b) break;
            bool Inside(double x) => (x - a) * (x - b) < 0;
            double secant = b - (last.Value[0] * (b - a) / (last.Value[0] - farValue));
            double next = NearRoot(last) is [var exact] && Inside(exact) ? exact : secant;
            if (!Inside(next) || (steps > 4 && steps % 2 == 0 && width > checkpoint / 4)) next = middle;
            if (steps % 2 == 0) checkpoint = width;
            Trial trial = map.Evaluate([next]);
            (far, farValue) = Straddle(last, trial) ? (last, last.Value[0]) : (far, farValue / 2);
            last = trial;
        }

        return last;
    }
}
