using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Double;

namespace QuantileBridge.Numerics;

/// <summary>Small matrices, held as arrays of rows.</summary>
internal static class Dense
{
    public static double[][] Zeros(int rows, int columns)
    {
        var matrix = new double[rows][];
        for (int i = 0; i < rows; i++) matrix[i] = new double[columns];
        return matrix;
    }

    public static double[][] Identity(int size)
    {
        double[][] matrix = Zeros(size, size);
        for (int i = 0; i < size; i++) matrix[i][i] = 1;
        return matrix;
    }

    public static double[][] FromFlat(double[] values, int rows)
    {
        int width = values.Length / Math.Max(rows, 1);
        var matrix = new double[rows][];
        for (int i = 0; i < rows; i++) matrix[i] = values[(i * width)..((i + 1) * width)];
        return matrix;
    }

    /// <summary>Copies the lower triangle onto the upper one, in place.</summary>
    public static double[][] MirrorLower(double[][] matrix)
    {
        for (int i = 0; i < matrix.Length; i++)
        {
            for (int j = 0; j < i; j++) matrix[j][i] = matrix[i][j];
        }

        return matrix;
    }

    /// <summary>The given rows and the same columns of a square matrix.</summary>
    public static double[][] Select(double[][] matrix, int[] indices) =>
        Array.ConvertAll(indices, i => Array.ConvertAll(indices, j => matrix[i][j]));

    public static double[][] Transpose(double[][] matrix)
    {
        double[][] result = Zeros(matrix.Length == 0 ? 0 : matrix[0].Length, matrix.Length);
        for (int i = 0; i < matrix.Length; i++)
        {
            for (int j = 0; j < result.Length; j++) result[j][i] = matrix[i][j];
        }

        return result;
    }

    public static double[] Multiply(double[][] matrix, double[] vector) =>
        Array.ConvertAll(matrix, row => Kernels.Dot(row, vector));

    /// <summary>left * right. Zeros of <paramref name="left"/> cost nothing, which suits block-diagonal factors.</summary>
    public static double[][] Multiply(double[][] left, double[][] right)
    {
        double[][] result = Zeros(left.Length, right.Length == 0 ? 0 : right[0].Length);
        for (int i = 0; i < left.Length; i++)
        {
            for (int j = 0; j < right.Length; j++)
            {
                if (left[i][j] != 0) Kernels.AddScaled(result[i], left[i][j], right[j]);
            }
        }

        return result;
    }

    /// <summary>bread * meat * bread', exactly symmetric. Zeros of the bread cost nothing.</summary>
    public static double[][] Sandwich(double[][] bread, double[][] meat)
    {
        Range[] spans = Array.ConvertAll(bread, NonZeroSpan);
        double[][] result = Zeros(bread.Length, bread.Length);
        var half = new double[meat.Length];
        for (int i = 0; i < bread.Length; i++)
        {
            Array.Clear(half);
            for (int l = spans[i].Start.Value; l < spans[i].End.Value; l++)
            {
                if (bread[i][l] != 0) Kernels.AddScaled(half, bread[i][l], meat[l]);
            }

            for (int j = 0; j <= i; j++) result[i][j] = DotOfNonZeros(bread[j].AsSpan(spans[j]), half.AsSpan(spans[j]));
        }

        return MirrorLower(result);
    }

    /// <summary>L, with L L' the given positive semi-definite matrix.</summary>
    public static double[][] LowerRoot(double[][] matrix, Workers workers)
    {
        double[][] root = Array.ConvertAll(matrix, row => row.ToArray());
        _ = new Cholesky(root, 1e-15, workers);
        for (int j = 0; j < root.Length; j++) root[j].AsSpan(j + 1).Clear();
        return root;
    }

    public static double[][] Kronecker(double[][] outer, double[][] inner)
    {
        int width = inner.Length == 0 ? 0 : inner[0].Length;
        double[][] result = Zeros(outer.Length * inner.Length, outer.Length == 0 ? 0 : outer[0].Length * width);
        for (int row = 0; row < result.Length; row++)
        {
            (int a, int b) = Math.DivRem(row, inner.Length);
            for (int j = 0; j < outer[a].Length; j++) Kernels.AddScaled(result[row].AsSpan(j * width, width), outer[a][j], inner[b]);
        }

        return result;
    }

    public static double[] Scale(double[] vector, double factor)
    {
        double[] result = Columns.Uninitialized<double>(vector.Length);
        TensorPrimitives.Multiply(vector, factor, result);
        return result;
    }

    /// <summary>x + scale * y.</summary>
    public static double[] Add(double[] x, double scale, double[] y)
    {
        double[] result = [.. x];
        Kernels.AddScaled(result, scale, y);
        return result;
    }

    public static double Norm(double[] vector) => Math.Sqrt(Kernels.Dot(vector, vector));

    /// <summary>The inverse, or null when the matrix is singular to working precision. Rows and columns should be of like scale.</summary>
    public static double[][]? Inverse(double[][] matrix)
    {
        // Gaussian elimination with row exchanges, on the matrix and the identity side by side. MathNet's is many times slower.
        int size = matrix.Length;
        double[][] upper = Array.ConvertAll(matrix, row => row.ToArray());
        double[][] inverse = Identity(size);
        for (int j = 0; j < size; j++)
        {
            int pivot = j;
            for (int i = j + 1; i < size; i++) pivot = Math.Abs(upper[i][j]) > Math.Abs(upper[pivot][j]) ? i : pivot;
            (upper[j], upper[pivot]) = (upper[pivot], upper[j]);
            (inverse[j], inverse[pivot]) = (inverse[pivot], inverse[j]);
            if (upper[j][j] == 0) return null;

            ReadOnlySpan<double> filled = inverse[j].AsSpan(0, inverse[j].AsSpan().LastIndexOfAnyExcept(0) + 1);
            for (int i = j + 1; i < size; i++)
            {
                double factor = -upper[i][j] / upper[j][j];
                Kernels.AddScaled(upper[i].AsSpan(j), factor, upper[j].AsSpan(j));
                Kernels.AddScaled(inverse[i].AsSpan(0, filled.Length), factor, filled);
            }
        }

        for (int j = size - 1; j >= 0; j--)
        {
            Kernels.AddCombination(inverse[j], -1, inverse.AsSpan(j + 1), 0, upper[j].AsSpan(j + 1));
            TensorPrimitives.Divide(inverse[j], upper[j][j], inverse[j]);
        }

        return Largest(matrix) * Largest(inverse) < 1e13 ? inverse : null;
    }

    public static Matrix<double> ToMatrix(double[][] matrix) => DenseMatrix.OfRowArrays(matrix);

    /// <summary>A NaN among the values, such as a score that does not exist, spoils the sum only if its factor is not zero.</summary>
    private static double DotOfNonZeros(ReadOnlySpan<double> factors, ReadOnlySpan<double> values)
    {
        double sum = Kernels.Dot(factors, values);
        if (!double.IsNaN(sum)) return sum;
        sum = 0;
        for (int i = 0; i < factors.Length; i++) sum += factors[i] == 0 ? 0 : factors[i] * values[i];
        return sum;
    }

    private static Range NonZeroSpan(double[] row) =>
        Math.Max(row.AsSpan().IndexOfAnyExcept(0), 0)..(row.AsSpan().LastIndexOfAnyExcept(0) + 1);

    private static double Largest(double[][] matrix)
    {
        double largest = 0;
        foreach (double[] row in matrix) largest = Math.Max(largest, Math.Abs(TensorPrimitives.MaxMagnitude(row)));
        return largest;
    }
}
