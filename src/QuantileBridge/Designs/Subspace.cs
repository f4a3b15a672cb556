using QuantileBridge.Numerics;

namespace QuantileBridge.Designs;

/// <summary>A growing orthonormal basis of short vectors, by Gram-Schmidt applied twice. It decides which columns are collinear.</summary>
internal sealed class Subspace(IEnumerable<double[]> directions)
{
    private readonly List<double[]> _directions = [.. directions];

    public IReadOnlyList<double[]> Directions => _directions;

    /// <summary>An orthonormal basis of the directions across some orthonormal ones.</summary>
    public static double[][] Complement(IReadOnlyList<double[]> directions, int dimension)
    {
        var space = new Subspace(directions);
        foreach (double[] axis in Dense.Identity(dimension)) space.TryAdd(axis, 1e-6);
        return [.. space.Directions.Skip(directions.Count)];
    }

    /// <summary>The vector's coordinates in the basis, and what is left of it.</summary>
    public (double[] Coordinates, double[] Remainder) Split(double[] vector)
    {
        double[] coordinates = new double[_directions.Count], remainder = [.. vector];
        for (int pass = 0; pass < 2; pass++)
        {
            for (int j = 0; j < _directions.Count; j++)
            {
                double along = Kernels.Dot(_directions[j], remainder);
                coordinates[j] += along;
                Kernels.AddScaled(remainder, -along, _directions[j]);
            }
        }

        return (coordinates, remainder);
    }

    /// <summary>Adds the vector unless its new part is negligible. Returns its column of the triangular factor.</summary>
    public double[]? TryAdd(double[] vector, double negligible)
    {
        (double[] coordinates, double[] remainder) = Split(vector);
        double norm = Dense.Norm(remainder);
        if (!(norm > negligible)) return null;
        _directions.Add(Dense.Scale(remainder, 1 / norm));
        return [.. coordinates, norm];
    }
}
