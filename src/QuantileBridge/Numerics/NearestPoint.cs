namespace QuantileBridge.Numerics;

/// <summary>
/// The point of a polyhedron that is nearest to a target, by the dual method of Goldfarb and Idnani (1983). It starts at the
/// target and is told one violated constraint at a time, in any order, so the polyhedron is never written down.
/// </summary>
/// <param name="target">The point to come near to.</param>
internal sealed class NearestPoint(double[] target)
{
    /// <summary>A unit normal with less than this outside the span of the active ones lies in that span.</summary>
    private const double Dependent = 1e-9;

    private readonly List<ActiveConstraint> _active = [];

    /// <summary>Q and the columns of R, where the active normals are the columns of Q R.</summary>
    private readonly List<double[]> _directions = [], _factor = [];

    /// <summary>The nearest point that meets the active constraints.</summary>
    public double[] Point { get; } = [.. target];

    /// <summary>Moves so that normal . point &lt;= bound, letting go of the constraints that then no longer bind.</summary>
    /// <param name="normal">Of length one.</param>
    /// <param name="bound">The right-hand side.</param>
    /// <returns>False when the active constraints rule that out, which for a polyhedron that has a point is rounding error.</returns>
    public bool Impose(double[] normal, double bound)
    {
        double multiplier = 0;
        while (true)
        {
            double[] across = [.. normal];
            double[] coordinates = Orthogonalise(across);
            double[] rates = Triangle.Solve([.. _factor], coordinates);
            double length = Dense.Norm(across);
            bool movable = length > Dependent;
            double excess = Math.Max(Kernels.Dot(normal, Point) - bound, 0);
            double step = movable ? excess / (length * length) : double.PositiveInfinity;

            // A multiplier may not turn negative: its constraint goes first.
            int leaving = -1;
            for (int j = 0; j < rates.Length; j++)
            {
                if (rates[j] <= Dependent || _active[j].Multiplier >= step * rates[j]) continue;
                step = _active[j].Multiplier / rates[j];
                leaving = j;
            }

            if (double.IsPositiveInfinity(step)) return false;
            if (movable) Kernels.AddScaled(Point, -step, across);
            for (int j = 0; j < rates.Length; j++) _active[j].Multiplier = Math.Max(_active[j].Multiplier - (step * rates[j]), 0);
            multiplier += step;
            if (leaving >= 0)
            {
                Drop(leaving);
                continue;
            }

            _active.Add(new ActiveConstraint(normal, bound) { Multiplier = multiplier });
            _directions.Add(Dense.Scale(across, 1 / length));
            _factor.Add([.. coordinates, length]);
            return true;
        }
    }

    /// <summary>Puts the point back on the active constraints, off which the rounding error of long steps has carried it.</summary>
    public void Polish()
    {
        var moves = new double[_active.Count];
        for (int j = 0; j < moves.Length; j++)
        {
            double shortfall = _active[j].Bound - Kernels.Dot(_active[j].Normal, Point);
            moves[j] = (shortfall - Kernels.Dot(moves.AsSpan(0, j), _factor[j])) / _factor[j][j];
        }

        for (int j = 0; j < moves.Length; j++) Kernels.AddScaled(Point, moves[j], _directions[j]);
    }

    /// <summary>Takes the active directions out of a unit vector, and returns how much of each it had.</summary>
    private double[] Orthogonalise(double[] vector)
    {
        var coordinates = new double[_directions.Count];
        for (int pass = 0; pass < 2; pass++)
        {
            for (int j = 0; j < coordinates.Length; j++)
            {
                double along = Kernels.Dot(_directions[j], vector);
                coordinates[j] += along;
                if (along != 0) Kernels.AddScaled(vector, -along, _directions[j]);
            }

            // A second pass is needed only after cancellation.
            if (Dense.Norm(vector) > 0.3) break;
        }

        return coordinates;
    }

    /// <summary>Removes a column of R, and restores the triangle by Givens rotations.</summary>
    private void Drop(int index)
    {
        _active.RemoveAt(index);
        _factor.RemoveAt(index);
        for (int j = index; j < _factor.Count; j++)
        {
            double length = double.Hypot(_factor[j][j], _factor[j][j + 1]);
            double cosine = _factor[j][j] / length;
            double sine = _factor[j][j + 1] / length;
            for (int later = j; later < _factor.Count; later++) Rotate(ref _factor[later][j], ref _factor[later][j + 1], cosine, sine);
            double[] upper = _directions[j], lower = _directions[j + 1];
            for (int i = 0; i < upper.Length; i++) Rotate(ref upper[i], ref lower[i], cosine, sine);
        }

        _directions.RemoveAt(_directions.Count - 1);
    }

    private static void Rotate(ref double upper, ref double lower, double cosine, double sine) =>
        (upper, lower) = ((cosine * upper) + (sine * lower), (cosine * lower) - (sine * upper));

    private sealed record ActiveConstraint(double[] Normal, double Bound)
    {
        public double Multiplier { get; set; }
    }
}
