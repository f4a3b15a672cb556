using System.Numerics;
using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators.MmQr;

/// <summary>The quantile q of the standardised errors at a tau, with their sparsity 1 / f there.</summary>
internal sealed record MomentQuantile(double Tau, double Value, double Sparsity)
{
    /// <summary>How far q falls as every fitted value rises. Null takes every scale for the mean one, as mmqreg does.</summary>
    public double? OnLevel { get; init; }

    /// <summary>How far q falls as each coordinate of the fit rises. Null likewise.</summary>
    public double[]? OnSlopes { get; init; }
}

/// <summary>
/// The influence contributions of quantiles via moments. With p the share of r &gt;= 0, v = 2 r (1{r &gt;= 0} - p) and
/// m = mean(s), the scores are (1, Psi) r, then (1, Psi)(v - s), then for each tau
/// (tau - 1{q s - r &gt;= 0}) / f - r / m - q (v - s) / m.
/// </summary>
internal sealed class MomentInfluence : ErrorInfluence
{
    /// <summary>The errors are the location's, the scale's, and then each tau's.</summary>
    private const int Location = 0, Scale = 1, FirstTau = 2;

    /// <summary>It makes the row that defines q count as below it, whatever the rounding.</summary>
    private const double Allowance = -1e-11;

    private readonly double[] _residuals;
    private readonly double[] _scales;
    private readonly double[] _scaleErrors;
    private readonly MomentQuantile[] _quantiles;
    private readonly double _meanScale;

    public MomentInfluence(Design design, double[] residuals, double[] scales, MomentQuantile[] quantiles, double[][] bread)
        : base(design, ScoresOf(design.Width, quantiles.Length), bread)
    {
        _residuals = residuals;
        _scales = scales;
        _quantiles = quantiles;
        _meanScale = Columns.Mean(scales, Sample.Weights);
        _scaleErrors = Columns.Uninitialized<double>(residuals.Length);
        for (int i = 0; i < residuals.Length; i++) _scaleErrors[i] = residuals[i] >= 0 ? 1 : 0;
        double share = Columns.Mean(_scaleErrors, Sample.Weights);
        for (int i = 0; i < residuals.Length; i++) _scaleErrors[i] = (2 * residuals[i] * (_scaleErrors[i] - share)) - scales[i];
    }

    /// <summary>The bread of the location, the scale and each beta(tau), whose Jacobian is [I, q I, gamma].</summary>
    public static double[][] BreadOf(double[][] regression, double[] scale, MomentQuantile[] quantiles, double totalWeight)
    {
        const int noTau = -1;
        IEnumerable<double[]> Rows(double onLocation, double onScale, int tau) => regression.Select(double[] (row, j) =>
        {
            IEnumerable<double> onQuantiles = quantiles.Select((_, t) => t == tau ? scale[j] / totalWeight : 0);
            double[] throughSlopes = tau != noTau && quantiles[tau].OnSlopes is { } slopes ? [0, .. slopes] : new double[row.Length];
            double[] own = Dense.Add(row, -scale[j] / totalWeight, throughSlopes);
            return [.. Dense.Scale(own, onLocation), .. Dense.Scale(own, onScale), .. onQuantiles];
        });

        return [.. Rows(1, 0, noTau), .. Rows(0, 1, noTau), .. quantiles.SelectMany((quantile, t) => Rows(1, quantile.Value, t))];
    }

    /// <summary>The <c>gls</c> variance: each score is s times a column times an error that is independent of both.</summary>
    public override double[][] ModelMeat(Workers workers)
    {
        double[] squares = Array.ConvertAll(_scales, scale => scale * scale);
        double ErrorWeight(double square, int row) => square == 0 ? 0 : (Sample.Weights?[row] ?? 1) / (square * Sample.TotalWeight);
        double[] errorWeights = [.. squares.Select(ErrorWeight)];
        if (Sample.VarianceWeights() is { } weights) TensorPrimitives.Multiply(squares, weights, squares);
        return ProductMeat(errorWeights, squares, 1, workers);
    }

    protected override void FillError(int error, int start, Span<double> target)
    {
        if (error >= FirstTau) FillQuantile(_quantiles[error - FirstTau], start, target);
        else (error == Location ? _residuals : _scaleErrors).AsSpan(start, target.Length).CopyTo(target);
    }

    private static ScorePart[] ScoresOf(int width, int taus) =>
    [
        .. ScorePart.Of(Location, ScorePart.Constant, width),
        .. ScorePart.Of(Scale, ScorePart.Constant, width),
        .. Enumerable.Range(FirstTau, taus).Select(error => new ScorePart(error, ScorePart.Constant)),
    ];

    private void FillQuantile(MomentQuantile quantile, int start, Span<double> target)
    {
        double q = quantile.Value;
        double below = (quantile.Tau - 1) * quantile.Sparsity;
        double above = quantile.Tau * quantile.Sparsity;
        ReadOnlySpan<double> r = _residuals.AsSpan(start, target.Length);
        ReadOnlySpan<double> s = _scales.AsSpan(start, target.Length);

        // A row without a scale contributes nothing.
        int i = 0;
        for (; i <= target.Length - Vector<double>.Count; i += Vector<double>.Count)
        {
            Vector<double> residual = new(r[i..]);
            Vector<double> scale = new(s[i..]);
            Vector<long> isBelow = Vector.GreaterThanOrEqual((q * scale) - residual, Allowance * Vector.Abs(residual));
            Vector<double> sign = Vector.ConditionalSelect(isBelow, new Vector<double>(below), new Vector<double>(above));
            Vector.ConditionalSelect(Vector.Equals(scale, Vector<double>.Zero), Vector<double>.Zero, sign).CopyTo(target[i..]);
        }

        for (; i < target.Length; i++)
        {
            bool isBelow = (q * s[i]) - r[i] >= Allowance * Math.Abs(r[i]);
            target[i] = s[i] == 0 ? 0 : isBelow ? below : above;
        }

        double onLevel = quantile.OnLevel ?? 1 / _meanScale;
        Kernels.AddScaled(target, -onLevel, r);
        Kernels.AddScaled(target, -q * onLevel, _scaleErrors.AsSpan(start));
    }
}
