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
/// <remarks>
/// These arrays set the peak memory of a fit with many levels, and reading them takes longer than the arithmetic. So only the
/// direction of the dual is stored, and those of the residual's parts are worked out from it again.
/// </remarks>
internal sealed class BarrierRows
{
    private const double ToBoundary = 0.9995;

    private readonly QuantileProblem _problem;
    private readonly Workers _workers;
    private readonly int _rows;

    /// <summary>The smaller of <c>above</c> and <c>below</c>, which needs all its digits. The second is negated.</summary>
    private readonly double[] _room;
    private readonly double[] _positive, _negative;

    /// <summary>The dual's direction straight for the optimum, which corrects the real step.</summary>
    private double[] _predicted = [];

    /// <summary>The products per unit of weight that the real step aims at; null until it has been aimed.</summary>
    private double? _centre;

    /// <summary>Starts with every dual at zero, and the weights and the right-hand side of least squares.</summary>
    public BarrierRows(QuantileProblem problem, Workers workers)
    {
        (_problem, _workers, _rows) = (problem, workers, problem.X.Rows);
        (_room, _positive, _negative) = (Rent(), Rent(), Rent());
        (_predicted, Weights, Fit) = (Rent(), Rent(), Rent());
        for (int i = 0; i < _rows; i++)
        {
            _room[i] = problem.Tau > 0.5 ? -problem.Lower(i) : -problem.Upper(i);
            Weights[i] = problem.Weight(i);
            Fit[i] = Weights[i] * problem.Y[i];
        }
    }

    /// <summary>Goes on from where some rows of a larger problem are.</summary>
    public BarrierRows(BarrierRows whole, Reduction reduction)
    {
        (_problem, _workers, _rows) = (reduction.Problem, whole._workers, reduction.Count);
        _room = reduction.Gather(whole._room);
        _positive = reduction.Gather(whole._positive);
        _negative = reduction.Gather(whole._negative);
        Resume();
    }

    /// <summary>The weights of each step's least squares problem.</summary>
    public double[] Weights { get; private set; } = [];

    /// <summary>Its right-hand side, then its fit, and then the real direction of the dual.</summary>
    public double[] Fit { get; private set; } = [];

    public double Gap { get; private set; }

    /// <summary>The check loss, up to the gap.</summary>
    public double Loss { get; private set; }

    private static int Lanes => Vector<double>.Count;

    /// <summary>The distance of a row from the fit, or somewhat more.</summary>
    public double Distance(int row) => _positive[row] + _negative[row];

    /// <summary>The median distance in a sample of the rows.</summary>
    public double TypicalDistance()
    {
        Span<double> sample = stackalloc double[256];
        var random = new RandomStream(0, 0);
        foreach (ref double distance in sample) distance = Distance(random.Next(_rows));
        return Selection.Nth(sample, sample.Length / 2);
    }

    public bool IsAbove(int row) => _positive[row] > _negative[row];

    public double Dual(int row) => _room[row] + (_room[row] > 0 ? _problem.Lower(row) : _problem.Upper(row));

    /// <summary>The distance of a row's dual from the nearer of its bounds.</summary>
    public double Room(int row) => Math.Abs(_room[row]);

    /// <summary>Gives up for reuse the arrays that only a further step would read.</summary>
    public void Pause()
    {
        Return([_predicted, Weights, Fit]);
        (_predicted, Weights, Fit) = ([], [], []);
    }

    /// <summary>After a pause, makes ready for the next step.</summary>
    public void Resume()
    {
        (_predicted, Weights, Fit) = (Rent(), Rent(), Rent());
        Array.Clear(Fit);
        Advance(default);
    }

