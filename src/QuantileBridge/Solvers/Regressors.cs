using System.Numerics.Tensors;
using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// The right-hand side of a regression, with no dummy formed. The coefficients are those of the dense columns followed by
/// the levels of the further sets of effects. The largest set, the units, has no place among them: the solvers eliminate it.
/// </summary>
/// <param name="rows">The number of rows.</param>
/// <param name="dense">The columns, close to orthogonal and with mean square one.</param>
/// <param name="unitStart">The first row of each unit, then the row count; null without effects.</param>
/// <param name="levels">The further sets.</param>
/// <param name="scales">The mean square of each coefficient's column in the full sample.</param>
internal sealed class Regressors(int rows, double[][] dense, int[]? unitStart, LevelColumns[] levels, double[] scales)
{
    public const int Thinning = 16;

    private const int MostFewLevels = 150;

    private readonly Lock _gate = new();
    private object? _reachGate;
    private float[]? _reach;
    private ThinSample? _thinned;
    private LevelStructure? _structure;

    public int Rows { get; } = rows;

    public double[][] Dense { get; } = dense;

    public int[]? UnitStart { get; } = unitStart;

    public LevelColumns[] Levels { get; } = levels;

    public double[] Scales { get; } = scales;

    public int Width => Scales.Length;

    /// <summary>Whether nothing may be written out that grows with the square of the further levels.</summary>
    public bool HasManyLevels => Width - Dense.Length > MostFewLevels;

    /// <inheritdoc cref="LevelStructure.Layout"/>
    public BlockLayout Layout => Structure.Layout;

    public LevelColumns[] BorderSets => Structure.BorderSets;

    public Cells Cells => Structure.Cells;

    private LevelStructure Structure => _structure ?? LazyInitializer.EnsureInitialized(ref _structure, () => new LevelStructure(this));

    public int Units => UnitStart is null ? 0 : UnitStart.Length - 1;

    /// <summary>The root of each row's leverage, up to a constant: how far its residual moves under a typical step.</summary>
    public float[] Reach => _reach ?? LazyInitializer.EnsureInitialized(ref _reach, ref _reachGate, ComputeReach);

    public static Regressors Pooled(int rows, double[][] dense) => new(rows, dense, null, [], [.. dense.Select(_ => 1.0)]);

    public Range RowsOf(int unit) => UnitStart![unit]..UnitStart[unit + 1];

    /// <summary>The unit that holds a row.</summary>
    public int UnitOf(int row)
    {
        int index = Array.BinarySearch(UnitStart!, row);
        return index >= 0 ? index : ~index - 1;
    }

    /// <summary>The first unit that starts at or after a row. It turns chunks of rows into chunks of whole units.</summary>
    public int UnitFrom(int row)
    {
        int index = Array.BinarySearch(UnitStart!, row);
        return index >= 0 ? index : ~index;
    }

    /// <summary>The root mean square change of the fit under a change of the coefficients, were the columns orthogonal.</summary>
    public double Length(double[] change)
    {
        double squares = Kernels.Dot(change.AsSpan(0, Dense.Length), change.AsSpan(0, Dense.Length));
        for (int j = Dense.Length; j < change.Length; j++) squares += Scales[j] * change[j] * change[j];
        return Math.Sqrt(squares);
    }

    /// <summary>target[i] += scale * row(start + i) . coefficients.</summary>
    public void AddProduct(Span<double> target, double scale, int start, double[] coefficients)
    {
        for (int i = 0; i < target.Length; i += Kernels.Block)
        {
            Span<double> block = target.Slice(i, Math.Min(Kernels.Block, target.Length - i));
            Kernels.AddCombination(block, scale, Dense, start + i, coefficients);
        }

        foreach (LevelColumns set in Levels) set.AddProduct(target, scale, start, coefficients);
    }

    /// <summary>sums += sum over i of v[i] * row(start + i).</summary>
    public void AddRows(Span<double> sums, int start, ReadOnlySpan<double> v)
    {
        for (int i = 0; i < v.Length; i += Kernels.Block)
        {
            ReadOnlySpan<double> block = v.Slice(i, Math.Min(Kernels.Block, v.Length - i));
            Kernels.AddDots(sums, Dense, start + i, block);
        }

        foreach (LevelColumns set in Levels) set.AddRows(sums, start, v);
    }

    /// <summary>squares[i] += the squared length of the dense part of row(start + i).</summary>
    public void AddDenseSquares(Span<double> squares, int start)
    {
        foreach (double[] column in Dense)
        {
            ReadOnlySpan<double> values = column.AsSpan(start, squares.Length);
            TensorPrimitives.MultiplyAdd(values, values, squares, squares);
        }
    }

