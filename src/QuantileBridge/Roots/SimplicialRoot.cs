using QuantileBridge.Numerics;

namespace QuantileBridge.Roots;

/// <summary>
/// Finds a root of a piecewise linear map of several variables. Newton's method cycles among noisy pieces, so after it has come
/// close, <see cref="SimplicialPath"/> takes over on ever finer grids. Once a simplex lies within one piece its zero is exact.
/// </summary>
/// <remarks>
/// A path must end if, on some sphere around its start, the scaled map nowhere points straight back at it. Weak instruments
/// break that, so the search is repeated with other scalings and from other starts before it gives up.
/// </remarks>
internal sealed class SimplicialRoot(IPiecewiseLinear map)
{
    private const int MostRestarts = 90;
    private const int FurtherStarts = 24;

    private double[] _anchor = [];
    private Trial? _root;

    /// <summary>Null when the search failed, which does not prove that there is no root.</summary>
    public Trial? Find(Trial first)
    {
        if (first.Size <= map.Tolerance) return first;
        _anchor = first.At;
        Approached near = Approach(first, 3 * map.Noise);
        Refine(near.Trial, near.Scaling, double.PositiveInfinity);
        Refine(near.Trial, Dense.Identity(first.At.Length), double.PositiveInfinity);
        for (int start = 0; start < FurtherStarts && _root is null; start++)
        {
            // The starts lie from about one to a few hundred sampling errors away. Far roots are left to the far ones.
            double radius = map.Noise * Math.Pow(1.27, start);
            near = Approach(BestOnSphere(first.At, radius, start), radius / 2);
            Refine(near.Trial, near.Scaling, 23 * (radius + near.Trial.Size));
        }

        return _root;
    }

    /// <summary>Any trial that happens on a root ends the search.</summary>
    private Trial Evaluate(double[] at)
    {
        Trial trial = map.Evaluate(at);
        if (trial.Size <= map.Tolerance) _root ??= trial;
        return trial;
    }

    /// <summary>
    /// The nearest point of a grid a few times finer than the given length. Each stage magnifies the rounding error in its start,
    /// which over dozens of stages would lead to another root; starting each from a grid point discards that error.
    /// </summary>
    private double[] Snap(double[] at, double length)
    {
        double step = RoundUp(length) / 11.3;
        return [.. at.Zip(_anchor, (value, anchor) => anchor + (step * Math.Round((value - anchor) / step)))];
    }

    /// <summary>The next of a fixed ladder of lengths, for the same reason.</summary>
    private double RoundUp(double length) => map.Noise * Math.Pow(1.19, Math.Ceiling(Math.Log(length / map.Noise, 1.19) + 0.31));

    /// <summary>Newton steps with the average slope over at least the given width. Returns their end and that slope's inverse.</summary>
    private Approached Approach(Trial best, double leastWidth)
    {
        double[][] scaling = [];
        for (int round = 0; round < 3 && _root is null; round++)
        {
            scaling = InverseSlope(best, Math.Max(leastWidth, best.Size));
            for (int steps = 0; steps < 10 && _root is null; steps++)
            {
                double[] step = Dense.Multiply(scaling, best.Value);
                Trial next = Evaluate(Snap(Dense.Add(best.At, -1, step), Dense.Norm(step)));
                if (next.Size > 0.973 * best.Size) break;
                best = next;
            }

            if (best.Size < map.Noise) break;
        }

        return new Approached(best, scaling);
    }

    /// <summary>The identity, which is right on average, stands in where the map is close to level.</summary>
    private double[][] InverseSlope(Trial centre, double width)
    {
        double[][] identity = Dense.Identity(centre.At.Length);
        double[][] slopes = Array.ConvertAll(identity, axis =>
        {
            Trial beside = Evaluate(Dense.Add(centre.At, width, axis));
            return Dense.Scale(Dense.Add(beside.Value, -1, centre.Value), 1 / width);
        });
        double[][]? inverse = Dense.Inverse(Dense.Transpose(slopes));
        return inverse is not null && inverse.All(row => Dense.Norm(row) < 97) ? inverse : identity;
    }

    /// <summary>
    /// Follows paths on ever finer grids. One that grows too long is tried on a coarser grid, a few times. One that goes
    /// further than <paramref name="reach"/> is taken to lead nowhere.
    /// </summary>
    private void Refine(Trial best, double[][] scaling, double reach)
    {
        if (_root is not null) return;
        int size = best.At.Length;
        double[] start = best.At;
        bool strayed = false;
        double[] Scaled(double[] at)
        {
            strayed |= Dense.Norm(Dense.Add(at, -1, start)) > reach;
            return Dense.Multiply(scaling, Evaluate(at).Value);
        }

        bool IsOver() => strayed || _root is not null;
        double mesh = RoundUp(Math.Max(1.7 * Dense.Norm(Dense.Multiply(scaling, best.Value)), map.PieceWidth));
        for (int restarts = 0, failures = 0; restarts < MostRestarts && failures < 3 && !IsOver(); restarts++)
        {
            int mostPivots = 30 * (size + 1) * (size + 1) * (failures + 1);
            if (new SimplicialPath(Scaled, Snap(best.At, mesh), mesh).Follow(mostPivots, IsOver) is not { } zero)
            {
                failures++;
                mesh = Math.Max(7.3 * mesh, failures > 1 ? map.Noise : 0);
                continue;
            }

            best = Evaluate(zero);

            // A root on a kink, or on a very steep piece, is only closed in on.
            if (mesh <= 10 * map.Tolerance) _root ??= best;
            mesh /= 3.1;
        }
    }

    /// <summary>Of a few points in fixed directions from a centre, the one where the map is smallest.</summary>
    private Trial BestOnSphere(double[] centre, double radius, int stream)
    {
        var random = new RandomStream(0, stream);
        Trial? best = null;
        for (int point = 0; point < 3 * centre.Length; point++)
        {
            var direction = new double[centre.Length];
            for (int j = 0; j < direction.Length; j++) direction[j] = random.NextUniform() - 0.5;
            Trial trial = Evaluate(Dense.Add(centre, radius / Dense.Norm(direction), direction));
            if (best is null || trial.Size < 0.999 * best.Size) best = trial;
        }

        return best!;
    }

    private readonly record struct Approached(Trial Trial, double[][] Scaling);
}
