namespace QuantileBridge.Designs;

/// <summary>
/// A term that was dropped because, on every row of the sample, it is a sum of effects. Its slope is unknown, so a prediction is
/// identified only where the term is still that sum: not for a person with other schooling than their own.
/// </summary>
/// <param name="Feature">The term.</param>
/// <param name="Sets">The effects that add up to it: for each set in the order of the formula, a value for each level.</param>
/// <param name="Tolerance">The most by which a row of the sample can differ from its sum.</param>
/// <param name="Levels">The levels of those sets in the sample that was fitted, which may have left singletons out.</param>
internal sealed record AbsorbedTerm(Feature Feature, double[][] Sets, double Tolerance, Tables.Grouping[] Levels)
{
    /// <summary>Makes a prediction NaN wherever the term's value is not the sum of those effects.</summary>
    public void Blank(Span<double> prediction, ReadOnlySpan<double> values, ReadOnlySpan<double> sums)
    {
        for (int row = 0; row < prediction.Length; row++)
        {
            if (Math.Abs(values[row] - sums[row]) > Tolerance) prediction[row] = double.NaN;
        }
    }
}