    /// <summary>After a pause, gives up the other arrays.</summary>
    public void Release() => Return([_room, _positive, _negative]);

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
        }

        Array.Clear(Fit);
        Advance(default);
    }

    /// <summary>Takes a step, and sets the weights and the right-hand side of the next one, straight for the optimum.</summary>
    public void Advance(StepLengths lengths)
    {
        double[] sums = _workers.SumRows(_rows, 2, (start, end, part) => Advance(lengths, start, end, part));
        (Gap, Loss) = (sums[0], sums[1]);
        _centre = null;
    }

    /// <summary>Sets the right-hand side of a step towards these products per unit of weight, corrected by the last direction.</summary>
    public void Aim(double centre)
    {
        _centre = centre;
        _workers.ForRows(_rows, (start, end) =>
        {
            for (int i = start; i < end; i += Lanes)
            {
                var at = new VectorRows(i, end);
                Variables now = Load(at);
                Parts aim = AimOf(now, at);
                at.Store(Fit, (at.Load(Weights) * (aim.Negative - aim.Positive)) + now.Above + ((_problem.Tau - 1) * now.Weight));
            }
        });
    }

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

    private double[] Rent() => Iterate.Rent(_problem, _workers);

    private void Return(double[][] arrays)
    {
        if (_problem.Pull is null) Array.ForEach(arrays, _workers.Scratch.Return);
    }

    private static double Largest(Vector<double> values)
    {
        double largest = ToBoundary;
        for (int lane = 0; lane < Lanes; lane++) largest = double.MaxNative(largest, values[lane]);
        return largest;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Variables Load(VectorRows at)
    {
        Vector<double> weight = _problem.Weights is { } weights ? at.Load(weights) : Vector<double>.One;
        Vector<double> room = at.Load(_room);
        Vector<double> near = Vector.Abs(room);
        Vector<double> far = weight - near;
        Vector<long> isLow = Vector.GreaterThan(room, Vector<double>.Zero);
        Vector<double> above = Vector.ConditionalSelect(isLow, near, far);
        Vector<double> below = Vector.ConditionalSelect(isLow, far, near);
        return new Variables(weight, above, below, at.Load(_positive), at.Load(_negative));
    }

    /// <summary>The directions of the residual's parts, were the dual to stay.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Parts AimOf(in Variables now, VectorRows at)
    {
        var straight = new Parts(-now.Positive, -now.Negative);
        if (_centre is not { } centre) return straight;
        Vector<double> dualStep = at.Load(_predicted);
        Parts predicted = now.Following(straight, dualStep);
        Vector<double> target = centre * now.Weight;
        Vector<double> positive = ((target + (dualStep * predicted.Positive)) * now.OverBelow) - now.Positive;
        Vector<double> negative = ((target - (dualStep * predicted.Negative)) * now.OverAbove) - now.Negative;
        return new Parts(positive, negative);
    }

    private void Advance(StepLengths lengths, int start, int end, double[] sums)
    {
        Vector<double> gap = default, loss = default;
        for (int i = start; i < end; i += Lanes)
        {
            var at = new VectorRows(i, end);
            Variables now = Load(at);
            Vector<double> dualStep = at.Load(Fit);
            Parts step = now.Following(AimOf(now, at), dualStep);
            Vector<double> above = now.Above + (lengths.Dual * dualStep);
            Vector<double> below = now.Below - (lengths.Dual * dualStep);
            Vector<double> positive = now.Positive + (lengths.Primal * step.Positive);
            Vector<double> negative = now.Negative + (lengths.Primal * step.Negative);
            Vector<double> rowLoss = (positive * above) + (negative * below);
            Vector<double> weight = above * below / rowLoss;
            gap += at.Own((above * negative) + (below * positive));
            loss += at.Own(rowLoss);

            at.Store(_room, Vector.ConditionalSelect(Vector.LessThan(above, below), above, -below));
            at.Store(_positive, positive);
            at.Store(_negative, negative);
            at.Store(Weights, weight);
            at.Store(Fit, (weight * (positive - negative)) + above + ((_problem.Tau - 1) * now.Weight));
        }

        (sums[0], sums[1]) = (Vector.Sum(gap), Vector.Sum(loss));
    }

    private Outlook Follow(int start, int end)
    {
        double[] dualSteps = _centre is null ? _predicted : Fit;
        Vector<double> dualRate = default, primalRate = default, byDual = default, byPrimal = default, byBoth = default;
        for (int i = start; i < end; i += Lanes)
        {
            var at = new VectorRows(i, end);
            Variables now = Load(at);
            Parts aim = AimOf(now, at);
            Vector<double> dualStep = at.Own(at.Load(Weights) * (aim.Negative - aim.Positive - at.Load(Fit)));
            at.Store(dualSteps, dualStep);

            Parts step = now.Following(aim, dualStep);
            Vector<double> positiveStep = at.Own(step.Positive), negativeStep = at.Own(step.Negative);
            dualRate = Vector.MaxNative(dualRate, at.Own(Vector.MaxNative(dualStep * now.OverBelow, -dualStep * now.OverAbove)));
            primalRate = Vector.MaxNative(primalRate, -Vector.MinNative(positiveStep / now.Positive, negativeStep / now.Negative));
            byDual += dualStep * (now.Negative - now.Positive);
            byPrimal += (now.Above * negativeStep) + (now.Below * positiveStep);
            byBoth += dualStep * (negativeStep - positiveStep);
        }

        return new Outlook(Largest(dualRate), Largest(primalRate), Vector.Sum(byDual), Vector.Sum(byPrimal), Vector.Sum(byBoth));
    }

    /// <summary>Directions of the two parts of some rows' residuals.</summary>
    private readonly record struct Parts(Vector<double> Positive, Vector<double> Negative);

    /// <summary>The variables of the rows that one vector holds.</summary>
    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly record struct Variables(
        Vector<double> Weight, Vector<double> Above, Vector<double> Below, Vector<double> Positive, Vector<double> Negative)
    {
        public Vector<double> OverAbove { get; } = Vector<double>.One / Above;

        public Vector<double> OverBelow { get; } = Vector<double>.One / Below;

        /// <summary>The directions that keep to an aim when the dual moves too.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Parts Following(Parts aim, Vector<double> dualStep) =>
            new(aim.Positive + (Positive * (dualStep * OverBelow)), aim.Negative - (Negative * (dualStep * OverAbove)));
    }

    /// <summary>How fast the variables near their bounds, and how the gap changes with each length and with their product.</summary>
    private readonly record struct Outlook(double DualRate, double PrimalRate, double ByDual, double ByPrimal, double ByBoth);
}
