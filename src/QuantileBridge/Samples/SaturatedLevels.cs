using QuantileBridge.Effects;
using QuantileBridge.Numerics;
using QuantileBridge.Tables;

namespace QuantileBridge.Samples;

/// <summary>Finds the levels of a family of trends whose own effect and slopes fit their rows perfectly, as a line does two.</summary>
internal sealed class SaturatedLevels(TrendFamily family)
{
    private readonly int[] _starts = family.Levels.Starts();
    private readonly int[] _rows = family.Levels.Sort([.. Enumerable.Range(0, family.Levels.Codes.Length)]);

    /// <summary>A level with more rows than this cannot be fitted perfectly.</summary>
    public int Width { get; } = family.Members.Length + (family.HasOwnEffects ? 1 : 0);

    /// <summary>The trends on just some rows of one level.</summary>
    public static TrendBasis BasisOn(TrendFamily family, int[] rows)
    {
        double[][] variables = Array.ConvertAll(family.Variables, variable => Columns.Gather<double>(variable, rows));
        return new TrendBasis(new Grouping(new int[rows.Length], 1, _ => ""), variables, family.HasOwnEffects);
    }

    /// <summary>The rows that are left in a level if they are fitted perfectly, and else none.</summary>
    public int[] Find(int level, bool[] isGone)
    {
        int[] rows = Array.FindAll(_rows[_starts[level].._starts[level + 1]], row => !isGone[row]);
        int rank = Width - BasisOn(family, rows).IsFlat.Count(isFlat => isFlat[0]);
        return rank >= rows.Length ? rows : [];
    }
}
