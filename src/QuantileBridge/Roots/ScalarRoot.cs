namespace QuantileBridge.Roots;

/// <summary>Finds where a piecewise linear function of one variable is zero.</summary>
internal sealed class ScalarRoot(IPiecewiseLinear map)
{
    /// <summary>How many times its sampling error a root may lie from the start.</summary>
    public const double Farthest = 1e7;

    private const int MostSteps = 400;

    /// <summary>The root reached from the first trial, or null when the function keeps its sign wherever it is tried.</summary>
    public Trial? Find(Trial first) => Follow(first) ?? LookAround(first);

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

    /// <summary>Secant steps, ever longer, until the sign changes.</summary>
    private Trial? Follow(Trial first)
    {
        Trial last = first;
        double slope = 1, stretch = 1;
        for (int steps = 0; Math.Abs(last.At[0] - first.At[0]) < Farthest * map.Noise && steps < MostSteps; steps++)
        {
            if (last.Size <= map.Tolerance) return last;
            Trial next = map.Evaluate([last.At[0] - (stretch * last.Value[0] / slope)]);
            if (Straddle(last, next)) return Narrow(last, next);
            double secant = (next.Value[0] - last.Value[0]) / (next.At[0] - last.At[0]);
            slope = double.IsFinite(secant) ? Math.Clamp(secant, 0.2537, 2.113) : 1;
            stretch *= steps < 2 ? 1.0513 : 1.9721;
            last = next;
        }

        return null;
    }

    /// <summary>Looks for a change of sign on both sides, nearest first, and then in each dip of the function towards zero.</summary>
    private Trial? LookAround(Trial first)
    {
        List<Trial> scan = [first];
        for (double distance = map.Noise / 4; distance < Farthest * map.Noise; distance *= distance < 1000 * map.Noise ? 1.25 : 2.5)
        {
            scan.Add(map.Evaluate([first.At[0] + distance]));
            if (Straddle(scan[^2], scan[^1])) return Narrow(scan[^2], scan[^1]);
            scan.Insert(0, map.Evaluate([first.At[0] - distance]));
            if (Straddle(scan[1], scan[0])) return Narrow(scan[1], scan[0]);
        }

        bool IsDip(int i) => IsSmaller(scan[i], scan[i - 1]) && !IsSmaller(scan[i + 1], scan[i]);
        foreach (int i in Enumerable.Range(1, Math.Max(scan.Count - 2, 0)).Where(IsDip))
        {
            if (SearchDip(scan[i - 1], scan[i], scan[i + 1]) is { } root) return root;
        }

        return null;
    }

    /// <summary>Golden section search for the bottom of a dip, which may reach zero between two trials of like sign.</summary>
    private Trial? SearchDip(Trial left, Trial middle, Trial right)
    {
        for (int steps = 0; steps < 20; steps++)
        {
            bool goRight = right.At[0] - middle.At[0] > 1.001 * (middle.At[0] - left.At[0]);
            double towards = goRight ? right.At[0] : left.At[0];
            Trial next = map.Evaluate([middle.At[0] + (0.382 * (towards - middle.At[0]))]);
            if (Straddle(middle, next)) return Narrow(middle, next);
            if (IsSmaller(next, middle)) (left, middle, right) = goRight ? (middle, next, right) : (left, next, middle);
            else if (goRight) right = next;
            else left = next;
        }

        return null;
    }

    private bool IsSmaller(Trial a, Trial b) => a.IsSmallerThan(b, map.Tolerance);

    private bool Straddle(Trial a, Trial b) => b.Size <= map.Tolerance || (a.Value[0] < 0) != (b.Value[0] < 0);

    /// <summary>
    /// Closes a bracket. The line through the last two trials hits the root exactly once both lie in its piece. When that line
    /// leads out of the bracket the Illinois method steps in, and bisection when neither the bracket nor the value shrinks.
    /// </summary>
    private Trial Narrow(Trial far, Trial last)
    {
        Trial previous = far;
        double farValue = far.Value[0];
        double earlierWidth = double.PositiveInfinity, earlierSize = double.PositiveInfinity;
        for (int steps = 1; last.Size > map.Tolerance && steps < MostSteps; steps++)
        {
            double a = far.At[0], b = last.At[0];
            double width = Math.Abs(b - a), middle = (a + b) / 2;
            if (width <= map.Tolerance / 100 || middle == a || middle == b) break;

            bool Inside(double x) => (x - a) / (b - a) is > 1e-6 and < 1;
            double next = Secant(last, previous.At[0], previous.Value[0]);
            if (!Inside(next)) next = Secant(last, a, farValue);
            bool stalled = steps % 3 == 0 && width > 0.317 * earlierWidth && last.Size > 0.107 * earlierSize;
            if (stalled || !((next - a) * (next - b) < 0)) next = middle;
            if (steps % 3 == 0) (earlierWidth, earlierSize) = (width, Math.Min(earlierSize, last.Size));

            Trial trial = map.Evaluate([next]);
            if (Straddle(last, trial)) (far, farValue) = (last, last.Value[0]);
            else farValue *= 0.4817;
            previous = last;
            last = trial;
        }

        return last;
    }

    private static double Secant(Trial from, double at, double value) =>
        from.At[0] - (from.Value[0] * (from.At[0] - at) / (from.Value[0] - value));
}
