using System.Numerics;
using System.Numerics.Tensors;

namespace QuantileBridge.Numerics;

/// <summary>Writes one column's values for the rows from <paramref name="start"/> on.</summary>
internal delegate void ColumnFiller(int column, int start, Span<double> target);

/// <summary>Whole-sample operations on tall matrices held as arrays of columns, spread over the threads.</summary>
internal static class Columns
{
    /// <summary>An array whose every element the caller will write.</summary>
    public static T[] Uninitialized<T>(int length) => HugePages.Advise(GC.AllocateUninitializedArray<T>(length));

    public static double[] Copy(ReadOnlySpan<double> values)
    {
        double[] copy = Uninitialized<double>(values.Length);
        values.CopyTo(copy);
        return copy;
    }

    public static T[] Gather<T>(ReadOnlySpan<T> source, ReadOnlySpan<int> rows)
    {
        T[] target = Uninitialized<T>(rows.Length);
        Kernels.Gather(target, source, rows);
        return target;
    }

    public static bool IsAscending(int[] values)
    {
        int lanes = Vector<int>.Count, i = 1;
        for (; i <= values.Length - lanes; i += lanes)
        {
            if (Vector.GreaterThanAny(new Vector<int>(values, i - 1), new Vector<int>(values, i))) return false;
        }

        while (i < values.Length && values[i - 1] <= values[i]) i++;
        return i >= values.Length;
    }

    /// <summary>target += scale * columns * coefficients.</summary>
    public static void AddCombination(double[] target, double scale, double[][] columns, double[] coefficients, Workers workers) =>
        workers.ForRows(target.Length, (start, end) =>
        {
            for (int i = start; i < end; i += Kernels.Block)
                Kernels.AddCombination(target.AsSpan(i, Math.Min(Kernels.Block, end - i)), scale, columns, i, coefficients);
        });

    /// <summary>y - columns * coefficients, as a column from the scratch space.</summary>
    public static double[] Subtract(double[] y, double[][] columns, double[] coefficients, Workers workers)
    {
        double[] result = workers.Scratch.Rent(y.Length);
        workers.ForRows(y.Length, (start, end) =>
        {
            for (int i = start; i < end; i += Kernels.Block)
            {
                Span<double> block = result.AsSpan(i, Math.Min(Kernels.Block, end - i));
                Kernels.Product(block, y.AsSpan(i), default);
                Kernels.AddCombination(block, -1, columns, i, coefficients);
            }
        });
        return result;
    }

    /// <summary>columns' W v.</summary>
    public static double[] Dots(double[][] columns, double[] v, double[]? weights, Workers workers) =>
        workers.SumRows(v.Length, columns.Length, (first, end, sums) =>
        {
            Span<double> buffer = stackalloc double[weights is null ? 0 : Kernels.Block];
            for (int start = first; start < end; start += Kernels.Block)
            {
                int count = Math.Min(Kernels.Block, end - start);
                ReadOnlySpan<double> weighted = Weighted(v.AsSpan(start, count), Stretch(weights, start, count), buffer);
                Kernels.AddDots(sums, columns, start, weighted);
            }
        });

    /// <summary>left' W right, with one row per column of <paramref name="left"/>. Passing one array twice halves the work.</summary>
    public static double[][] Cross(double[][] left, double[][] right, double[]? weights, Workers workers)
    {
        if (left.Length == 0) return [];
        double[][]? other = ReferenceEquals(left, right) ? null : right;
        return Cross(left[0].Length, left.Length, Filler(left), other, weights, workers);
    }

    /// <summary>The same for left columns produced a block at a time. Null for <paramref name="right"/> takes them again.</summary>
    public static double[][] Cross(int rows, int width, ColumnFiller fill, double[][]? right, double[]? weights, Workers workers)
    {
        int across = right?.Length ?? width;
        double[] sums = workers.SumRows(rows, width * across, Workers.ChunkCount(rows, width * across), (first, end, part) =>
        {
            double[] storage = workers.Scratch.Rent(CrossBlock.Size(width, across));
            var block = new CrossBlock(storage, width, across);
            for (int start = first; start < end; start += block.Rows)
            {
                workers.ThrowIfCancelled();
                int count = Math.Min(block.Rows, end - start);
                for (int j = 0; j < width; j++) fill(j, start, block.Left(j, count));
                for (int j = 0; j < across; j++)
                {
                    ReadOnlySpan<double> column = right is null ? block.Left(j, count) : right[j].AsSpan(start, count);
                    Kernels.Product(block.Right(j, count), column, Stretch(weights, start, count));
                }

                block.AddTo(part, count, lower: right is null);
            }

            workers.Scratch.Return(storage);
        });
        double[][] cross = Dense.FromFlat(sums, width);
        if (sums.Length > Workers.WideSums) workers.Scratch.Return(sums);
        return right is null ? Dense.MirrorLower(cross) : cross;
    }

    /// <summary>The sum of weights * (v - centre)^2.</summary>
    public static double SumOfSquares(double[] v, double[]? weights, double centre = 0)
    {
        double sum = 0;
        Span<double> deviations = stackalloc double[Kernels.Block];
        Span<double> buffer = stackalloc double[weights is null ? 0 : Kernels.Block];
        for (int start = 0; start < v.Length; start += Kernels.Block)
        {
            int count = Math.Min(Kernels.Block, v.Length - start);
            TensorPrimitives.Subtract(v.AsSpan(start, count), centre, deviations);
            ReadOnlySpan<double> weighted = Weighted(deviations[..count], Stretch(weights, start, count), buffer);
            sum += Kernels.Dot(deviations[..count], weighted);
        }

        return sum;
    }

    public static double Mean(double[] v, double[]? weights) =>
        weights is null ? Kernels.Sum(v) / v.Length : Kernels.Dot(v, weights) / Kernels.Sum(weights);

    private static ColumnFiller Filler(double[][] columns) => (column, start, target) =>
    {
        Kernels.Product(target, columns[column].AsSpan(start, target.Length), default);
        Kernels.Prefetch(columns[column], start + target.Length, target.Length);
    };

    /// <summary>Some rows' weights, or none when the weights are ones.</summary>
    private static ReadOnlySpan<double> Stretch(double[]? weights, int start, int count) =>
        weights is null ? default : weights.AsSpan(start, count);

    private static ReadOnlySpan<double> Weighted(ReadOnlySpan<double> values, ReadOnlySpan<double> weights, Span<double> buffer)
    {
        if (weights.IsEmpty) return values;
        TensorPrimitives.Multiply(values, weights, buffer);
        return buffer[..values.Length];
    }
}
