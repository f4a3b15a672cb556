using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators.IvQr;

/// <summary>
/// The rank score test of a trial delta (Gutenbrunner, Jureckova, Koenker and Portnoy 1993): whether w^, net of x and the
/// effects, is correlated with the duals of the fit of y - d'delta without it. The duals are bounded, so far from the estimate
/// the statistic tends to the strength of the instruments, where a Wald statistic fades as its kernel widens.
/// </summary>
internal sealed class ScoreTest(Design design, Equation equation, FitOptions options, Workers workers)
{
    private readonly Design _design = design;
    private readonly Func<double[], double[]> _signsAt =
        FactorsAsEffects.ByRow(design, model => new InverseQuantile(model, equation.Tau!.Value, null, workers).RestrictedSigns, workers);

    public double At(double[] coordinates)
    {
        if (SolvesEquation(coordinates)) return 0;
        double[][] instruments = _design.FittedEndogenous;
        double[] signs = _signsAt(coordinates);
        double[] totals = Columns.Dots(instruments, signs, _design.Sample.Weights, workers);

        if (options.Cluster is null) ToStandardDeviations(signs);
        var influence = new ProductInfluence(_design.Sample, instruments, [signs], Dense.Identity(instruments.Length));
        double statistic = WaldStatistic.OfZero(totals, influence, options with { Vcov = options.Sandwich }, _design.Width, workers);
        workers.Scratch.Return(signs);
        return statistic;
    }

    /// <summary>At a mass point the duals are not unique, and within a flat root some of them make the statistic zero.</summary>
    private bool SolvesEquation(double[] coordinates) =>
        equation.Identified is [var stretch] && _design.EndogenousCoefficients(coordinates) is [var delta]
        && delta >= stretch.Low && delta <= stretch.High;

    /// <summary>Without effects a sign has the variance tau (1 - tau). Within a short unit the duals must balance, and have less.</summary>
    private void ToStandardDeviations(double[] signs)
    {
        double tau = equation.Tau!.Value;
        double n = _design.Sample.Observations;
        if (!_design.Effects.Any) Array.Fill(signs, Math.Sqrt(tau * (1 - tau)));
        else if (!options.Small) TensorPrimitives.Multiply(signs, Math.Sqrt(n / (n - _design.Effects.Rank())), signs);
    }
}
