using System.Numerics.Tensors;

namespace QuantileBridge.Numerics;

/// <summary>
/// The triangular factor R of a tall matrix, R'R = X'WX, by Householder reflections on blocks of rows. Unlike the
/// Gram matrix it keeps full precision, which deciding on collinearity needs. R is an array of columns.
/// </summary>
internal static class Triangle
{
    private const int BlockRows = 256;

    /// <summary>A block of so many columns stays in cache as it is.</summary>
    private const int MostUnpacked = 40;

    public static double[][] Factor(double[][] columns, double[]? weights, Workers workers)
    {
        int width = columns.Length;
        if (width == 0) return [];
        int rows = columns[0].Length;
        if (rows > 8 * width && FromGram(Columns.Cross(columns, columns, weights, workers), workers) is { } quick) return quick;

        // Each chunk holds a factor of its own, so wide matrices get fewer chunks.
        int chunks = Math.Clamp(rows / (16 * width), 1, Workers.ChunkCount(rows));
        var parts = new double[chunks][][];
        workers.For(chunks, chunk =>
        {
            int start = (int)((long)rows * chunk / chunks);
            int end = (int)((long)rows * (chunk + 1) / chunks);
            parts[chunk] = FactorRows(columns, weights, start, end, workers);
        });
        for (int chunk = 1; chunk < chunks; chunk++) Fold(parts[0], parts[chunk], width);
        return parts[0];
    }

    private static double[][] FactorRows(double[][] columns, double[]? weights, int first, int end, Workers workers)
    {
        int width = columns.Length;
        double[][] r = Dense.Zeros(width, width);
        double[][] block = Dense.Zeros(width, Math.Min(BlockRows, columns[0].Length));
        Span<double> roots = stackalloc double[BlockRows];
        for (int start = first; start < end; start += BlockRows)
        {
            workers.ThrowIfCancelled();
            int count = Math.Min(BlockRows, end - start);
            if (weights is not null) TensorPrimitives.Sqrt(weights.AsSpan(start, count), roots);
            for (int j = 0; j < width; j++)
            {
                if (weights is null) columns[j].AsSpan(start, count).CopyTo(block[j]);
                else TensorPrimitives.Multiply(columns[j].AsSpan(start, count), roots[..count], block[j]);
            }

            Fold(r, block, count);
        }

        return r;
    }

    /// <summary>
    /// The Gram matrix is several times faster and squares the condition number, which is harmless when every column is
    /// largely its own. Null when one is not.
    /// </summary>
    private static double[][]? FromGram(double[][] gram, Workers workers)
    {
        var factor = new Cholesky(gram, 1e-3, workers);
        for (int j = 0; j < gram.Length; j++) gram[j].AsSpan(j + 1).Clear();
        return Enumerable.Range(0, gram.Length).Any(factor.IsDependent) ? null : gram;
    }

    /// <summary>R x.</summary>
    public static double[] Multiply(double[][] r, double[] x)
    {
        var product = new double[r.Length];
        for (int j = 0; j < r.Length; j++) Kernels.AddScaled(product.AsSpan(0, j + 1), x[j], r[j]);
        return product;
    }

    /// <summary>Solves R x = right.</summary>
    public static double[] Solve(double[][] r, ReadOnlySpan<double> right)
    {
        double[] x = right.ToArray();
        for (int j = x.Length - 1; j >= 0; j--)
        {
            x[j] /= r[j][j];
            Kernels.AddScaled(x.AsSpan(0, j), -x[j], r[j]);
        }

        return x;
    }

    /// <summary>Replaces X by X R^-1.</summary>
    public static void Divide(double[][] columns, double[][] r, Workers workers)
    {
        if (columns.Length == 0) return;
        if (columns.Length > MostUnpacked)
        {
            workers.ForRows(columns[0].Length, (first, end) => PackedDivision.Divide(columns, r, first, end, workers));
            return;
        }

        workers.ForRows(columns[0].Length, (first, end) =>
        {
            for (int start = first; start < end; start += Kernels.Block)
            {
                workers.ThrowIfCancelled();
                for (int j = 0; j < columns.Length; j++)
                {
                    Span<double> column = columns[j].AsSpan(start, Math.Min(Kernels.Block, end - start));
                    Kernels.AddCombination(column, -1, columns.AsSpan(0, j), start, r[j]);
                    TensorPrimitives.Multiply(column, 1 / r[j][j], column);
                }
            }
        });
    }

    /// <summary>Replaces r by the factor of r stacked on the block, which is used up.</summary>
    private static void Fold(double[][] r, double[][] block, int count)
    {
        int width = r.Length;
        Span<double> dots = width <= 512 ? stackalloc double[width] : new double[width];
        for (int j = 0; j < width; j++)
        {
            ReadOnlySpan<double> x = block[j].AsSpan(0, count);
            dots.Clear();
            Kernels.AddDots(dots[j..], block.AsSpan(j), 0, x);
            if (dots[j] < 1e-290) continue;

            // The reflection sends (top, x) to (-norm, 0); the row is then negated to keep the diagonal positive.
            double top = r[j][j];
            double norm = Math.Sqrt((top * top) + dots[j]);
            double head = top + norm;
            r[j][j] = norm;
            for (int l = j + 1; l < width; l++)
            {
                double factor = ((head * r[l][j]) + dots[l]) / (norm * head);
                r[l][j] = (factor * head) - r[l][j];
                Kernels.AddScaled(block[l].AsSpan(0, count), -factor, x);
            }
        }
    }
}
