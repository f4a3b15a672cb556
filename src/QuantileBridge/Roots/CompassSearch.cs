using QuantileBridge.Numerics;

namespace QuantileBridge.Roots;

/// <summary>Minimises the size of a map whose root was not found, by steps along the axes that shrink when none helps.</summary>
internal static class CompassSearch
{
    public static Trial Minimise(IPiecewiseLinear map, Trial best)
    {
        double step = map.Noise;
        for (int rounds = 0; rounds < 200 && step > 1e-6 * map.PieceWidth && best.Size > map.Tolerance; rounds++)
        {
            Trial? better = FirstImprovement(map, best, step);
            step *= better is null ? 0.4 : 1.5;
            best = better ?? best;
        }

        return best;
    }

    private static Trial? FirstImprovement(IPiecewiseLinear map, Trial centre, double step)
    {
        foreach (double[] axis in Dense.Identity(centre.At.Length))
        {
            foreach (double length in (double[])[step, -step])
            {
                Trial trial = map.Evaluate(Dense.Add(centre.At, length, axis));
                if (trial.IsSmallerThan(centre, map.Tolerance)) return trial;
            }
        }

        return null;
    }
}
