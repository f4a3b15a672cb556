using QuantileBridge.Designs;
using QuantileBridge.Formulas;
using QuantileBridge.Numerics;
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

    public Panel(Specification specification, Sample sample, string? time)
    {
        Sample = sample;
        Grouping? periods = time is null ? null : Periods.Order(specification.Source.Frame[new Name(time)].Take(sample.Rows), time);
        Period = periods?.Codes;

        // The largest set may be the periods themselves.
        Units = periods is null ? sample.Effects.Sets[0] : Array.Find(sample.Effects.Sets, set => !set.IsNestedIn(periods))
            ?? throw new InputException($"{Words.Quote(time!)} does not vary within the levels of any set of effects, so it orders no unit's rows.");
        Order = periods is null ? specification.OrderOf(sample) : null;

        int[] ordered = Order?.Rows ?? periods!.Sort([.. Enumerable.Range(0, sample.Length)]);
        _rows = Units.Take(ordered).Sort(ordered);
        _starts = Units.Starts();
    }

    public Sample Sample { get; }

    public Grouping Units { get; }

    /// <summary>The period of each row; null when there is no time.</summary>
    public int[]? Period { get; }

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

    /// <summary>The ways to halve the units, each as the share of every row that goes to the first half.</summary>
    public IEnumerable<double[]> Halvings(int randomCount, long seed)
    {
        if (Period is null)
        {
            int[] units = Order!.Levels(Units);
            return Enumerable.Range(0, randomCount).Select(index => AtRandom(units, new RandomStream(~seed, index)));
        }

        // The middle one of an odd number of periods goes to each half in turn.
        bool hasOddUnits = Enumerable.Range(0, Units.Count).Select(LengthOf).Any(length => length > FewestPeriods && length % 2 == 1);
        return hasOddUnits ? [InTime(Math.Floor), InTime(Math.Ceiling)] : [InTime(Math.Floor)];
    }

    private double[] InTime(Func<double, double> round)
    {
        var shares = new double[Sample.Length];
        for (int unit = 0; unit < Units.Count; unit++)
        {
            double length = LengthOf(unit);
            double wanted = length < FewestPeriods ? length : round(length / 2);
            ReadOnlySpan<int> rows = RowsOf(unit);
            for (int i = 0, seen = 0; i < rows.Length; i++)
            {
                if (i == 0 || Period![rows[i]] != Period[rows[i - 1]]) seen++;
                shares[rows[i]] = seen <= wanted ? 1 : 0;
            }
        }

        return shares;
    }

    /// <summary>Within a unit every half is equally likely. The copies of a row are dealt out one by one, unless they are many.</summary>
    private double[] AtRandom(int[] units, RandomStream random)
    {
        const double mostDealt = 10_000;
        var shares = new double[Sample.Length];
        foreach (int unit in units)
        {
            bool isWhole = LengthOf(unit) < FewestPeriods;
            double left = 0;
            foreach (int row in RowsOf(unit)) left += CopiesOf(row) > mostDealt ? 0 : CopiesOf(row);
            double wanted = isWhole ? left : Math.Floor(left / 2);
            foreach (int row in RowsOf(unit))
            {
                double copies = CopiesOf(row);
                double taken = copies > mostDealt ? copies / 2 : 0;
                for (int copy = 0; copy < copies && copies <= mostDealt; copy++, left--)
                {
                    if (random.NextUniform() * left >= wanted) continue;
                    wanted--;
                    taken++;
                }

                shares[row] = taken / copies;
            }
        }

        return shares;
    }

    /// <summary>The sample in which each half of a unit has an effect of its own.</summary>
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
                halves.Add(half);
                weights.Add(share * (Sample.Weights?[row] ?? 1));
            }
        }

        var finer = new Grouping([.. halves], 2 * Units.Count, half => Units.Label(half / 2));
        return Sample.Refine([.. rows], Sample.Weights is null ? null : [.. weights], Units, finer);
    }
}
