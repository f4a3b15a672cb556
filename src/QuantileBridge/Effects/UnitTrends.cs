using QuantileBridge.Numerics;

namespace QuantileBridge.Effects;

/// <summary>The units' own trends, orthonormal under some weights, so that they come out of a column exactly, as the means do.</summary>
internal sealed class UnitTrends
{
    private readonly int[] _starts;
    private readonly int[] _members;
    private readonly double[]? _weights;
    private readonly double[] _unitWeights;

    /// <summary>Null without weights, when the sample's own columns serve.</summary>
    private readonly TrendBasis? _weighted;

    public UnitTrends(FixedEffects effects, double[]? weights, double[] unitWeights)
    {
        _starts = effects.UnitStart!;
        _members = effects.OnUnits?.Members ?? [];
        _weights = weights;
        _unitWeights = unitWeights;
        double[][] unweighted = effects.OnUnits?.Basis.Values ?? [];
        _weighted = weights is null ? null : new TrendBasis(effects.Sets[0], unweighted, isCentred: true, weights);
        Values = _weighted?.Values ?? unweighted;
    }

    /// <summary>Within a unit each has a weighted mean of zero, and a weighted mean square of one or zero.</summary>
    public double[][] Values { get; }

    public double[][] Zeros() => Dense.Zeros(Values.Length, _unitWeights.Length);

    /// <summary>Moves the trends of some units out of a column and into their slopes.</summary>
    public void Remove(double[] column, double[][] slopes, int firstUnit, int endUnit)
    {
        double[]? weights = _weights;
        for (int unit = firstUnit; unit < endUnit; unit++)
        {
            int start = _starts[unit], end = _starts[unit + 1];
            for (int k = 0; k < Values.Length; k++)
            {
                double[] trend = Values[k];
                double slope = 0;
                for (int i = start; i < end; i++) slope += column[i] * trend[i] * (weights is null ? 1 : weights[i]);
                slope /= _unitWeights[unit];
                for (int i = start; i < end; i++) column[i] -= slope * trend[i];
                slopes[k][unit] += slope;
            }
        }
    }

    /// <summary>Puts slopes on these columns among the values of the sample's sets.</summary>
    public void Store(double[][] slopes, double[][] values)
    {
        if (_weighted is not null) Kernels.AddScaled(values[0], 1, _weighted.ToVariables(slopes));
        foreach ((int set, double[] own) in _members.Zip(slopes)) values[set] = own;
    }
}
