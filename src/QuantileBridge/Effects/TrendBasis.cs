using QuantileBridge.Numerics;
using QuantileBridge.Tables;

namespace QuantileBridge.Effects;

/// <summary>
/// Some variables made orthonormal within each level of a grouping, so that calendar years and their squares are as easy to
/// compute with as anything. In a level, variable k is centre + the sum over j &lt;= k of factor[k][j] times column j.
/// </summary>
internal sealed class TrendBasis
{
    /// <summary>What is left of a variable is rounding error below this share of its spread, or the second of its size.</summary>
    private const double OfSpread = 1e-9, OfSize = 1e-13;

    /// <summary>A flat level is given this multiple of that bound as its scale, so that rounding error stays small beside it.</summary>
    private const double FlatScale = 1e3;

    private readonly Grouping _levels;
    private readonly double[]? _weights;
    private readonly double[] _masses;
    private readonly double[][] _centres;
    private readonly double[][][] _factor;

    /// <param name="levels">The grouping.</param>
    /// <param name="variables">The variables, which are not changed.</param>
    /// <param name="isCentred">Whether each level has a constant too.</param>
    /// <param name="weights">The rows' weights.</param>
    public TrendBasis(Grouping levels, double[][] variables, bool isCentred, double[]? weights = null)
    {
        _levels = levels;
        _weights = weights;
        _masses = new double[levels.Count];
        for (int i = 0; i < levels.Codes.Length; i++) _masses[levels.Codes[i]] += weights?[i] ?? 1;
        _centres = Dense.Zeros(variables.Length, levels.Count);
        _factor = [.. variables.Select((_, k) => Dense.Zeros(k + 1, levels.Count))];
        Values = Array.ConvertAll(variables, variable => Columns.Copy(variable));
        IsFlat = Array.ConvertAll(variables, _ => new bool[levels.Count]);
        for (int k = 0; k < variables.Length; k++) Orthonormalise(k, isCentred);
    }

    /// <summary>The columns. Each has a mean square of one in every level, but for the flat ones, where it is zero.</summary>
    public double[][] Values { get; }

    /// <summary>For each variable, the levels in which it adds nothing to the constant and the earlier variables.</summary>
    public bool[][] IsFlat { get; }

    /// <summary>Each level's weighted mean of a column, times another if there is one.</summary>
    public double[] Means(double[] column, double[]? times = null)
    {
        int[] codes = _levels.Codes;
        var means = new double[_levels.Count];
        for (int i = 0; i < codes.Length; i++) means[codes[i]] += column[i] * (times?[i] ?? 1) * (_weights?[i] ?? 1);
        for (int level = 0; level < means.Length; level++) means[level] /= _masses[level];
        return means;
    }

    /// <summary>Turns slopes on the columns into slopes on the variables, and returns what each level's constant gains.</summary>
    public double[] ToVariables(double[][] slopes)
    {
        var gains = new double[_levels.Count];
        for (int k = slopes.Length - 1; k >= 0; k--)
        {
            for (int level = 0; level < gains.Length; level++)
            {
                double slope = slopes[k][level] /= _factor[k][k][level];
                for (int j = 0; j < k; j++) slopes[j][level] -= slope * _factor[k][j][level];
                gains[level] -= slope * _centres[k][level];
            }
        }

        return gains;
    }

    /// <summary>The reverse. A slope in a flat level goes to the constant and the earlier slopes, and leaves zero.</summary>
    public double[] ToColumns(double[][] slopes)
    {
        var gains = new double[_levels.Count];
        for (int k = 0; k < slopes.Length; k++)
        {
            for (int level = 0; level < gains.Length; level++)
            {
                double slope = slopes[k][level];
                gains[level] += slope * _centres[k][level];
                for (int j = 0; j < k; j++) slopes[j][level] += slope * _factor[k][j][level];
                slopes[k][level] = IsFlat[k][level] ? 0 : slope * _factor[k][k][level];
            }
        }

        return gains;
    }

    private void Orthonormalise(int k, bool isCentred)
    {
        double[] column = Values[k];
        double[] sizes = Lengths(column);
        if (isCentred)
        {
            // Measuring from one of its values makes a variable that is constant in a level come out as exact zeros.
            Remove(column, _levels.ValueOfEach(column), null, _centres[k]);
            Remove(column, Means(column), null, _centres[k]);
        }

        // The second round takes out the rounding error of the first, which matters when little is left.
        double[] spreads = Lengths(column);
        for (int round = 0; round < 2 && k > 0; round++)
        {
            for (int j = 0; j < k; j++) Remove(column, Means(column, Values[j]), Values[j], _factor[k][j]);
            if (isCentred) Remove(column, Means(column), null, _centres[k]);
        }

        double[] scales = _factor[k][k] = Lengths(column);
        double usualSize = sizes.Max() is > 0 and var largest ? largest : 1;
        for (int level = 0; level < scales.Length; level++)
        {
            double negligible = (OfSpread * spreads[level]) + (OfSize * (sizes[level] > 0 ? sizes[level] : usualSize));
            IsFlat[k][level] = !(scales[level] > negligible);
            if (IsFlat[k][level]) scales[level] = FlatScale * negligible;
        }

        int[] codes = _levels.Codes;
        for (int i = 0; i < codes.Length; i++) column[i] = IsFlat[k][codes[i]] ? 0 : column[i] / scales[codes[i]];
    }

    private double[] Lengths(double[] column) => Array.ConvertAll(Means(column, column), Math.Sqrt);

    /// <summary>Takes each level's multiple of another column, or of ones, out of a column, and keeps count in a total.</summary>
    private void Remove(double[] column, double[] multiples, double[]? other, double[] total)
    {
        int[] codes = _levels.Codes;
        for (int i = 0; i < codes.Length; i++) column[i] -= multiples[codes[i]] * (other?[i] ?? 1);
        Kernels.AddScaled(total, 1, multiples);
    }
}
