using QuantileBridge.Formulas;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Designs;

/// <summary>
/// An order of the rows, and of any blocks of them, that depends on their values alone: not on where they stand in the table,
/// on the names of ids, or on the units of a column. Random numbers dealt out in this order give one answer for one data set.
/// </summary>
/// <remarks>Rows are sorted by the outcome, and ties by one column after another, and then by the company that they keep.</remarks>
internal sealed class ValueOrder
{
    /// <summary>Values closer than this share of a column's range differ by rounding alone, as computed columns do.</summary>
    private const double Rounding = 1e-11;

    private readonly Sample _sample;

    /// <summary>For each place in the order, whether its row differs from the one before.</summary>
    private readonly bool[] _startsRun;

    public ValueOrder(Encoding encoding, Frame frame, Sample sample)
    {
        _sample = sample;
        Rows = [.. Enumerable.Range(0, sample.Length)];
        _startsRun = new bool[sample.Length];
        _startsRun[0] = true;

        BreakTies(sample.Take(frame.Numbers(encoding.Formula.Outcome)), Rounding);
        BreakTiesByColumns([.. encoding.Endogenous, .. encoding.Exogenous, .. encoding.Instruments], frame);
        foreach (double[] slope in sample.Effects.Slopes.OfType<double[]>().TakeWhile(_ => HasTies)) BreakTies(slope, Rounding);
        if (!sample.IsFrequency && sample.Weights is { } weights) BreakTies(weights, Rounding);

        // A second round carries what one set has told apart over to the others.
        Grouping[] sets = [.. sample.Effects.InFormulaOrder, .. sample.Clusters];
        foreach (Grouping set in sets.Concat(sets).TakeWhile(_ => HasTies))
            BreakTies(Columns.Gather<double>(Signatures(set), set.Codes), tolerance: 0);
    }

    /// <summary>The rows of the sample, in order. Those that remain tied are alike in every way that the model sees.</summary>
    public int[] Rows { get; }

    private bool HasTies => _startsRun.Contains(false);

    /// <summary>The levels of a grouping of the sample, in order.</summary>
    public int[] Levels(Grouping set)
    {
        int[] levels = [.. Enumerable.Range(0, set.Count)];
        Array.Sort(Signatures(set), levels);
        return levels;
    }

    private static bool IsDummy(double[] values) => !values.Distinct().Skip(2).Any();

    /// <summary>Dummies come last, because their order follows the names of their levels.</summary>
    private void BreakTiesByColumns(Feature[] features, Frame frame)
    {
        List<Feature> dummies = [];
        foreach (Feature feature in features.TakeWhile(_ => HasTies))
        {
            double[] values = feature.Evaluate(frame, _sample);
            if (IsDummy(values)) dummies.Add(feature);
            else BreakTies(values, Rounding);
        }

        foreach (Feature feature in dummies.TakeWhile(_ => HasTies)) BreakTies(feature.Evaluate(frame, _sample), Rounding);
    }

    /// <summary>Sorts each run of tied rows by a key, and splits it where the key changes.</summary>
    private void BreakTies(double[] keyOfRow, double tolerance)
    {
        double[] keys = Columns.Gather<double>(keyOfRow, Rows);
        double gap = tolerance * (keys.Max() - keys.Min());
        for (int start = 0, end; start < keys.Length; start = end)
        {
            end = start + 1;
            while (end < keys.Length && !_startsRun[end]) end++;
            Array.Sort(keys, Rows, start, end - start);
            for (int i = start + 1; i < end; i++) _startsRun[i] = keys[i] - keys[i - 1] > gap;
        }
    }

    /// <summary>For each level, a hash of the ranks of its rows, in which a frequency counts as that many rows.</summary>
    private double[] Signatures(Grouping set)
    {
        var sums = new ulong[set.Count];
        ulong rank = 0;
        for (int place = 0; place < Rows.Length; place++)
        {
            int row = Rows[place];
            rank += _startsRun[place] ? 1UL : 0;
            sums[set.Codes[row]] += RandomStream.Mix(rank) * (ulong)(_sample.Frequencies?[row] ?? 1);
        }

        return Array.ConvertAll(sums, sum => (double)(sum >> 12));
    }
}
