using QuantileBridge.Designs;
using QuantileBridge.Formulas;
using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Estimators;

/// <summary>The rows of each unit of a sample, in the order of time if that is known, and else in the order of their values.</summary>
internal sealed class Panel
{
    /// <summary>Each half needs two periods to say anything about a slope.</summary>
    public const int FewestPeriods = 4;

    private readonly int[] _starts;
    private readonly int[] _rows;
    private readonly Grouping? _periods;

    public Panel(Specification specification, Sample sample, string? time)
    {
        Sample = sample;
        Grouping? periods = time is null ? null : Periods.Order(specification.Source.Frame[new Name(time)].Take(sample.Rows), time);
        _periods = periods;

        // The largest set may be the periods themselves.
        Grouping? units = Array.Find(sample.Effects.Sets[..sample.Effects.PlainCount], set => periods is null || !set.IsNestedIn(periods));
        Units = units ?? throw new InputException(
            $"{Words.Quote(time!)} does not vary within the levels of any set of effects, so it orders no unit's rows.");
        if (sample.Effects.Families.Any(family => family.Levels.IsNestedIn(Units)))
        {
            throw new InputException(
                "The jackknife measures the noise in a unit's effect by halving the unit, which does not measure that in its trend; "
                + "put the trends on larger groups, as in 'id + state[t]', or leave the jackknife out.");
        }

        Order = periods is null ? specification.OrderOf(sample) : null;

        int[] ordered = Order?.Rows ?? periods!.Sort([.. Enumerable.Range(0, sample.Length)]);
        _rows = Units.Take(ordered).Sort(ordered);
        _starts = Units.Starts();
    }

    public Sample Sample { get; }

    public Grouping Units { get; }

    /// <summary>The period of each row; null when there is no time.</summary>
    public int[]? Period => _periods?.Codes;

    /// <summary>The order of the values; null when there is a time.</summary>
    public ValueOrder? Order { get; }

    public ReadOnlySpan<int> RowsOf(int unit) => _rows.AsSpan(_starts[unit].._starts[unit + 1]);

    /// <summary>The number of observations that a row stands for. A unit that the bootstrap drew twice is no longer for that.</summary>
    public double CopiesOf(int row) => Sample.IsFrequency ? Math.Round((Sample.Weights?[row] ?? 1) / (Sample.Copies?[row] ?? 1)) : 1;

    /// <summary>The number of pieces into which a unit can be cut: its distinct periods, or without a time its observations.</summary>
    public double LengthOf(int unit)
    {
        ReadOnlySpan<int> rows = RowsOf(unit);
        double length = 0;
        for (int i = 0; i < rows.Length; i++)
        {
            if (Period is null) length += CopiesOf(rows[i]);
            else if (i == 0 || Period[rows[i]] != Period[rows[i - 1]]) length++;
        }

        return length;
    }

    /// <summary>The sample in which each half has effects of its own, but for period effects and the trends of larger groups.</summary>
    public Sample Split(double[] firstShares)
    {
        List<int> rows = new(Sample.Length);
        List<int> halves = new(Sample.Length);
        List<double> weights = new(Sample.Length);
        for (int half = 0; half < 2 * Units.Count; half++)
        {
            foreach (int row in RowsOf(half / 2))
            {
                double share = half % 2 == 0 ? firstShares[row] : 1 - firstShares[row];
                if (share == 0) continue;
                rows.Add(row);
                halves.Add(half % 2);
                weights.Add(share * (Sample.Weights?[row] ?? 1));
            }
        }

        int[] listed = [.. rows];
        double[]?[] slopes = Sample.Effects.ToFormulaOrder(Sample.Effects.Slopes);
        Grouping Halved(Grouping set, int position)
        {
            if (slopes[position] is not null || (_periods is not null && set.IsNestedIn(_periods))) return set.Take(listed);
            int[] codes = [.. listed.Select((row, i) => (2 * set.Codes[row]) + halves[i])];
            return new Grouping(codes, 2 * set.Count, level => set.Label(level / 2));
        }

        bool isUnweighted = Sample.Weights is null && listed.Length == Sample.Length;
        return Sample.Regroup(listed, isUnweighted ? null : [.. weights], [.. Sample.Effects.InFormulaOrder.Select(Halved)]);
    }
}
