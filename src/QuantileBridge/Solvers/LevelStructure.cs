using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// How the units link the further levels of some regressors, which decides how their normal equations are solved. A small set,
/// such as the years, links everything, so among many levels it joins the dense columns in the border.
/// </summary>
internal sealed class LevelStructure
{
    private const int MostBorderLevels = 100;

    /// <summary>A dense factor always serves groups of up to this many linked levels.</summary>
    private const int MostLinkedLevels = 300;

    /// <summary>With many rows it serves larger ones: it may take as many products for each row as conjugate gradients would.</summary>
    private const double ProductsPerRow = 600;

    private const double MostElements = 2e7;

    private readonly Lazy<Cells> _cells;

    public LevelStructure(Regressors x)
    {
        var inBorder = new bool[x.Width];
        inBorder.AsSpan(0, x.Dense.Length).Fill(true);
        LevelColumns[] large = x.HasManyLevels ? Array.FindAll(x.Levels, set => !TryAddToBorder(set, inBorder, x.Dense.Length)) : x.Levels;
        int[] border = [.. Enumerable.Range(0, x.Width).Where(j => inBorder[j])];
        int[] others = [.. Enumerable.Range(0, x.Width).Where(j => !inBorder[j])];
        BorderSets = Array.FindAll(x.Levels, set => !large.Contains(set));
        _cells = new(() => new Cells(x, large));

        int[][] groups = others.Length == 0 ? [] : x.HasManyLevels ? LinkedGroups(x, large, others) : [others];
        double products = groups.Sum(group => Math.Pow(group.Length, 3) / 6);
        double elements = groups.Sum(group => group.Length * (group.Length / 2.0));
        bool isCheap = groups.All(group => group.Length <= MostLinkedLevels) || products <= ProductsPerRow * x.Rows;
        Layout = isCheap && elements <= MostElements
            ? new BlockLayout(border, groups)
            : new BlockLayout(border, Array.ConvertAll(others, int[] (level) => [level])) { IsBorderOnly = true };
    }

    /// <summary>The layout of the normal equations. When they are too large to write out it holds the border only.</summary>
    public BlockLayout Layout { get; }

    public LevelColumns[] BorderSets { get; }

    /// <summary>The cells of the sets outside the border.</summary>
    public Cells Cells => _cells.Value;

    private static bool TryAddToBorder(LevelColumns set, bool[] inBorder, int dense)
    {
        int room = MostBorderLevels + dense - inBorder.AsSpan().Count(true);
        List<int> added = [];
        foreach (int level in set.Places)
        {
            if (level < 0 || inBorder[level]) continue;
            inBorder[level] = true;
            added.Add(level);
            if (added.Count > room) break;
        }

        if (added.Count <= room) return true;
        foreach (int level in added) inBorder[level] = false;
        return false;
    }

    /// <summary>The levels of some sets, in ascending groups that no unit links to one another.</summary>
    private static int[][] LinkedGroups(Regressors x, LevelColumns[] sets, int[] levels)
    {
        var groups = new DisjointSets(x.Width);
        for (int unit = 0; unit < x.Units && groups.SizeAround(levels[0]) < levels.Length; unit++)
        {
            int previous = -1;
            foreach (LevelColumns set in sets)
            {
                foreach (int level in set.Places.AsSpan(x.RowsOf(unit)))
                {
                    if (level < 0 || level == previous) continue;
                    if (previous >= 0) groups.Join(level, previous);
                    previous = level;
                }
            }
        }

        return [.. levels.GroupBy(groups.Root, (_, members) => members.ToArray())];
    }
}