    /// <summary>sums += scale * row.</summary>
    public void AddRow(Span<double> sums, int row, double scale)
    {
        double[][] columns = Dense;
        for (int j = 0; j < columns.Length; j++) sums[j] += scale * columns[j][row];
        foreach (LevelColumns set in Levels)
        {
            if (set.Places[row] is >= 0 and var level) sums[level] += scale * set.Value(row);
        }
    }

    /// <summary>Writes the further levels of one row less those of another, at most two for each set, and returns their number.</summary>
    public int LevelDifference(int row, int origin, Span<Entry> entries)
    {
        int count = 0;
        foreach (LevelColumns set in Levels)
        {
            if (set.AreAlike(row, origin)) continue;
            int own = set.Places[row], other = set.Places[origin];
            if (own >= 0) entries[count++] = new Entry(own, set.Value(row) - (own == other ? set.Value(origin) : 0));
            if (other >= 0 && other != own) entries[count++] = new Entry(other, -set.Value(origin));
        }

        return count;
    }

    /// <summary>Cuts a chunk of rows into cache-sized blocks of whole units.</summary>
    public IEnumerable<RowBlock> Blocks(int first, int last)
    {
        for (int start = first; start < last; start += Kernels.Block)
        {
            int end = Math.Min(start + Kernels.Block, last);
            if (UnitStart is null)
            {
                yield return new RowBlock(start, end, 0, 0);
                continue;
            }

            int firstUnit = UnitFrom(start), endUnit = UnitFrom(end);
            if (firstUnit < endUnit) yield return new RowBlock(UnitStart[firstUnit], UnitStart[endUnit], firstUnit, endUnit);
        }
    }

    /// <summary>The given rows, in order. <paramref name="units"/> receives the units that they fall in.</summary>
    public Regressors Subset(int[] kept, Workers workers, out int[] units)
    {
        List<int> starts = [], present = [];
        for (int i = 0, unit = -1; UnitStart is not null && i < kept.Length; i++)
        {
            if (kept[i] < UnitStart[unit + 1]) continue;
            while (kept[i] >= UnitStart[unit + 1]) unit++;
            starts.Add(i);
            present.Add(unit);
        }

        units = [.. present];
        var columns = new double[Dense.Length][];
        Workers threads = kept.Length < 4096 ? workers.Serial : workers;
        threads.For(columns.Length, j => columns[j] = Columns.Gather<double>(Dense[j], kept));
        int[]? keptStarts = UnitStart is null ? null : [.. starts, kept.Length];
        LevelColumns[] keptLevels = Array.ConvertAll(Levels, set => set.Subset(kept));
        return new Regressors(kept.Length, columns, keptStarts, keptLevels, Scales);
    }

    /// <summary>One run of rows, or of whole units where they are short, out of every <see cref="Thinning"/>. It is drawn once.</summary>
    public ThinSample Thinned(Workers workers)
    {
        const int run = 32;
        lock (_gate)
        {
            if (_thinned is { } known) return known;
            List<int> kept = [];
            var random = new RandomStream(0, 0);
            int Boundary(int row) => Units * 256L > Rows ? UnitStart![UnitFrom(row)] : row;
            for (int stretch = 0; stretch <= Rows - (Thinning * run); stretch += Thinning * run)
            {
                int start = stretch + (run * random.Next(Thinning));
                for (int row = Boundary(start), end = Boundary(start + run); row < end; row++) kept.Add(row);
            }

            int[] sample = kept.Count > 0 ? [.. kept] : [0];
            return _thinned = new ThinSample(Subset(sample, workers, out _), sample);
        }
    }

    private float[] ComputeReach()
    {
        float[] reach = Columns.Uninitialized<float>(Rows);
        Span<double> block = stackalloc double[Kernels.Block];
        for (int start = 0; start < Rows; start += Kernels.Block)
        {
            // The constant stands for the key row of the unit, and keeps a row of zeros from looking infinitely far away.
            Span<double> squares = block[..Math.Min(Kernels.Block, Rows - start)];
            squares.Fill(UnitStart is null ? 1e-3 : Width + 1e-3);
            AddDenseSquares(squares, start);
            foreach (LevelColumns set in Levels)
            {
                for (int i = 0; i < squares.Length; i++)
                {
                    double value = set.Value(start + i);
                    if (set.Places[start + i] is >= 0 and var level) squares[i] += value * value / Scales[level];
                }
            }

            Span<float> roots = reach.AsSpan(start, squares.Length);
            TensorPrimitives.ConvertTruncating<double, float>(squares, roots);
            TensorPrimitives.Sqrt(roots, roots);
        }

        return reach;
    }
}

internal readonly record struct RowBlock(int Start, int End, int FirstUnit, int EndUnit);

/// <summary>The regressors on a sample of the rows, and those rows.</summary>
internal sealed record ThinSample(Regressors X, int[] Rows);
