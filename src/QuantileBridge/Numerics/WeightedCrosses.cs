namespace QuantileBridge.Numerics;

/// <summary>
/// X'W X for many sets of weights in one pass over the rows. Each product of two columns is formed once, and is then summed
/// under all the weights as one more cross-product.
/// </summary>
internal static class WeightedCrosses
{
    /// <summary>So many products, of so many rows, stay in the nearest cache while the weights go past them.</summary>
    private const int ProductsAtOnce = 8, BlockRows = 520;

    /// <param name="columns">The columns of X.</param>
    /// <param name="count">The number of sets of weights.</param>
    /// <param name="fillWeights">Writes a stretch of one set.</param>
    /// <param name="workers">The threads to use.</param>
    public static double[][][] Of(double[][] columns, int count, ColumnFiller fillWeights, Workers workers)
    {
        Pair[][] groups = [.. columns.SelectMany((_, a) => Enumerable.Range(0, a + 1).Select(b => new Pair(a, b))).Chunk(ProductsAtOnce)];
        int groupSums = count * ProductsAtOnce;
        double[] sums = workers.SumRows(columns[0].Length, groups.Length * groupSums, (first, end, part) =>
        {
            double[] storage = workers.Scratch.Rent(CrossBlock.Size(count, ProductsAtOnce, BlockRows));
            Array.Clear(storage);
            var block = new CrossBlock(storage, count, ProductsAtOnce, BlockRows);
            for (int start = first; start < end; start += BlockRows)
            {
                workers.ThrowIfCancelled();
                int rows = Math.Min(BlockRows, end - start);
                for (int set = 0; set < count; set++) fillWeights(set, start, block.Left(set, rows));
                for (int g = 0; g < groups.Length; g++)
                {
                    if (g < columns.Length) Kernels.Prefetch(columns[g], start + rows, rows);
                    for (int k = 0; k < groups[g].Length; k++)
                    {
                        (int a, int b) = groups[g][k];
                        Kernels.Product(block.Right(k, rows), columns[a].AsSpan(start, rows), columns[b].AsSpan(start, rows));
                    }

                    block.AddTo(part.AsSpan(g * groupSums, groupSums), rows, lower: false);
                }
            }

            workers.Scratch.Return(storage);
        });

        double[][] CrossOf(int set)
        {
            double[][] cross = Dense.Zeros(columns.Length, columns.Length);
            foreach ((int g, Pair[] group) in groups.Index())
            {
                for (int k = 0; k < group.Length; k++) cross[group[k].A][group[k].B] = sums[(g * groupSums) + (set * ProductsAtOnce) + k];
            }

            return Dense.MirrorLower(cross);
        }

        return [.. Enumerable.Range(0, count).Select(CrossOf)];
    }

    private readonly record struct Pair(int A, int B);
}
