using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// Weighted least squares on <see cref="Regressors"/>, with the units eliminated by their Schur complement. The weights may
/// span thirty orders of magnitude, so each row is first measured from the heaviest row of its unit, which removes
/// the terms that would cancel.
/// </summary>
internal sealed class NormalEquations(Regressors x, Workers workers)
{
    private readonly int[] _heaviest = new int[x.Units];

    /// <summary>One over each unit's weight.</summary>
    private readonly double[] _shares = new double[x.Units];
    private readonly double[][] _within = x.UnitStart is null ? x.Dense : Array.ConvertAll(x.Dense, _ => workers.Scratch.Rent(x.Rows));
    private double[] _weights = [];
    private BorderedCholesky? _factor;
    private SparseGram? _gram;
    private SparseSystem? _system;

    /// <summary>How closely to solve, where conjugate gradients take the place of a factor.</summary>
    public Accuracy Accuracy { get; set; } = Accuracy.Full;

    /// <summary>Not known when the layout holds only the border.</summary>
    public bool IsDependent(int coefficient) => _factor!.IsDependent(coefficient);

    /// <summary>Takes new weights. A direction with less than the given share of its columns' weight is left alone.</summary>
    public void Factor(double[] weights, double tolerance)
    {
        _weights = weights;
        if (!x.Layout.IsBorderOnly)
        {
            _factor = new BorderedCholesky(Assemble(), x.Layout, tolerance, workers);
            return;
        }

        // The sparse part is the work of one thread, so the border is assembled beside it.
        SparseGram gram = _gram ??= x.Cells.NewGram();
        SparseSystem system = _system ??= new SparseSystem(gram, x.Layout, workers);
        double[] border = [];
        workers.For(2, part =>
        {
            if (part == 1)
            {
                border = Assemble();
                return;
            }

            x.Cells.Fill(gram, weights, workers);
            system.TakeTerms(tolerance);
        });
        system.TakeBorder(border);
    }

    /// <summary>Solves X'WX b = X' right + pulls, effects included, and overwrites <paramref name="right"/> with X b.</summary>
    /// <returns>The coefficients other than the unit effects.</returns>
    public double[] Solve(double[] right, double[]? pull = null, double[]? unitPull = null)
    {
        var totals = new double[x.Units];
        double[] reduced = workers.SumRows(x.Rows, x.Width, (first, last, sums) =>
        {
            foreach ((int start, int end, int firstUnit, int endUnit) in x.Blocks(first, last))
            {
                for (int unit = firstUnit; unit < endUnit; unit++) totals[unit] = Balance(right, unit, unitPull?[unit] ?? 0);
                x.AddRows(sums, start, right.AsSpan(start..end));
            }
        });
        if (pull is not null) Kernels.AddScaled(reduced, 1, pull);

        double[] coefficients = _system?.Solve(reduced, Accuracy) ?? _factor!.Solve(reduced);
        workers.ForRows(x.Rows, (first, last) =>
        {
            foreach ((int start, int end, int firstUnit, int endUnit) in x.Blocks(first, last))
            {
                right.AsSpan(start..end).Clear();
                x.AddProduct(right.AsSpan(start..end), 1, start, coefficients);
                for (int unit = firstUnit; unit < endUnit; unit++) AddEffect(right, unit, totals[unit]);
            }
        });
        return coefficients;
    }

    /// <summary>Gives up its columns for reuse.</summary>
    public void Release()
    {
        if (x.UnitStart is not null) Array.ForEach(_within, workers.Scratch.Return);
    }

