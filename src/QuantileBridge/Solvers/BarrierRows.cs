using System.Numerics;
using System.Runtime.CompilerServices;
using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>How far the duals and the residuals go along their directions.</summary>
internal readonly record struct StepLengths(double Dual, double Primal);

/// <summary>The longest step along a direction that keeps every variable positive, and the duality gap after it.</summary>
internal readonly record struct BarrierStep(StepLengths Lengths, double Gap);

/// <summary>
/// The variables that the interior point method has for each row. The row's dual sits <c>above</c> over its lower bound and
/// <c>below</c> under its upper one, and its residual is <c>positive - negative</c>. The method drives above * negative and
/// below * positive to zero together.
/// </summary>
internal sealed class BarrierRows
{
    private const double ToBoundary = 0.9995;

    private readonly QuantileProblem _problem;
    private readonly Workers _workers;
    private readonly int _rows;
    private readonly double[] _above, _below, _positive, _negative;
    private readonly double[] _dualStep, _positiveStep, _negativeStep;

    /// <summary>Starts with every dual at zero, and the weights and the right-hand side of least squares.</summary>
    public BarrierRows(QuantileProblem problem, Workers workers)
    {
        _problem = problem;
        _workers = workers;
        _rows = problem.X.Rows;
        double[] Rent() => Iterate.Rent(problem, workers);
        (_above, _below, _positive, _negative) = (Rent(), Rent(), Rent(), Rent());
        (_dualStep, _positiveStep, _negativeStep, Weights, Fit) = (Rent(), Rent(), Rent(), Rent(), Rent());
        for (int i = 0; i < _rows; i++)
        {
            _above[i] = -problem.Lower(i);
            _below[i] = problem.Upper(i);
            Weights[i] = problem.Weight(i);
            Fit[i] = Weights[i] * problem.Y[i];
        }
    }

    /// <summary>The weights of each step's least squares problem.</summary>
    public double[] Weights { get; }

    /// <summary>Its right-hand side, and then its fit.</summary>
    public double[] Fit { get; }

    public double Gap { get; private set; }

    /// <summary>The check loss, up to the gap.</summary>
    public double Loss { get; private set; }

    private static int Lanes => Vector<double>.Count;

    /// <summary>The distance of a row from the fit, or somewhat more.</summary>
    public double Distance(int row) => _positive[row] + _negative[row];

    public bool IsAbove(int row) => _positive[row] > _negative[row];

    public double Dual(int row) => _above[row] + _problem.Lower(row);

    /// <summary>The distance of a row's dual from the nearer of its bounds.</summary>
    public double Room(int row) => double.MinNative(_above[row], _below[row]);

    /// <summary>Gives up the arrays for reuse.</summary>
    public void Release()
    {
        if (_problem.Pull is not null) return;
        double[][] arrays = [_above, _below, _positive, _negative, _dualStep, _positiveStep, _negativeStep, Weights, Fit];
        foreach (double[] array in arrays) _workers.Scratch.Return(array);
    }

    /// <summary>Takes the residuals of the first fit, with both their parts well away from zero.</summary>
    public void StartResiduals()
    {
        double spread = 1e-6 * _problem.Scale;
        for (int i = 0; i < _rows; i++) spread += 0.25 * Math.Abs(_problem.Y[i] - Fit[i]) / _rows;
        for (int i = 0; i < _rows; i++)
        {
            double residual = _problem.Y[i] - Fit[i];
            _positive[i] = double.MaxNative(residual, 0) + spread;
            _negative[i] = double.MaxNative(-residual, 0) + spread;
            (_dualStep[i], _positiveStep[i], _negativeStep[i]) = (0, 0, 0);
        }

        Advance(default);
    }

    /// <summary>Takes a step, and sets the weights and the right-hand side of the next one, straight for the optimum.</summary>
    public void Advance(StepLengths lengths)
    {
        double[] sums = _workers.SumRows(_rows, 2, (start, end, part) => Advance(lengths, start, end, part));
        (Gap, Loss) = (sums[0], sums[1]);
    }

    /// <summary>Sets the right-hand side of a step towards these products per unit of weight, corrected by the last direction.</summary>
    public void Aim(double centre) => _workers.ForRows(_rows, (start, end) =>
    {
        for (int i = start; i < end; i += Lanes)
        {
            var at = new VectorRows(i, end);
            Vector<double> above = at.Load(_above), weight = RowWeights(at), dualStep = at.Load(_dualStep);
            Vector<double> target = centre * weight;
            Vector<double> positiveStep = ((target + (dualStep * at.Load(_positiveStep))) / at.Load(_below)) - at.Load(_positive);
            Vector<double> negativeStep = ((target - (dualStep * at.Load(_negativeStep))) / above) - at.Load(_negative);
            at.Store(_positiveStep, positiveStep);
            at.Store(_negativeStep, negativeStep);
            at.Store(Fit, (at.Load(Weights) * (negativeStep - positiveStep)) + above + ((_problem.Tau - 1) * weight));
        }
    });

