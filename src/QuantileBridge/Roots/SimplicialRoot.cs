using QuantileBridge.Numerics;

namespace QuantileBridge.Roots;

/// <summary>
/// Finds a root of a piecewise linear map of several variables. Newton's method cycles among noisy pieces, so after it has
/// come close, Merrill's (1972) restart algorithm takes over: on ever finer grids it finds a simplex whose values surround
/// zero. That needs no derivative and also locates a jump across zero.
/// </summary>
internal sealed class SimplicialRoot(IPiecewiseLinear map)
{
    private const int MostRestarts = 80;
    private double[][] _preconditioner = [];

    public Trial? Find(Trial first)
    {
        Trial best = Approach(first);
        double mesh = Math.Max(2 * Dense.Norm(Step(best)), map.PieceWidth);
        for (int restarts = 0, failures = 0; restarts < MostRestarts && failures < 6; restarts++)
        {
            if (best.Size <= map.Tolerance) return best;
            if (best.PieceRoot() is { } root && Dense.Norm(Dense.Add(root, -1, best.At)) < 8 * map.PieceWidth
                && map.Evaluate(root) is var exact && exact.Size <= map.Tolerance)
            {
                return exact;
            }

            if (Traverse(best.At, mesh) is not { } zero)
            {
                // The path is too long for this grid.
                failures++;
                mesh = Math.Max(16 * mesh, failures > 2 ? map.Noise : 0);
                continue;
            }

            best = map.Evaluate(zero);
            if (mesh <= 10 * map.Tolerance) return best;
            mesh /= 3;
        }

        return null;
    }

    private double[] Step(Trial trial) => Dense.Multiply(_preconditioner, trial.Value);

    /// <summary>Newton steps with the average slope over a few standard errors.</summary>
    private Trial Approach(Trial best)
    {
        double[][] identity = Dense.Identity(best.At.Length);
        for (int round = 0; round < 3; round++)
        {
            Trial centre = best;
            double width = Math.Max(3 * map.Noise, centre.Size);
            double[][] slopes = Array.ConvertAll(identity, axis =>
            {
                Trial beside = map.Evaluate(Dense.Add(centre.At, width, axis));
                return Dense.Scale(Dense.Add(beside.Value, -1, centre.Value), 1 / width);
            });
            double[][]? inverse = Dense.Inverse(Dense.Transpose(slopes));
            _preconditioner = inverse is not null && inverse.All(row => Dense.Norm(row) < 100) ? inverse : identity;
            for (int steps = 0; steps < 10 && best.Size > map.Tolerance; steps++)
            {
                Trial next = map.Evaluate(Dense.Add(best.At, -1, Step(best)));
                if (next.Size >= best.Size) break;
                best = next;
            }

            if (best.Size < map.Noise) break;
        }

        return best;
    }

    /// <summary>
    /// Follows the path of zeros from a layer labelled with x - origin to a layer labelled with the map, through Freudenthal's
    /// triangulation. A simplex is a corner and the order in which its axes, the layer last among them, are stepped along.
    /// </summary>
    private double[]? Traverse(double[] origin, double mesh)
    {
        int size = origin.Length;
        int[] corner = new int[size + 1], order = [.. Enumerable.Range(0, size + 1)];

        // The origin lies inside the first facet, off its centre so that the path meets no edge.
        double[] offset = [.. Enumerable.Range(0, size).Select(j => (size - j + (0.3 * Math.Sin(j + 1))) / (size + 1))];
        (double[] Point, double[] Label) Vertex(int index)
        {
            int[] steps = [.. corner];
            foreach (int axis in order.AsSpan(0, index)) steps[axis]++;
            double[] relative = [.. offset.Select((shift, j) => steps[j] - shift)], point = Dense.Add(origin, mesh, relative);
            double[] label = steps[size] == 0 ? relative : Dense.Scale(Step(map.Evaluate(point)), 1 / mesh);

            // Scaling a label does not move the path, and keeps the system well conditioned at a jump.
            return (point, [1, .. Dense.Scale(label, 1 / Math.Max(1, Dense.Norm(label) / 100))]);
        }

        List<(double[] Point, double[] Label)> vertices = [.. Enumerable.Range(0, size + 2).Select(Vertex)];
        for (int entering = size + 1, pivots = 0; pivots < 40 * (size + 1) * (size + 1); pivots++)
        {
            int[] facet = [.. Enumerable.Range(0, size + 2).Where(index => index != entering)];
            if (Dense.Inverse(Dense.Transpose(Array.ConvertAll(facet, index => vertices[index].Label))) is not { } inverse) return null;
            double[] rates = Dense.Multiply(inverse, vertices[entering].Label);
            int[] falling = [.. Enumerable.Range(0, size + 1).Where(j => rates[j] > 1e-12)];
            if (falling.Length == 0) return null;
            int slot = falling.MinBy(j => inverse[j][0] / rates[j]);
            int leaving = facet[slot];
            if (leaving == 0 && order[0] == size)
            {
                double share = inverse[slot][0] / rates[slot];
                return facet.Index().Aggregate(Dense.Scale(vertices[entering].Point, share),
                    (sum, vertex) => Dense.Add(sum, inverse[vertex.Index][0] - (share * rates[vertex.Index]), vertices[vertex.Item].Point));
            }

            if (leaving == size + 1 && order[size] == size) return null;
            vertices.RemoveAt(leaving);
            entering = Reflect(corner, ref order, leaving);
            vertices.Insert(entering, Vertex(entering));
        }

        return null;
    }

    /// <summary>Moves to the simplex across the facet opposite a vertex, and returns the place of its new vertex.</summary>
    private static int Reflect(int[] corner, ref int[] order, int vertex)
    {
        if (vertex == 0)
        {
            corner[order[0]]++;
            order = [.. order[1..], order[0]];
            return order.Length;
        }

        if (vertex == order.Length)
        {
            corner[order[^1]]--;
            order = [order[^1], .. order[..^1]];
            return 0;
        }

        (order[vertex - 1], order[vertex]) = (order[vertex], order[vertex - 1]);
        return vertex;
    }
}
