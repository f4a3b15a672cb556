using QuantileBridge.Numerics;

namespace QuantileBridge.Roots;

/// <summary>
/// One pass of Merrill's (1972) algorithm. Two layers of a grid are labelled, the first with x - origin and the second with the
/// map. The path of zeros of the interpolated labels leads from the origin, through Freudenthal's triangulation of the space
/// between the layers, to a simplex of the second layer whose values surround zero.
/// </summary>
internal sealed class SimplicialPath
{
    private readonly Func<double[], double[]> _map;
    private readonly double[] _origin;
    private readonly double _mesh;
    private readonly int _size;

    /// <summary>Where the origin lies in the first facet: off its centre, so that the path meets no edge.</summary>
    private readonly double[] _offset;

    /// <summary>The current simplex: a corner, and the order in which the axes are stepped along. The last axis joins the layers.</summary>
    private readonly int[] _corner;
    private int[] _order;

    /// <param name="map">The map, scaled to a slope near the identity.</param>
    /// <param name="origin">Where the path starts.</param>
    /// <param name="mesh">The width of the grid.</param>
    public SimplicialPath(Func<double[], double[]> map, double[] origin, double mesh)
    {
        _map = map;
        _origin = origin;
        _mesh = mesh;
        _size = origin.Length;
        _offset = [.. Enumerable.Range(0, _size).Select(j => (_size - j + (0.3 * Math.Sin(j + 1))) / (_size + 1))];
        _corner = new int[_size + 1];
        _order = [.. Enumerable.Range(0, _size + 1)];
    }

    /// <summary>The zero of the map's interpolation at the end of the path. Null when the path is longer, or is to stop.</summary>
    public double[]? Follow(int mostPivots, Func<bool> stop)
    {
        List<GridPoint> simplex = [.. Enumerable.Range(0, _size + 2).Select(VertexAt)];
        int entering = _size + 1;
        for (int pivots = 0; pivots < mostPivots && !stop(); pivots++)
        {
            // The first column of the inverse holds the weights with which the facet's labels add up to zero.
            int[] facet = [.. Enumerable.Range(0, _size + 2).Where(index => index != entering)];
            double[][] labels = Array.ConvertAll(facet, index => simplex[index].Label);
            if (Dense.Inverse(Dense.Transpose(labels)) is not { } inverse) return null;
            double[] weights = Array.ConvertAll(inverse, row => row[0]);
            double[] rates = Dense.Multiply(inverse, simplex[entering].Label);
            int slot = FirstToVanish(inverse, rates);
            if (slot < 0) return null;

            int leaving = facet[slot];
            if (leaving == 0 && _order[0] == _size)
            {
                // The last vertex of the first layer has left. Measuring from the origin keeps the digits of a fine grid.
                double share = weights[slot] / rates[slot];
                double[] move = Dense.Scale(simplex[entering].Position, share);
                for (int j = 0; j < facet.Length; j++) Kernels.AddScaled(move, weights[j] - (share * rates[j]), simplex[facet[j]].Position);
                return Dense.Add(_origin, _mesh, move);
            }

            if (leaving == _size + 1 && _order[_size] == _size) return null;
            simplex.RemoveAt(leaving);
            entering = Reflect(leaving);
            simplex.Insert(entering, VertexAt(entering));
        }

        return null;
    }

    /// <summary>The ratio test. Where a component of the map is zero over a region, ratios tie, and later columns decide.</summary>
    private static int FirstToVanish(double[][] inverse, double[] rates)
    {
        double smallest = 1e-9 * rates.Max(Math.Abs);
        List<int> candidates = [.. Enumerable.Range(0, rates.Length).Where(j => rates[j] > smallest)];
        for (int column = 0; column < rates.Length && candidates.Count > 1; column++)
        {
            double least = candidates.Min(j => inverse[j][column] / rates[j]);
            candidates.RemoveAll(j => inverse[j][column] / rates[j] > least + (1e-9 * (1 + Math.Abs(least))));
        }

        return candidates.Count == 0 ? -1 : candidates[0];
    }

    private GridPoint VertexAt(int index)
    {
        int[] steps = [.. _corner];
        foreach (int axis in _order.AsSpan(0, index)) steps[axis]++;
        double[] position = [.. _offset.Select((shift, j) => steps[j] - shift)];
        double[] label = steps[_size] == 0 ? position : Dense.Scale(_map(Dense.Add(_origin, _mesh, position)), 1 / _mesh);

        // Scaling a label does not move the path, and keeps the system well conditioned where the map is steep.
        double excess = Math.Max(1, Dense.Norm(label) / 1e4);
        return new GridPoint(position, [1, .. Dense.Scale(label, 1 / excess)]);
    }

    /// <summary>Moves to the simplex across the facet opposite a vertex, and returns the place of its new vertex.</summary>
    private int Reflect(int vertex)
    {
        if (vertex == 0)
        {
            _corner[_order[0]]++;
            _order = [.. _order[1..], _order[0]];
            return _order.Length;
        }

        if (vertex == _order.Length)
        {
            _corner[_order[^1]]--;
            _order = [_order[^1], .. _order[..^1]];
            return 0;
        }

        (_order[vertex - 1], _order[vertex]) = (_order[vertex], _order[vertex - 1]);
        return vertex;
    }

    /// <param name="Position">Relative to the origin, in meshes.</param>
    /// <param name="Label">A one, then the value there.</param>
    private sealed record GridPoint(double[] Position, double[] Label);
}
