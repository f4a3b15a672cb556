using System.Numerics;
using System.Numerics.Tensors;
using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// A row whose dual is at its upper bound lies on or above every optimal fit, and one at its lower bound on or below. A row
/// whose dual is between them lies on every one.
/// </summary>
internal enum Side : byte
{
    Below,
    On,
    Above,
}

/// <summary>
/// Trial coefficients of a quantile problem with every unit's effect at its optimum. Each unit's effect passes through
/// one of its rows, the key, whose dual balances those of the unit's other rows.
/// </summary>
internal sealed class Iterate(QuantileProblem problem, double[] residuals, double[] duals)
{
    public Iterate(QuantileProblem problem, Workers workers)
        : this(problem, Rent(problem, workers), Rent(problem, workers))
    {
    }

    public QuantileProblem Problem { get; } = problem;

    public double[] Coefficients { get; set; } = new double[problem.X.Width];

    /// <summary>Empty while the interior point method works on a reduction of the point.</summary>
    public double[] Residuals { get; set; } = residuals;

    /// <summary>Empty while <see cref="SharedPasses"/> moves the point, since the signs of the residuals then give them.</summary>
    public double[] Duals { get; set; } = duals;

    public int[] Keys { get; } = new int[problem.X.Units];

    /// <summary>X'duals + pull: the direction of steepest descent.</summary>
    public double[] Imbalance { get; private set; } = [];

    public double Objective { get; private set; }

    /// <summary>Moves to the given coefficients in one pass over the rows.</summary>
    public void MoveTo(double[] coefficients, Workers workers)
    {
        Coefficients = coefficients;
        Regressors x = Problem.X;
        double[] sums = workers.SumRows(x.Rows, x.Width + 1, (first, last, part) =>
        {
            foreach ((int start, int end, int firstUnit, int endUnit) in Problem.X.Blocks(first, last))
            {
                Span<double> residuals = SetRawResiduals(start, end);
                Span<double> duals = Duals.AsSpan(start..end);
                if (x.UnitStart is null) WriteDualsBySign(start, duals);
                for (int unit = firstUnit; unit < endUnit; unit++)
                {
                    double effect = UnitQuantile.Settle(this, unit);
                    if (Problem.UnitPull is { } pull) part[^1] -= pull[unit] * effect;
                }

                part[^1] += Kernels.Dot(residuals, duals);
                x.AddRows(part, start, duals);
            }
        });
        TakeSums(sums);
    }

    /// <summary>Takes the sums over the rows at its coefficients: X'duals, then the loss.</summary>
    public void TakeSums(double[] sums)
    {
        Imbalance = sums[..^1];
        Objective = sums[^1];
        if (Problem.Pull is null) return;
        Kernels.AddScaled(Imbalance, 1, Problem.Pull);
        Objective -= Kernels.Dot(Problem.Pull, Coefficients);
    }

    /// <summary>The distance from a row's dual to the nearer of its bounds.</summary>
    public double Room(int row) => Math.Min(Problem.Upper(row) - Duals[row], Duals[row] - Problem.Lower(row));

    /// <summary>Where a row's dual says that every optimal fit leaves it.</summary>
    public Side SideOf(int row)
    {
        double weight = Problem.Weight(row);
        if (Room(row) > (1e-8 * weight) + (1e-11 * Problem.MeanWeight)) return Side.On;
        return Duals[row] > weight * (Problem.Tau - 0.5) ? Side.Above : Side.Below;
    }

    /// <summary>The same, where a residual that is not zero says it sooner.</summary>
    public Side SideOf(int row, double residual) => residual == 0 ? SideOf(row) : residual > 0 ? Side.Above : Side.Below;

    /// <summary>Gives up the residuals and the duals for reuse.</summary>
    public void Release(Workers workers)
    {
        workers.Scratch.Return(Residuals);
        workers.Scratch.Return(Duals);
    }

    /// <summary>Recomputes the residuals from the coefficients and the keys, leaving the duals as they are.</summary>
    public void RefreshResiduals(Workers workers) => workers.ForRows(Problem.X.Rows, (first, last) =>
    {
        foreach ((int start, int end, int firstUnit, int endUnit) in Problem.X.Blocks(first, last))
        {
            SetRawResiduals(start, end);
            SubtractKeys(Residuals, firstUnit, endUnit);
        }
    });

    /// <summary>Recomputes the imbalance from the duals.</summary>
    public void RefreshImbalance()
    {
        Imbalance = Problem.Pull is null ? new double[Problem.X.Width] : [.. Problem.Pull];
        Problem.X.AddRows(Imbalance, 0, Duals);
    }

    /// <summary>Takes from each unit's values the value on its key row.</summary>
    public void SubtractKeys(double[] values, int firstUnit, int endUnit)
    {
        for (int unit = firstUnit; unit < endUnit; unit++)
        {
            double key = values[Keys[unit]];
            foreach (ref double value in values.AsSpan(Problem.X.RowsOf(unit))) value -= key;
        }
    }

    /// <summary>Writes, for the rows from <paramref name="start"/> on, the duals that the signs of their residuals call for.</summary>
    public void WriteDualsBySign(int start, Span<double> duals)
    {
        ReadOnlySpan<double> residuals = Residuals.AsSpan(start, duals.Length);
        double tau = Problem.Tau;
        Vector<double> below = new(tau - 1), above = new(tau);
        int i = 0;
        for (; i <= residuals.Length - Vector<double>.Count; i += Vector<double>.Count)
        {
            Vector<long> negative = Vector.LessThan(new Vector<double>(residuals[i..]), Vector<double>.Zero);
            Vector.ConditionalSelect(negative, below, above).CopyTo(duals[i..]);
        }

        for (; i < residuals.Length; i++) duals[i] = tau - (residuals[i] < 0 ? 1 : 0);
        if (Problem.Weights is { } weights) TensorPrimitives.Multiply(duals, weights.AsSpan(start, duals.Length), duals);
    }

    /// <summary>Reduced problems never have the same size twice.</summary>
    public static double[] Rent(QuantileProblem problem, Workers workers) =>
        problem.Pull is null ? workers.Scratch.Rent(problem.X.Rows) : Columns.Uninitialized<double>(problem.X.Rows);

    /// <summary>Sets some residuals from the coefficients alone, before any unit effect.</summary>
    public Span<double> SetRawResiduals(int start, int end)
    {
        Span<double> residuals = Residuals.AsSpan(start..end);
        Kernels.Product(residuals, Problem.Y.AsSpan(start..end), default);
        Problem.X.AddProduct(residuals, -1, start, Coefficients);
        return residuals;
    }
}
