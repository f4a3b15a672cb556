using QuantileBridge.Numerics;

namespace QuantileBridge.Roots;

/// <summary>A stretch of a line on which a map is zero: origin + t * direction for t from low to high, which may be infinite.</summary>
internal sealed record FlatStretch(double[] Origin, double[] Direction, double Low, double High)
{
    public double Length => High - Low;

    /// <summary>The middle; the finite end of a half-line; the point of a whole line that is nearest to zero.</summary>
    public double[] Centre()
    {
        double offset = (double.IsFinite(Low), double.IsFinite(High)) switch
        {
            (true, true) => (Low + High) / 2,
            (true, false) => Low,
            (false, true) => High,
            _ => -Kernels.Dot(Origin, Direction),
        };
        return Dense.Add(Origin, offset, Direction);
    }
}

/// <summary>Finds how far a map stays zero around one of its roots.</summary>
internal sealed class FlatRoot(IPiecewiseLinear map)
{
    private const int MostSteps = 200;

    private double Probe => 0.0137 * map.PieceWidth;

    /// <summary>
    /// The stretches through the root along each axis, and along any other direction in which the map is level. Each starts from
    /// the centre of the one before, so the last one's centre lies well inside. Empty for an isolated root.
    /// </summary>
    /// <param name="root">The root.</param>
    /// <param name="axes">Directions of length one.</param>
    public List<FlatStretch> Find(double[] root, double[][] axes)
    {
        List<FlatStretch> stretches = [];
        void Sweep(IEnumerable<double[]> directions)
        {
            foreach (double[] direction in directions)
            {
                if (Along(root, direction) is not { } stretch) continue;
                stretches.Add(stretch);
                root = stretch.Centre();
            }
        }

        Sweep(axes);
        if (axes.Length == 1) return stretches;
        if (stretches.Count < axes.Length) Sweep(LevelDirections(root, axes));

        // From the edge of a region, an axis can miss it.
        if (stretches.Count > 0) Sweep(axes);
        return stretches;
    }

    /// <summary>Each axis, projected on the null space of the pieces on either side of the root, unless that gives nothing new.</summary>
    private List<double[]> LevelDirections(double[] root, double[][] axes)
    {
        List<double[]> known = [.. axes];
        double[] aside = [.. Enumerable.Range(0, root.Length).Select(j => Math.Sqrt(j + Math.PI))];
        foreach (double side in (double[])[Probe, -Probe])
        {
            if (map.Evaluate(Dense.Add(root, side, aside)).Slope is not { } slope) continue;
            var parts = Dense.ToMatrix(slope).Svd();
            double[][] level = [.. parts.VT.ToRowArrays().Where((_, j) => parts.S[j] < 1e-9)];
            foreach (double[] axis in axes)
            {
                var direction = new double[root.Length];
                Kernels.AddCombination(direction, 1, level, 0, Dense.Multiply(level, axis));
                double length = Dense.Norm(direction);
                bool isNew = length > 1e-6 && known.All(other => Math.Abs(Kernels.Dot(other, direction)) < length * (1 - 1e-12));
                if (isNew) known.Add(Dense.Scale(direction, 1 / length));
            }
        }

        return known[axes.Length..];
    }

    private FlatStretch? Along(double[] root, double[] direction)
    {
        double[] backwards = Dense.Scale(direction, -1);
        double ahead = SizeAt(root, direction, Probe), behind = SizeAt(root, backwards, Probe);
        if (ahead > 0 && behind > 0) return null;
        return new FlatStretch(root, direction, -End(root, backwards, behind), End(root, direction, ahead));
    }

    /// <summary>The distance at which the map leaves zero, given its size one probe away.</summary>
    private double End(double[] root, double[] direction, double size)
    {
        double inside = 0, outside = Probe;
        while (size == 0)
        {
            if (outside > ScalarRoot.Farthest * map.Noise) return double.PositiveInfinity;
            inside = outside;
            outside *= outside < map.Noise / 8 ? 7.37 : 2.73;
            size = SizeAt(root, direction, outside);
        }

        // Just beyond the end the size rises in a line, which two trials there determine.
        double further = double.NaN, furtherSize = double.NaN;
        for (int steps = 0; steps < MostSteps && outside - inside > Rounding(outside); steps++)
        {
            double end = outside - (size * (outside - further) / (size - furtherSize));
            if (Math.Abs(end - inside) <= Rounding(outside) && outside - inside < 0.3 * (further - inside)) return Math.Max(end, 0);
            bool useEnd = steps % 2 == 0 && end > inside + Rounding(outside) && end < outside;
            double next = useEnd ? end : inside + (0.2871 * (outside - inside));
            double nextSize = SizeAt(root, direction, next);
            if (nextSize == 0)
            {
                inside = next;
                continue;
            }

            (further, furtherSize) = (outside, size);
            (outside, size) = (next, nextSize);
        }

        return inside;
    }

    /// <summary>The size of the map, or exactly zero when it is rounding error.</summary>
    private double SizeAt(double[] root, double[] direction, double distance)
    {
        double size = map.Evaluate(Dense.Add(root, distance, direction)).Size;
        return size <= Rounding(distance) + Misplacement(root) ? 0 : size;
    }

    /// <summary>
    /// Where several flat stretches meet, the search only closes in on their corner, and may stop on one of them a little way from it.
    /// The map is then about that large all along the others. A slope that a probe can show is larger still.
    /// </summary>
    private double Misplacement(double[] root) => root.Length == 1 ? 0 : Math.Min(1000 * map.Tolerance, 1e-3 * Probe);

    private double Rounding(double distance) => (10 * map.Tolerance) + (1e-12 * distance);
}