    /// <summary>X'WX with the units eliminated, as far as the layout holds it.</summary>
    private double[] Assemble()
    {
        if (x.UnitStart is not null) workers.ForRows(x.Rows, (start, end) => Demean(x.UnitFrom(start), x.UnitFrom(end)));
        BlockLayout layout = x.Layout;
        double[] matrix = LevelProducts.Of(x, _weights, workers);
        double[][] corner = Columns.Cross(_within, _within, _weights, workers);
        int dense = corner.Length;
        for (int j = 0; j < dense; j++) corner[j].AsSpan(0, j + 1).CopyTo(layout.Row(matrix, j));
        if (x.Levels.Length == 0) return matrix;

        double[][] withLevels = workers.Map(dense, Math.Min(x.Rows / 4, 20_000), (j, _) => WithLevels(j));
        for (int level = dense; level < x.Width; level++)
        {
            Span<double> row = layout.Row(matrix, level);
            for (int j = 0; j < dense; j++) row[j] = withLevels[j][level];
        }

        return matrix;
    }

    /// <summary>Takes out of a unit's rows what its effect explains, and returns their total with the pull.</summary>
    private double Balance(double[] right, int unit, double pull)
    {
        int start = x.UnitStart![unit];
        Span<double> values = right.AsSpan(start, x.UnitStart[unit + 1] - start);
        ReadOnlySpan<double> weights = _weights.AsSpan(start, values.Length);
        double total = pull;
        foreach (double value in values) total += value;
        double mean = total * _shares[unit];

        // The heaviest row's own difference would cancel; the others give it in full precision.
        int heaviest = _heaviest[unit] - start;
        values[heaviest] = weights[heaviest] * mean;
        double others = pull;
        for (int i = 0; i < values.Length; i++) others += values[i] -= weights[i] * mean;
        values[heaviest] = -others;
        return total;
    }

    /// <summary>Adds to a unit's fitted values the effect that gives their weighted sum the given total.</summary>
    private void AddEffect(double[] fitted, int unit, double total)
    {
        int start = x.UnitStart![unit];
        Span<double> values = fitted.AsSpan(start, x.UnitStart[unit + 1] - start);
        ReadOnlySpan<double> weights = _weights.AsSpan(start, values.Length);
        double origin = fitted[_heaviest[unit]];
        for (int i = 0; i < values.Length; i++) total -= weights[i] * (values[i] - origin);
        double effect = total * _shares[unit];
        foreach (ref double value in values) value = value - origin + effect;
    }

    private void Demean(int firstUnit, int endUnit)
    {
        for (int unit = firstUnit; unit < endUnit; unit++)
        {
            int start = x.UnitStart![unit];
            ReadOnlySpan<double> weights = _weights.AsSpan(start, x.UnitStart[unit + 1] - start);
            double total = 0, most = 0;
            foreach (double weight in weights) (total, most) = (total + weight, double.MaxNative(most, weight));
            int heaviest = 0;
            for (int i = 0; i < weights.Length; i++) heaviest = Math.Max(heaviest, i * (weights[i] == most ? 1 : 0));

            (_heaviest[unit], _shares[unit]) = (start + heaviest, 1 / total);
            for (int j = 0; j < _within.Length; j++)
            {
                ReadOnlySpan<double> source = x.Dense[j].AsSpan(start, weights.Length);
                Span<double> target = _within[j].AsSpan(start, weights.Length);
                double origin = source[heaviest], mean = 0;
                for (int i = 0; i < weights.Length; i++) mean += weights[i] * (source[i] - origin);
                mean *= _shares[unit];
                for (int i = 0; i < weights.Length; i++) target[i] = source[i] - origin - mean;
            }
        }
    }

    /// <summary>The products of one dense column with the further levels, each in its coefficient's place.</summary>
    private double[] WithLevels(int column)
    {
        var sums = new double[x.Width];
        Span<double> buffer = stackalloc double[Kernels.Block];
        for (int start = 0; start < x.Rows; start += Kernels.Block)
        {
            Span<double> weighted = buffer[..Math.Min(Kernels.Block, x.Rows - start)];
            Kernels.Product(weighted, _within[column].AsSpan(start), _weights.AsSpan(start));
            foreach (LevelColumns set in x.Levels) set.AddRows(sums, start, weighted);
        }

        return sums;
    }
}
