using QuantileBridge.Numerics;
using QuantileBridge.Solvers;

namespace QuantileBridge.Effects;

/// <summary>Gives each level of the further sets of effects its place among the solvers' coefficients, unless it is redundant.</summary>
internal sealed class EffectCoding
{
    private readonly FixedEffects _effects;
    private readonly int _rows;

    /// <summary>For each further set, each level's place, or -1.</summary>
    private readonly int[][] _places;
    private readonly double[] _shares;
    private readonly System.Collections.Concurrent.ConcurrentDictionary<int, LevelColumns[]> _rowPlaces = [];

    public EffectCoding(FixedEffects effects, int rows, Workers workers)
    {
        _effects = effects;
        _rows = rows;
        int next = 0;
        _places = [.. effects.Sets.Skip(1).Select(set => new int[set.Count])];
        foreach (TrendFamily family in effects.Families)
        {
            foreach ((int set, bool[] isFlat) in family.Members.Zip(family.Basis.IsFlat))
                _places[set - 1] = Array.ConvertAll(isFlat, flat => flat ? -1 : 0);
        }

        foreach (int[] places in _places)
        {
            foreach (ref int place in places.AsSpan()) place = place < 0 ? -1 : next++;
        }

        // A trend has a mean square of one within its level, as a dummy has.
        IEnumerable<int> sizes = _places.SelectMany((places, s) => effects.Sets[s + 1].Sizes().Where((_, level) => places[level] >= 0));
        _shares = [.. sizes.Select(size => (double)size / rows)];
        if (next == 0) return;

        bool[] redundant = RedundantLevels.Find(Regressors([]), workers);
        _shares = [.. _shares.Where((_, place) => !redundant[place])];
        _rowPlaces.Clear();
        next = 0;
        foreach (int[] places in _places)
        {
            foreach (ref int place in places.AsSpan()) place = place < 0 || redundant[place] ? -1 : next++;
        }
    }

    /// <summary>The given columns followed by the effects.</summary>
    public Regressors Regressors(double[][] dense)
    {
        LevelColumns[] levels = _rowPlaces.GetOrAdd(dense.Length, RowPlaces);
        return new Regressors(_rows, dense, _effects.UnitStart, levels, [.. dense.Select(_ => 1.0), .. _shares]);
    }

    /// <summary>The value of every level, from the coefficients of the further levels and the sum of a row's effects.</summary>
    public double[][] Values(ReadOnlySpan<double> coefficients, Func<int, double> sumOfEffects)
    {
        double[][] values = _effects.Zeros();
        for (int s = 1; s < values.Length; s++)
        {
            int[] places = _places[s - 1];
            for (int level = 0; level < places.Length; level++) values[s][level] = places[level] < 0 ? 0 : coefficients[places[level]];
        }

        for (int unit = 0; values.Length > 0 && unit < values[0].Length; unit++)
        {
            int row = _effects.UnitStart![unit];
            values[0][unit] = sumOfEffects(row);
            for (int s = 1; s < values.Length; s++)
                values[0][unit] -= values[s][_effects.Sets[s].Codes[row]] * (_effects.Multipliers[s]?[row] ?? 1);
        }

        return values;
    }

    /// <summary>For each further set, each row's coefficient when <paramref name="offset"/> dense columns come first.</summary>
    private LevelColumns[] RowPlaces(int offset)
    {
        var rowPlaces = new LevelColumns[_places.Length];
        foreach ((int s, int[] places) in _places.Index())
        {
            int[] ofRows = Array.ConvertAll(_effects.Sets[s + 1].Codes, code => places[code] < 0 ? -1 : offset + places[code]);
            rowPlaces[s] = new LevelColumns(ofRows, _effects.Multipliers[s + 1]);
        }

        return rowPlaces;
    }
}
