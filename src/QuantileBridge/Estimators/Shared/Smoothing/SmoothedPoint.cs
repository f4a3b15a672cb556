using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators;

/// <summary>
/// A point on the way to the minimum of the smoothed check loss of y - d'delta on Psi and the effects. The loss is quadratic for
/// residuals within the band (-h, h), and the check loss beyond it. The units' effects are always at their best.
/// </summary>
internal sealed class SmoothedPoint
{
    public const double FirstDamping = 1e-3;

    private const int MostSteps = 500;

    /// <summary>With less curvature than this outside the band, rounding error would move the effects that are free.</summary>
    private const double LeastDamping = 1e-8;

    private readonly Design _design;
    private readonly Curvature _curvature;
    private readonly Workers _workers;
    private readonly double _tau;

    /// <summary>Starts from coordinates on Phi, and takes over their residuals.</summary>
    public SmoothedPoint(Design design, Curvature curvature, double tau, double[] coordinates, double[] residuals, Workers workers)
    {
        _design = design;
        _curvature = curvature;
        _workers = workers;
        _tau = tau;
        Delta = coordinates[_design.Endogenous];
        Coefficients = [.. coordinates[.._design.ExogenousCount], .. new double[Delta.Length]];
        Residuals = residuals;
    }

    /// <summary>The half-width of the band, h.</summary>
    public double Width { get; private set; }

    /// <summary>A free effect can leave a row on the very edge of the band. This reach has it inside, whatever the rounding.</summary>
    public double Reach => Width * (1 + 1e-7);

    /// <summary>The endogenous coordinates.</summary>
    public double[] Delta { get; private set; }

    /// <summary>The coefficients on Psi.</summary>
    public double[] Coefficients { get; private set; }

    public double[] Residuals { get; private set; }

    /// <summary>How much curvature is added. Enough of it makes any step descend.</summary>
    public double Damping { get; set => field = Math.Max(value, LeastDamping); } = FirstDamping;

    /// <summary>A fall of the loss below this is rounding error.</summary>
    public double Negligible => 1e-21 * Width * _design.Sample.TotalWeight;

    private double[]? Weights => _design.Sample.Weights;

    public void SetWidth(double width)
    {
        Width = width;
        CentreUnits(Residuals);
    }

    /// <summary>Tries some moves, and goes back if they fail. Undoing a wild move by another would leave its rounding error.</summary>
    public bool Try(Func<bool> moves)
    {
        double[] delta = Delta;
        double[] coefficients = Coefficients;
        double[] residuals = _workers.Scratch.Rent(Residuals.Length);
        Residuals.CopyTo(residuals, 0);
        bool succeeded = moves();
        _workers.Scratch.Return(succeeded ? residuals : Residuals);
        if (!succeeded) (Delta, Coefficients, Residuals) = (delta, coefficients, residuals);
        return succeeded;
    }

    /// <summary>Each row's tau - G(e / h), per unit of weight.</summary>
    public double[] Scores()
    {
        double[] scores = _workers.Scratch.Rent(Residuals.Length);
        TensorPrimitives.Multiply(Residuals, 0.5 / Width, scores);
        TensorPrimitives.Clamp(scores, -0.5, 0.5, scores);
        TensorPrimitives.Add(scores, _tau - 0.5, scores);
        return scores;
    }

    /// <summary>Newton's step at this point, and twice the fall of the loss that it promises.</summary>
    public SmoothedStep Newton(out double decrement)
    {
        _curvature.Factor(Residuals, Reach, Damping);
        double[] scores = Scores();
        if (Weights is not null) TensorPrimitives.Multiply(scores, Weights, scores);
        return _curvature.Step(scores, out decrement);
    }

    /// <summary>How the minimum moves with each endogenous column, under the curvature of the latest Newton step.</summary>
    public SmoothedStep[] Responses() => [.. Enumerable.Range(0, Delta.Length).Select(_curvature.Response)];

    /// <summary>Takes a step, whose array is used up, and changes delta.</summary>
    public void Move(SmoothedStep step, double[] deltaChange)
    {
        double[] residuals = ResidualsAfter(step);
        Columns.AddCombination(residuals, -1, _design.Phi[_design.Endogenous], deltaChange, _workers);
        CentreUnits(residuals);
        _workers.Scratch.Return(Residuals);
        Residuals = residuals;
        Coefficients = Dense.Add(Coefficients, 1, step.Change);
        Delta = Dense.Add(Delta, 1, deltaChange);
    }

    /// <summary>Minimises the loss at the present delta, by damped Newton steps. False if that did not converge.</summary>
    public bool Minimise()
    {
        double loss = Loss(Residuals);
        for (int steps = 0; steps < MostSteps; steps++)
        {
            _workers.ThrowIfCancelled();
            SmoothedStep step = Newton(out double decrement);
            double length = Descend(step, ref loss);
            if (decrement <= Negligible) return true;
            Damping *= length == 1 ? 0.1 : 1 / Math.Sqrt(length);
        }

        return false;
    }

    /// <summary>Takes as much of a step as lowers the loss, and returns that share of it. Its array is used up.</summary>
    private double Descend(SmoothedStep step, ref double loss)
    {
        double[] whole = ResidualsAfter(step);
        double[] trial = _workers.Scratch.Rent(whole.Length);
        for (double length = 1; ; length *= 0.37)
        {
            TensorPrimitives.Lerp(Residuals, whole, length, trial);
            CentreUnits(trial);
            double trialLoss = Loss(trial);

            // Near the end the fall is too small to show in the loss, and the step is trusted.
            if (trialLoss > loss * (1 + 1e-13) && length > 1e-12) continue;
            _workers.Scratch.Return(whole);
            _workers.Scratch.Return(Residuals);
            Residuals = trial;
            Coefficients = Dense.Add(Coefficients, length, step.Change);
            loss = trialLoss;
            return length;
        }
    }

    private double[] ResidualsAfter(SmoothedStep step)
    {
        if (step.Fitted is not { } fitted) return Columns.Subtract(Residuals, _design.Psi, step.Change, _workers);
        TensorPrimitives.Subtract(Residuals, fitted, fitted);
        return fitted;
    }

    private void CentreUnits(double[] residuals)
    {
        if (_design.Effects.UnitStart is not { } starts) return;
        for (int unit = 0; unit + 1 < starts.Length; unit++)
        {
            Range rows = starts[unit]..starts[unit + 1];
            UnitCentring.Centre(residuals.AsSpan(rows), Weights is null ? default : Weights.AsSpan(rows), _tau, Width);
        }
    }

    /// <summary>The check loss, plus (h - |e|)^2 / 4h within the band.</summary>
    private double Loss(double[] residuals)
    {
        double[] depths = _workers.Scratch.Rent(residuals.Length);
        TensorPrimitives.Abs(residuals, depths);
        TensorPrimitives.Min(depths, Width, depths);
        double rounding = Columns.SumOfSquares(depths, Weights, centre: Width) / (4 * Width);
        _workers.Scratch.Return(depths);
        return Kernels.CheckLoss(residuals, Weights, _tau) + rounding;
    }
}
