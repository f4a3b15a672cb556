namespace QuantileBridge.Numerics;

/// <summary>
/// Where the elements lie of a symmetric matrix that is block diagonal apart from its first rows and columns, the border. Only the
/// lower triangle is kept, row after row in one array. A row holds the border, then its own block up to the diagonal.
/// </summary>
internal sealed class BlockLayout
{
    /// <param name="border">The number of leading rows and columns that may be full.</param>
    /// <param name="blocks">The other positions, ascending within each block.</param>
    public BlockLayout(int border, int[][] blocks)
    {
        Border = border;
        Blocks = blocks;
        Order = border + blocks.Sum(block => block.Length);
        Places = [.. Enumerable.Range(0, Order)];
        foreach (int[] block in blocks)
        {
            for (int i = 0; i < block.Length; i++) Places[block[i]] = border + i;
        }

        RowStarts = new int[Order + 1];
        for (int row = 0; row < Order; row++) RowStarts[row + 1] = RowStarts[row] + Places[row] + 1;
    }

    public int Border { get; }

    public int[][] Blocks { get; }

    public int Order { get; }

    /// <summary>Each column's place within a row.</summary>
    public int[] Places { get; }

    /// <summary>The start of each row, then the number of elements.</summary>
    public int[] RowStarts { get; }

    public int Elements => RowStarts[^1];

    public Span<double> Row(double[] matrix, int row) => matrix.AsSpan(RowStarts[row]..RowStarts[row + 1]);

    /// <summary>matrix += weight * v v', for a vector within the border and one block.</summary>
    public void AddOuter(double[] matrix, double weight, ReadOnlySpan<Entry> vector)
    {
        for (int a = 0; a < vector.Length; a++)
        {
            (int index, double value) = vector[a];
            for (int b = 0; b <= a; b++)
            {
                (int other, double otherValue) = vector[b];
                matrix[RowStarts[Math.Max(index, other)] + Places[Math.Min(index, other)]] += weight * value * otherValue;
            }
        }
    }

    /// <summary>The product of a matrix with a vector.</summary>
    public double[] Multiply(double[] matrix, double[] vector)
    {
        var product = new double[vector.Length];
        for (int row = 0; row < Border; row++) AddRow(Row(matrix, row), vector, product);
        foreach (int[] block in Blocks)
        {
            double[] part = [.. vector.AsSpan(0, Border), .. Columns.Gather<double>(vector, block)];
            var sums = new double[part.Length];
            foreach (int row in block) AddRow(Row(matrix, row), part, sums);
            Kernels.AddScaled(product.AsSpan(0, Border), 1, sums);
            for (int i = 0; i < block.Length; i++) product[block[i]] = sums[Border + i];
        }

        return product;
    }

    /// <summary>Adds the products with one row of a lower triangle, and with the column that mirrors it.</summary>
    private static void AddRow(ReadOnlySpan<double> row, double[] vector, double[] sums)
    {
        int diagonal = row.Length - 1;
        sums[diagonal] += Kernels.Dot(row, vector);
        Kernels.AddScaled(sums.AsSpan(0, diagonal), vector[diagonal], row);
    }
}