    /// <summary>Completes each row's direction from the fit of the least squares problem.</summary>
    public BarrierStep Follow()
    {
        var parts = new Outlook[Workers.ChunkCount(_rows)];
        _workers.For(parts.Length, chunk => parts[chunk] = Follow(Workers.ChunkStart(_rows, chunk), Workers.ChunkStart(_rows, chunk + 1)));

        double dual = ToBoundary / parts.Max(part => part.DualRate);
        double primal = ToBoundary / parts.Max(part => part.PrimalRate);
        double change = parts.Sum(part => (dual * part.ByDual) + (primal * part.ByPrimal) + (dual * primal * part.ByBoth));
        return new BarrierStep(new StepLengths(dual, primal), Math.Max(Gap + change, 0));
    }

    private static double Largest(Vector<double> values)
    {
        double largest = ToBoundary;
        for (int lane = 0; lane < Lanes; lane++) largest = double.MaxNative(largest, values[lane]);
        return largest;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<double> RowWeights(VectorRows at) => _problem.Weights is { } weights ? at.Load(weights) : Vector<double>.One;

    private void Advance(StepLengths lengths, int start, int end, double[] sums)
    {
        Vector<double> gap = default, loss = default;
        for (int i = start; i < end; i += Lanes)
        {
            var at = new VectorRows(i, end);
            Vector<double> dualStep = lengths.Dual * at.Load(_dualStep);
            Vector<double> above = at.Load(_above) + dualStep, below = at.Load(_below) - dualStep;
            Vector<double> positive = at.Load(_positive) + (lengths.Primal * at.Load(_positiveStep));
            Vector<double> negative = at.Load(_negative) + (lengths.Primal * at.Load(_negativeStep));
            Vector<double> rowLoss = (positive * above) + (negative * below);
            Vector<double> weight = above * below / rowLoss;
            gap += at.Own((above * negative) + (below * positive));
            loss += at.Own(rowLoss);

            at.Store(_above, above);
            at.Store(_below, below);
            at.Store(_positive, positive);
            at.Store(_negative, negative);
            at.Store(_positiveStep, -positive);
            at.Store(_negativeStep, -negative);
            at.Store(Weights, weight);
            at.Store(Fit, (weight * (positive - negative)) + above + ((_problem.Tau - 1) * RowWeights(at)));
        }

        (sums[0], sums[1]) = (Vector.Sum(gap), Vector.Sum(loss));
    }

    private Outlook Follow(int start, int end)
    {
        Vector<double> dualRate = default, primalRate = default, byDual = default, byPrimal = default, byBoth = default;
        for (int i = start; i < end; i += Lanes)
        {
            var at = new VectorRows(i, end);
            Vector<double> above = at.Load(_above), below = at.Load(_below), positive = at.Load(_positive), negative = at.Load(_negative);
            Vector<double> positiveStep = at.Load(_positiveStep), negativeStep = at.Load(_negativeStep);
            Vector<double> step = at.Own(at.Load(Weights) * (negativeStep - positiveStep - at.Load(Fit)));
            Vector<double> up = step / below, down = -step / above;
            positiveStep = at.Own(positiveStep + (positive * up));
            negativeStep = at.Own(negativeStep + (negative * down));
            at.Store(_dualStep, step);
            at.Store(_positiveStep, positiveStep);
            at.Store(_negativeStep, negativeStep);

            dualRate = Vector.MaxNative(dualRate, Vector.MaxNative(up, down));
            primalRate = Vector.MaxNative(primalRate, -Vector.MinNative(positiveStep / positive, negativeStep / negative));
            byDual += step * (negative - positive);
            byPrimal += (above * negativeStep) + (below * positiveStep);
            byBoth += step * (negativeStep - positiveStep);
        }

        return new Outlook(Largest(dualRate), Largest(primalRate), Vector.Sum(byDual), Vector.Sum(byPrimal), Vector.Sum(byBoth));
    }

    /// <summary>How fast the variables near their bounds, and how the gap changes with each length and with their product.</summary>
    private readonly record struct Outlook(double DualRate, double PrimalRate, double ByDual, double ByPrimal, double ByBoth);
}
