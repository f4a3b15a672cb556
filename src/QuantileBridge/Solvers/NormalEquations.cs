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
    private readonly double[][] _within = x.UnitStart is null ? x.Dense : Dense.Zeros(x.Dense.Length, x.Rows);
    private double[] _weights = [];
    private BorderedCholesky? _factor;
    private SparseGram? _gram;
    private SparseSystem? _system;

    /// <summary>How closely to solve, where conjugate gradients take the place of a factor.</summary>
    public Accuracy Accuracy { get; init; } = Accuracy.Full;

    /// <summary>Known only when the regressors have a layout.</summary>
    public bool IsDependent(int coefficient) => _factor!.IsDependent(coefficient);

    /// <summary>Takes new weights. A direction with less than the given share of its columns' weight is left alone.</summary>
    public void Factor(double[] weights, double tolerance)
    {
        _weights = weights;
        if (x.UnitStart is not null) workers.ForRows(x.Rows, (start, end) => Demean(x.UnitFrom(start), x.UnitFrom(end)));
        double[][] corner = Columns.Cross(_within, _within, weights, workers);
        if (x.Layout is { } layout) FactorDirectly(layout, corner, tolerance);
        else PrepareIteration(corner, tolerance);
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

    private void FactorDirectly(BlockLayout layout, double[][] corner, double tolerance)
    {
        double[] matrix = LevelProducts.Of(x, layout, _weights, workers);
        int dense = corner.Length;
        for (int j = 0; j < dense; j++) corner[j].AsSpan(0, j + 1).CopyTo(layout.Row(matrix, j));
        workers.For(x.Levels.Length == 0 ? 0 : dense, j =>
        {
            double[] products = WithLevels(j);
            for (int level = dense; level < products.Length; level++) layout.Row(matrix, level)[j] = products[level];
        });
        _factor = new BorderedCholesky(matrix, layout, tolerance, workers);
    }

    private void PrepareIteration(double[][] corner, double tolerance)
    {
        SparseGram gram = _gram ??= x.Cells.NewGram();
        _system ??= new SparseSystem(gram, workers);
        var cross = new double[corner.Length][];
        workers.For(cross.Length + 1, job =>
        {
            if (job == 0) x.Cells.Fill(gram, _weights);
            else cross[job - 1] = [.. WithLevels(job - 1).AsSpan(cross.Length), 0];
        });
        _system.Factor(corner, cross, tolerance);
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
