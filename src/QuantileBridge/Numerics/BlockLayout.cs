namespace QuantileBridge.Numerics;

/// <summary>
/// Where the elements lie of a symmetric matrix that is block diagonal apart from some rows and columns, the border. Only one
/// triangle is kept, row after row in one array. A row holds the border, then its own block, up to the diagonal.
/// </summary>
internal sealed class BlockLayout
{
    /// <param name="border">The rows and columns that may be full.</param>
    /// <param name="blocks">The others.</param>
    public BlockLayout(int[] border, int[][] blocks)
    {
        Border = border;
        Blocks = blocks;
        Places = new int[border.Length + blocks.Sum(block => block.Length)];
        for (int i = 0; i < border.Length; i++) Places[border[i]] = i;
        foreach (int[] block in blocks)
        {
            for (int i = 0; i < block.Length; i++) Places[block[i]] = border.Length + i;
        }

        RowStarts = new int[Order + 1];
        for (int row = 0; row < Order; row++) RowStarts[row + 1] = RowStarts[row] + Places[row] + 1;
    }

    public int[] Border { get; }

    public int[][] Blocks { get; }

    /// <summary>Whether only the border is kept here, and the rest of the matrix elsewhere. Each block is then one zero.</summary>
    public bool IsBorderOnly { get; init; }

    public int Order => Places.Length;

    /// <summary>Each column's place within a row.</summary>
    public int[] Places { get; }

    /// <summary>The start of each row, then the number of elements.</summary>
    public int[] RowStarts { get; }

    public int Elements => RowStarts[^1];

    public Span<double> Row(double[] matrix, int row) => matrix.AsSpan(RowStarts[row]..RowStarts[row + 1]);

    /// <summary>The layout of the matrix without its first so many rows and columns, which are in the border.</summary>
    public BlockLayout WithoutFirst(int count)
    {
        int[] Shifted(int[] indices) => Array.ConvertAll(indices, index => index - count);
        if (count == 0) return this;
        return new BlockLayout(Shifted(Border[count..]), Array.ConvertAll(Blocks, Shifted)) { IsBorderOnly = IsBorderOnly };
    }

    /// <summary>matrix += weight * v v', for a vector within the border and one block.</summary>
    public void AddOuter(double[] matrix, double weight, ReadOnlySpan<Entry> vector)
    {
        int[] places = Places, starts = RowStarts;
        int endOfKept = IsBorderOnly ? Border.Length : int.MaxValue;
        for (int a = 0; a < vector.Length; a++)
        {
            (int index, double value) = vector[a];
            int place = places[index], start = starts[index];
            foreach ((int other, double otherValue) in vector[..(a + 1)])
            {
                int otherPlace = places[other];
                if (Math.Min(place, otherPlace) >= endOfKept) continue;

                // The element lies in the longer of the two rows. A branch on that could not be predicted.
                int isShorter = place < otherPlace ? 1 : 0;
                matrix[start + otherPlace + (isShorter * (starts[other] + place - start - otherPlace))] += weight * value * otherValue;
            }
        }
    }

    /// <summary>The product of a matrix with a vector.</summary>
    public double[] Multiply(double[] matrix, double[] vector)
    {
        var product = new double[vector.Length];
        if (IsBorderOnly && Border.Length == 0) return product;
        var part = new double[Order];
        var sums = new double[Order];
        Kernels.Gather<double>(part, vector, Border);
        foreach (int row in Border) AddRow(Row(matrix, row), part, sums);
        foreach (int[] block in Blocks)
        {
            Span<double> own = sums.AsSpan(Border.Length, block.Length);
            own.Clear();
            Kernels.Gather<double>(part.AsSpan(Border.Length), vector, block);
            foreach (int row in block) AddRow(Row(matrix, row), part, sums);
            for (int i = 0; i < block.Length; i++) product[block[i]] = own[i];
        }

        for (int i = 0; i < Border.Length; i++) product[Border[i]] = sums[i];
        return product;
    }

    /// <summary>Adds the products with one row of a triangle, and with the column that mirrors it.</summary>
    private static void AddRow(ReadOnlySpan<double> row, double[] vector, double[] sums)
    {
        int diagonal = row.Length - 1;
        sums[diagonal] += Kernels.Dot(row, vector);
        Kernels.AddScaled(sums.AsSpan(0, diagonal), vector[diagonal], row);
    }
}
