using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Numerics;
using QuantileBridge.Solvers;

namespace QuantileBridge.Estimators;

/// <summary>
/// Smoothed quantile and IV quantile regression (Kaplan and Sun 2017), with any effects. It solves
/// sum of Psi (tau - G(e / h)) = 0, where G falls linearly from one at -1 to zero at 1.
/// </summary>
internal sealed class SmoothedQuantile
{
    /// <summary>A narrow band is reached through wider ones, each this many times the next, so that it always holds rows.</summary>
    private const double Narrowing = 4;

    private readonly QuantileModel _model;
    private readonly Design _design;
    private readonly MeanFit _mean;
    private readonly Lazy<double> _spread;

    public SmoothedQuantile(QuantileModel model, MeanFit mean)
    {
        _model = model;
        _design = model.Design;
        _mean = mean;
        _spread = new(() => PlugInWidth.Spread(mean.Residuals, _design.Sample.Frequencies));
    }

    /// <summary>Whether the rows' densities are to be the equations' own derivative, in place of a kernel estimate.</summary>
    public bool GivesDerivative { get; init; }

    /// <summary>Whether only the slopes and their scores are wanted, and not the effects or a search for mass points.</summary>
    public bool IsAuxiliary { get; init; }

    /// <summary>Fits one tau with the given width, or else with the plug-in one.</summary>
    public Solved Solve(double tau, double? width, double[]? start, Workers workers)
    {
        if (!(_spread.Value > 1e-12 * QuantileProblem.TypicalSize(_design.Y)))
            throw new EstimationException("The model fits the outcome exactly, so there is nothing to smooth; use method 'exact'.");

        double[] coordinates = start?[.._design.Width] ?? StartFromMean(tau);
        var curvature = Curvature.For(_model, _spread.Value, workers);
        var point = new SmoothedPoint(_design, curvature, tau, coordinates, _mean.ResidualsAt(coordinates, workers), workers);
        if (width is null)
        {
            Approach(point, PlugIn(PilotResiduals(tau, workers), tau), isFinal: false, workers);
            width = PlugIn(point.Residuals, tau);
        }

        bool converged = Approach(point, width.Value, isFinal: true, workers);
        return Assemble(point, tau, converged, workers);
    }

    private double PlugIn(double[] residuals, double tau)
    {
        double width = PlugInWidth.Of(residuals, _design.Sample.Frequencies, tau, _design.Width);
        return Math.Max(width, 1e-6 * _spread.Value);
    }

    private double MeanQuantile(double tau) => new OrderStatistics(Columns.Copy(_mean.Residuals), _design.Sample.Weights).Midpoint(tau);

    private double[] StartFromMean(double tau)
    {
        double[] coordinates = [.. _mean.Coordinates];
        if (_design.HasIntercept) coordinates[0] += MeanQuantile(tau) / _design.Phi[0][0];
        return coordinates;
    }

    /// <summary>Those of ordinary quantile regression. With effects that has a zero in every unit, so the mean fit's serve.</summary>
    private double[] PilotResiduals(double tau, Workers workers)
    {
        if (_design.Effects.Any)
        {
            double quantile = MeanQuantile(tau);
            return Array.ConvertAll(_mean.Residuals, residual => residual - quantile);
        }

        QuantileModel ordinary = _design.EndogenousCount == 0 ? _model : new QuantileModel(_design.Uninstrumented(workers), workers);
        return ordinary.Fit(_design.Y, tau, null, workers).Residuals;
    }

    /// <summary>Moves the point to the solution for a width, and says whether it got there.</summary>
    private bool Approach(SmoothedPoint point, double width, bool isFinal, Workers workers)
    {
        double widest = point.Width > 0 ? point.Width / 2 : _spread.Value / 2;
        int widerStages = (int)Math.Max(Math.Log(widest / width, Narrowing), 0);
        bool converged = false;
        for (int stage = widerStages; stage >= 0; stage--)
        {
            point.SetWidth(width * Math.Pow(Narrowing, stage));
            point.Damping = SmoothedPoint.FirstDamping;
            converged = _design.EndogenousCount == 0
                ? point.Minimise()
                : new SmoothedRoot(point, _design, _spread.Value, workers).Solve(isFinal && stage == 0);
        }

        return converged;
    }

    private Solved Assemble(SmoothedPoint point, double tau, bool converged, Workers workers)
    {
        double[] scores = point.Scores();
        double[] coordinates = [.. point.Coefficients[.._design.ExogenousCount], .. point.Delta];
        double[] residuals = point.Residuals;
        Columns.AddCombination(residuals, 1, _design.Psi[_design.Endogenous], point.Coefficients[_design.Endogenous], workers);

        double[] coefficients = _design.Restore(coordinates);
        double[][] effects = IsAuxiliary ? [] : EffectsOf(coordinates, residuals, workers);
        var fit = new QuantileFit(tau, coordinates, residuals, scores, effects)
        {
            SpareZeros = IsAuxiliary ? 0 : MassInBand(residuals, point.Width),
        };
        return new Solved(fit, coefficients, converged ? RootKind.Exact : RootKind.NotFound)
        {
            Smoothing = point.Width,
            Densities = GivesDerivative ? Derivative(residuals, point.Reach, workers) : null,
        };
    }

    /// <summary>What the slopes and the residuals leave of the outcome is a sum of effects, which absorbing takes apart.</summary>
    private double[][] EffectsOf(double[] coordinates, double[] residuals, Workers workers)
    {
        double[] sumOfEffects = Columns.Subtract(_design.Y, _design.Phi, coordinates, workers);
        TensorPrimitives.Subtract(sumOfEffects, residuals, sumOfEffects);
        double[][] effects = _design.Absorber.Absorb([sumOfEffects], workers)[0];
        workers.Scratch.Return(sumOfEffects);
        return _design.RestoreEffects(effects, _design.Restore(coordinates), _design.Shift);
    }

    private static double[] Derivative(double[] residuals, double width, Workers workers)
    {
        double[] densities = workers.Scratch.Rent(residuals.Length);
        for (int i = 0; i < residuals.Length; i++) densities[i] = (Math.Abs(residuals[i]) < width ? 1 : 0) * (0.5 / width);
        return densities;
    }

    /// <summary>When most rows in the band share one value of the outcome, their number; by Boyer and Moore's majority vote.</summary>
    private int MassInBand(double[] residuals, double width)
    {
        double[] y = _design.Y;
        double candidate = 0;
        int lead = 0;
        int inBand = 0;
        for (int i = 0; i < y.Length; i++)
        {
            int votes = Math.Abs(residuals[i]) < width ? 1 : 0;
            candidate = lead == 0 ? y[i] : candidate;
            lead += y[i] == candidate ? votes : -votes;
            inBand += votes;
        }

        int sharing = 0;
        for (int i = 0; i < y.Length; i++) sharing += y[i] == candidate && Math.Abs(residuals[i]) < width ? 1 : 0;
        return 2 * sharing > inBand ? sharing : 0;
    }
}
