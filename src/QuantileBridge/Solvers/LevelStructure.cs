using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>How the units link the further levels of some regressors, which decides how their normal equations are solved.</summary>
internal sealed class LevelStructure
{
    /// <summary>A dense factor always serves groups of up to this many linked levels.</summary>
    private const int MostLinkedLevels = 300;

    /// <summary>With many rows it serves larger ones: it may take as many products for each row as conjugate gradients would.</summary>
    private const double ProductsPerRow = 600;

    private const double MostElements = 2e7;

    private readonly Lazy<Cells> _cells;

    public LevelStructure(Regressors x)
    {
        _cells = new(() => new Cells(x));
        int[][] groups = LinkedGroups(x);
        double products = groups.Sum(group => Math.Pow(group.Length, 3) / 6);
        double elements = groups.Sum(group => group.Length * (x.Dense.Length + (group.Length / 2.0)));
        bool isCheap = groups.All(group => group.Length <= MostLinkedLevels) || products <= ProductsPerRow * x.Rows;
        if (isCheap && elements <= MostElements) Layout = new BlockLayout(x.Dense.Length, groups);
    }

    /// <summary>The layout of the normal equations; null when they are too large to write out.</summary>
    public BlockLayout? Layout { get; }

    public Cells Cells => _cells.Value;

    /// <summary>The coefficients of the further levels, in ascending groups that no unit links to one another.</summary>
    private static int[][] LinkedGroups(Regressors x)
    {
        int[] levels = [.. Enumerable.Range(x.Dense.Length, x.Width - x.Dense.Length)];
        if (!x.HasManyLevels) return levels.Length == 0 ? [] : [levels];

        var groups = new DisjointSets(x.Width);
        for (int unit = 0; unit < x.Units && groups.SizeAround(levels[0]) < levels.Length; unit++)
        {
            int previous = -1;
            foreach (LevelColumns set in x.Levels)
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
