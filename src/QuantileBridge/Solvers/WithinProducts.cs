using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// The weighted products of the dense columns, less their unit means, with one another and with the further levels. It takes one
/// pass over the rows, and writes out no column.
/// </summary>
/// <param name="x">The regressors, which have units.</param>
/// <param name="weights">The rows' weights.</param>
/// <param name="heaviest">The heaviest row of each unit, from which the others are measured.</param>
/// <param name="shares">One over each unit's weight.</param>
internal sealed class WithinProducts(Regressors x, double[] weights, int[] heaviest, double[] shares)
{
    private readonly int _dense = x.Dense.Length;
    private readonly int[] _starts = x.UnitStart!;

    /// <summary>Writes them in a matrix of the regressors' layout.</summary>
    public void WriteTo(double[] matrix, Workers workers)
    {
        if (_dense == 0) return;
        int width = _dense * x.Width;
        int chunks = Workers.ChunkCount(x.Rows, width);
        double[] sums = workers.SumRows(x.Rows, width, chunks, (first, last, part) => Add(first, last, part, workers));
        for (int j = 0; j < x.Width; j++) sums.AsSpan(j * _dense, Math.Min(j + 1, _dense)).CopyTo(x.Layout.Row(matrix, j));
        if (width > Workers.WideSums) workers.Scratch.Return(sums);
    }

    /// <summary>Adds the products of the units that start in a chunk of rows. The sums have a row for each coefficient.</summary>
    private void Add(int first, int last, double[] sums, Workers workers)
    {
        double[] storage = workers.Scratch.Rent(CrossBlock.Size(_dense, _dense));
        var block = new CrossBlock(storage, _dense, _dense);
        var means = new double[_dense];
        int unit = x.UnitFrom(first);
        int end = _starts[x.UnitFrom(last)];
        for (int start = _starts[unit]; start < end; start += block.Rows)
        {
            workers.ThrowIfCancelled();
            int count = Math.Min(block.Rows, end - start);
            while (_starts[unit + 1] <= start) unit++;
            for (int j = 0; j < _dense; j++)
            {
                Demean(x.Dense[j], unit, start, block.Left(j, count), ref means[j]);
                Kernels.Product(block.Right(j, count), block.Left(j, count), weights.AsSpan(start));
            }

            foreach (LevelColumns set in x.Levels) AddLevels(set, start, count, block, sums);
            block.AddTo(sums, count, lower: true);
        }

        workers.Scratch.Return(storage);
    }

    private void AddLevels(LevelColumns set, int start, int count, CrossBlock block, double[] sums)
    {
        ReadOnlySpan<int> places = set.Places.AsSpan(start, count);
        ReadOnlySpan<double> weighted = block.AllRight;
        int dense = _dense, stride = block.Rows;
        for (int i = 0; i < places.Length; i++)
        {
            if (places[i] < 0) continue;
            double value = set.Value(start + i);
            Span<double> own = sums.AsSpan(places[i] * dense, dense);
            for (int j = 0; j < own.Length; j++) own[j] += value * weighted[(j * stride) + i];
        }
    }

    /// <summary>Writes a stretch of a column less its unit means. The mean of a unit that goes on is kept for the next stretch.</summary>
    private void Demean(double[] column, int unit, int start, Span<double> target, ref double latestMean)
    {
        double mean = latestMean;
        for (int done = 0; done < target.Length; unit++)
        {
            int row = start + done;
            ReadOnlySpan<double> source = column.AsSpan(row.._starts[unit + 1]);
            double origin = column[heaviest[unit]];
            if (row == _starts[unit])
            {
                ReadOnlySpan<double> own = weights.AsSpan(row, source.Length);
                double sum = 0;
                for (int i = 0; i < source.Length; i++) sum += own[i] * (source[i] - origin);
                mean = sum * shares[unit];
            }

            Span<double> written = target.Slice(done, Math.Min(source.Length, target.Length - done));
            for (int i = 0; i < written.Length; i++) written[i] = source[i] - origin - mean;
            done += written.Length;
        }

        latestMean = mean;
    }
}
