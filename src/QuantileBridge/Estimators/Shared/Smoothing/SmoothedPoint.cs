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
        _curvature.Factor(Residuals, Width, Damping);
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

    /// <summary>Minimises the loss at the present delta, by Levenberg and Marquardt's method. False if that did not converge.</summary>
    public bool Minimise()
    {
        double loss = Loss(Residuals);
        for (int steps = 0; steps < MostSteps; steps++)
        {
            _workers.ThrowIfCancelled();
            SmoothedStep step = Newton(out double decrement);
            double[] trial = ResidualsAfter(step);
            CentreUnits(trial);
            double trialLoss = Loss(trial);

            // Near the end the fall is too small to show in the loss, and the step is trusted.
            bool descends = trialLoss <= loss + (1e-13 * Math.Abs(loss));
            _workers.Scratch.Return(descends ? Residuals : trial);
            Damping *= descends ? 0.1 : 30;
            if (!descends) continue;

            Residuals = trial;
            Coefficients = Dense.Add(Coefficients, 1, step.Change);
            loss = trialLoss;
            if (decrement <= Negligible) return true;
        }

        return false;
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
