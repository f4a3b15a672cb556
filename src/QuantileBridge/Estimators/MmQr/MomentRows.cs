using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators.MmQr;

/// <summary>The rows of the scale equation. Its fitted values are the scales.</summary>
internal sealed class ScaleRows(double[] scales, double[][] effects) : EquationRows
{
    public override Outcome Outcome { get; } = new(scales, Shift: 0);

    public override double[] Residuals() => new double[Outcome.Values.Length];

    public override double[][] Effects() => effects;
}

/// <summary>The rows of a quantile, location + q * scale. They are made on demand, so that many taus cost no memory.</summary>
internal sealed class MixedRows(EquationRows location, ScaleRows scale, double quantile) : EquationRows
{
    public override Outcome Outcome => location.Outcome;

    public override double[] Residuals() => Dense.Add(location.Residuals(), -quantile, scale.Outcome.Values);

    public override double[][] Effects() =>
        [.. location.Effects().Zip(scale.Effects(), (centre, spread) => Dense.Add(centre, quantile, spread))];
}
