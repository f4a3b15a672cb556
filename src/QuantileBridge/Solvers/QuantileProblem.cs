using System.Runtime.CompilerServices;
using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// Minimise sum of w rho(y - x'b - effect) - pull'b - unitPull'effects. Its dual gives each row a value in
/// [w (tau - 1), w tau], such that X'duals + pull = 0, within each unit too. The pulls stand for rows set aside because
/// the sign of their residual is taken as known; the original problem has none.
/// </summary>
internal sealed record QuantileProblem(Regressors X, double[] Y, double[]? Weights, double Tau)
{
    public double[]? Pull { get; init; }

    public double[]? UnitPull { get; init; }

    /// <summary>Whether it has so many coefficients that the interior point method is to bring the simplex close.</summary>
    public bool IsWide { get; init; }

    /// <summary>A robust size of the outcome, which makes tolerances relative.</summary>
    public double Scale { get; init; } = TypicalSize(Y);

    public double MeanWeight { get; init; } = Weights is null ? 1 : Kernels.Sum(Weights) / Weights.Length;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Weight(int row) => Weights is null ? 1 : Weights[row];

    /// <summary>The dual of a row above the fit.</summary>
    public double Upper(int row) => Weight(row) * Tau;

    /// <summary>The dual of a row below the fit.</summary>
    public double Lower(int row) => Weight(row) * (Tau - 1);

    /// <summary>The median non-zero absolute value in a thin sample, so that neither outliers nor a mass at zero decide it.</summary>
    public static double TypicalSize(double[] values)
    {
        Span<double> sample = stackalloc double[128];
        for (int stride = (values.Length / sample.Length) + 1; ; stride = 1)
        {
            int count = 0;
            for (int i = 0; i < values.Length && count < sample.Length; i += stride)
            {
                if (values[i] != 0) sample[count++] = Math.Abs(values[i]);
            }

            if (count > 0) return Selection.Nth(sample[..count], (count - 1) / 2);
            if (stride == 1) return 1;
        }
    }

    /// <summary>The size of the terms that cancel in a residual near zero, apart from the row's own outcome.</summary>
    public double Magnitude(double[] coefficients)
    {
        double squares = 0;
        for (int j = 0; j < coefficients.Length; j++) squares += X.Scales[j] * coefficients[j] * coefficients[j];
        return Scale + Math.Sqrt(squares);
    }

    /// <summary>The given rows, in order, with no pulls. <paramref name="units"/> receives the units that they fall in.</summary>
    public QuantileProblem Subset(int[] rows, Workers workers, out int[] units) => On(X.Subset(rows, workers, out units), rows);

    /// <summary>The same for a fixed sample of the rows.</summary>
    public QuantileProblem Thinned(Workers workers)
    {
        (Regressors x, int[] rows) = X.Thinned(workers);
        return On(x, rows);
    }

    private QuantileProblem On(Regressors x, int[] rows) => this with
    {
        X = x,
        Y = Columns.Gather<double>(Y, rows),
        Weights = Weights is null ? null : Columns.Gather<double>(Weights, rows),
        Pull = null,
        UnitPull = null,
    };
}
