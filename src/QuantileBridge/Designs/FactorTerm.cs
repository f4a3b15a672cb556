using QuantileBridge.Formulas;
using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Designs;

/// <summary>
/// Neighbouring columns of zeros and ones, no two of which are one in the same row. They are found by their values, so a factor is
/// the same whether the formula names it or a host has expanded it.
/// </summary>
/// <param name="Dummies">The columns.</param>
/// <param name="Codes">By the rows of the table, for those in the sample: the number from one of its dummy, or zero.</param>
internal sealed record FactorTerm(Feature[] Dummies, int[] Codes)
{
    /// <summary>Fewer dummies than this in one factor, or in all of them, are quicker as dense columns.</summary>
    private const int FewestInOne = 4, FewestInAll = 16;

    /// <summary>Up to this many observations times squared dummies, dense columns cost next to nothing.</summary>
    public const double MostDenseWork = 5e7;

    /// <summary>The factors among the columns; none unless they are large enough to be worth keeping sparse.</summary>
    public static FactorTerm[] Among(Feature[] features, Frame frame, Sample sample)
    {
        bool AreMany(double count) => count >= FewestInAll && sample.Observations * count * count > MostDenseWork;
        if (!AreMany(features.Length)) return [];

        List<FactorTerm> factors = [];
        for (int next = 0; next < features.Length;)
        {
            ReadOnlySpan<Feature> rest = features.AsSpan(next);
            FactorTerm? run = OfOneVariable(rest, frame) ?? OfInteraction(rest, frame) ?? ByValue(rest, frame, sample);
            if (run?.Dummies.Length >= FewestInOne) factors.Add(run);
            next += run?.Dummies.Length ?? 1;
        }

        return AreMany(factors.Sum(factor => factor.Dummies.Length)) ? [.. factors] : [];
    }

    /// <summary>The dummies with which the list starts, when they name levels of a variable that has its codes already.</summary>
    private static FactorTerm? OfOneVariable(ReadOnlySpan<Feature> features, Frame frame)
    {
        if (features[0].Parts is not [{ Level: not null, Variable: var variable }]) return null;
        Dictionary<string, int> numbers = [];
        foreach (Feature feature in features)
        {
            if (feature.Parts is not [{ Level: { } level } part] || part.Variable != variable) break;
            numbers[level] = numbers.Count + 1;
        }

        Grouping levels = frame[variable].Levels();
        int[] numberOfLevel = Array.ConvertAll(levels.Labels(), numbers.GetValueOrDefault);
        bool isSoAlready = numberOfLevel.SequenceEqual(Enumerable.Range(0, levels.Count));
        int[] codes = isSoAlready ? levels.Codes : Array.ConvertAll(levels.Codes, code => code < 0 ? 0 : numberOfLevel[code]);
        return new FactorTerm(features[..numbers.Count].ToArray(), codes);
    }

    /// <summary>The same for combinations of the levels of several variables.</summary>
    private static FactorTerm? OfInteraction(ReadOnlySpan<Feature> features, Frame frame)
    {
        if (!IsCell(features[0])) return null;
        Expression[] variables = [.. features[0].Parts.Select(part => part.Variable)];
        Grouping[] levels = Array.ConvertAll(variables, variable => frame[variable].Levels());
        Dictionary<string, int> numbers = [];
        foreach (Feature feature in features)
        {
            if (!IsCell(feature) || !feature.Parts.Select(part => part.Variable).SequenceEqual(variables)) break;
            numbers[string.Join('\0', feature.Parts.Select(part => part.Level))] = numbers.Count + 1;
        }

        int NumberAt(int row) => numbers.GetValueOrDefault(string.Join('\0', levels.Select(own => own.Label(own.Codes[row]))));
        Grouping cells = Grouping.Combine(levels);
        var numberOfCell = new int?[cells.Count];
        int[] codes = [.. cells.Codes.Select((cell, row) => cell < 0 ? 0 : numberOfCell[cell] ??= NumberAt(row))];
        return new FactorTerm(features[..numbers.Count].ToArray(), codes);
    }

    /// <summary>Whether a column is the dummy of a level, or of a combination of levels.</summary>
    private static bool IsCell(Feature feature) => !feature.IsIntercept && feature.Parts.All(part => part.Level is not null);

    private static FactorTerm? ByValue(ReadOnlySpan<Feature> features, Frame frame, Sample sample)
    {
        int[]? codes = null;
        int count = 0;
        foreach (Feature feature in features)
        {
            if (feature.IsIntercept || IsCell(feature) || RowsWithOne(feature, frame, sample) is not { } rows) break;
            int[] known = codes ??= new int[sample.TableRows];
            if (rows.Exists(row => known[row] != 0)) break;
            count++;
            foreach (int row in rows) known[row] = count;
        }

        return codes is null ? null : new FactorTerm(features[..count].ToArray(), codes);
    }

    /// <summary>The rows of the table in which a column is one; null unless it is zero in the rest of the sample.</summary>
    private static List<int>? RowsWithOne(Feature feature, Frame frame, Sample sample)
    {
        // A plain column is read in place, so that one which is no dummy costs a few rows.
        bool isPlain = feature.Parts is [{ Level: null }];
        ReadOnlySpan<double> values = isPlain ? frame.Numbers(feature.Parts[0].Variable) : feature.Evaluate(frame, sample);
        int[] rows = sample.Rows;
        List<int> ones = [];
        for (int i = 0; i < rows.Length; i++)
        {
            double value = values[isPlain ? rows[i] : i];
            if (value == 0) continue;
            if (value != 1) return null;
            ones.Add(rows[i]);
        }

        return ones;
    }
}
