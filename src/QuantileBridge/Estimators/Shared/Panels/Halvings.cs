using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators;

/// <summary>The ways in which a panel's units are cut in two: in the order of time if that is known, and else at random.</summary>
internal sealed class Halvings
{
    /// <summary>A frequency beyond this is halved outright, not copy by copy.</summary>
    private const double MostDealt = 10_000;

    private readonly Panel _panel;
    private readonly long _seed;
    private readonly int[] _unitsByValue;

    public Halvings(Panel panel, int randomCount, long seed)
    {
        _panel = panel;
        _unitsByValue = panel.Order?.Levels(panel.Units) ?? [];

        // The complement keeps these streams apart from the bootstrap's.
        _seed = ~seed;

        Count = panel.Period is null ? randomCount : 1;
    }

    public int Count { get; }

    /// <summary>The share of each row that goes to the first half of its unit. A unit too short to cut goes there whole.</summary>
    public double[] this[int index] => _panel.Period is { } periods ? InTime(periods) : AtRandom(new RandomStream(_seed, index));

    /// <summary>The middle one of an odd number of periods is shared between the halves.</summary>
    private double[] InTime(int[] periods)
    {
        var shares = new double[_panel.Sample.Length];
        for (int unit = 0; unit < _panel.Units.Count; unit++)
        {
            double length = _panel.LengthOf(unit);
            double wanted = length < Panel.FewestPeriods ? length : length / 2;
            ReadOnlySpan<int> rows = _panel.RowsOf(unit);
            for (int i = 0, earlier = 0; i < rows.Length; i++)
            {
                if (i > 0 && periods[rows[i]] != periods[rows[i - 1]]) earlier++;
                shares[rows[i]] = Math.Clamp(wanted - earlier, 0, 1);
            }
        }

        return shares;
    }

    /// <summary>Within a unit every half is equally likely. The copies of a row are dealt out one by one, unless they are many.</summary>
    private double[] AtRandom(RandomStream random)
    {
        var shares = new double[_panel.Sample.Length];
        foreach (int unit in _unitsByValue)
        {
            bool isWhole = _panel.LengthOf(unit) < Panel.FewestPeriods;
            double left = 0;
            foreach (int row in _panel.RowsOf(unit)) left += _panel.CopiesOf(row) > MostDealt ? 0 : _panel.CopiesOf(row);
            double wanted = isWhole ? left : Math.Floor(left / 2);
            foreach (int row in _panel.RowsOf(unit))
            {
                double copies = _panel.CopiesOf(row);
                double taken = copies > MostDealt ? copies / 2 : 0;
                for (int copy = 0; copy < copies && copies <= MostDealt; copy++, left--)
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
}
