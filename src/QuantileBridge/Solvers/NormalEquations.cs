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

    /// <summary>Each unit's sum of the right-hand side that is being solved for.</summary>
    private readonly double[] _totals = new double[x.Units];
    private double[] _weights = [];
    private BorderedCholesky? _factor;
    private SparseGram? _gram;
    private SparseSystem? _system;

    /// <summary>How closely to solve, where conjugate gradients take the place of a factor.</summary>
    public Accuracy Accuracy { get; set; } = Accuracy.Full;

    /// <summary>Not known when the layout holds only the border.</summary>
    public bool IsDependent(int coefficient) => _factor!.IsDependent(coefficient);

    /// <summary>Takes new weights. A direction with less than the given share of its columns' weight is left alone.</summary>
    /// <remarks>Any ridge is added to the diagonal, as far as the layout holds that.</remarks>
    public void Factor(double[] weights, double tolerance, double[]? ridge = null)
    {
        _weights = weights;
        double[] WithRidge()
        {
            double[] matrix = Assemble();
            for (int j = 0; ridge is not null && j < ridge.Length; j++) x.Layout.Row(matrix, j)[^1] += ridge[j];
            return matrix;
        }

        if (!x.Layout.IsBorderOnly)
        {
            _factor = new BorderedCholesky(WithRidge(), x.Layout, tolerance, workers);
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
                border = WithRidge();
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
        double[] reduced = workers.SumRows(x.Rows, x.Width, (first, last, sums) =>
        {
            foreach ((int start, int end, int firstUnit, int endUnit) in x.Blocks(first, last))
            {
                for (int unit = firstUnit; unit < endUnit; unit++) _totals[unit] = Balance(right, unit, unitPull?[unit] ?? 0);
                x.AddRows(sums, start, right.AsSpan(start..end));
            }
        });
        if (pull is not null) Kernels.AddScaled(reduced, 1, pull);

        double[] coefficients = SolveReduced(reduced);
        workers.ForRows(x.Rows, (first, last) =>
        {
            foreach ((int start, int end, int firstUnit, int endUnit) in x.Blocks(first, last))
            {
                right.AsSpan(start..end).Clear();
                x.AddProduct(right.AsSpan(start..end), 1, start, coefficients);
                for (int unit = firstUnit; unit < endUnit; unit++) AddEffect(right, unit, _totals[unit]);
            }
        });
        return coefficients;
    }

    /// <summary>Solves for a right-hand side from which the units have been eliminated.</summary>
    public double[] SolveReduced(double[] reduced) => _system?.Solve(reduced, Accuracy) ?? _factor!.Solve(reduced);

    /// <summary>X'WX with the units eliminated, as far as the layout holds it.</summary>
    private double[] Assemble()
    {
        BlockLayout layout = x.Layout;
        double[] matrix = LevelProducts.Of(x, _weights, workers);
        int dense = x.Dense.Length;
        if (x.UnitStart is null)
        {
            double[][] cross = Columns.Cross(x.Dense, x.Dense, _weights, workers);
            for (int j = 0; j < dense; j++) cross[j].AsSpan(0, j + 1).CopyTo(layout.Row(matrix, j));
            return matrix;
        }

        workers.ForRows(x.Rows, (start, end) => Weigh(x.UnitFrom(start), x.UnitFrom(end)));
        new WithinProducts(x, _weights, _heaviest, _shares).WriteTo(matrix, workers);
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

    /// <summary>Finds the weight and the heaviest row of some units.</summary>
    private void Weigh(int firstUnit, int endUnit)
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
        }
    }
}
