using QuantileBridge.Tables;

namespace QuantileBridge.Effects;

/// <summary>
/// The connected parts of the graph in which rows link the levels of two sets. With a variable, it also finds the parts in
/// which that is a value for the level of one set plus a value for the level of the other.
/// </summary>
internal sealed class Links
{
    private readonly int[] _parents;

    /// <summary>Each node's value less its parent's, when a row's variable is its second level's value less its first's.</summary>
    private readonly double[] _gaps;

    public Links(Grouping first, Grouping second, double[]? variable = null)
    {
        _parents = [.. Enumerable.Range(0, first.Count + second.Count)];
        _gaps = new double[_parents.Length];
        double rounding = variable is null ? 0 : 1e-13 * variable.Max(Math.Abs);
        double[] common = variable is null ? [] : second.ValueOfEach(variable);
        bool[] breaksSum = new bool[first.Count], varies = new bool[first.Count];
        for (int row = 0; row < first.Codes.Length; row++)
        {
            int level = first.Codes[row];
            int own = Root(level, out double ownGap);
            int other = Root(first.Count + second.Codes[row], out double otherGap);
            double miss = (variable?[row] ?? 0) + ownGap - otherGap;
            if (own != other) (_parents[other], _gaps[other]) = (own, miss);
            else if (Math.Abs(miss) > rounding) breaksSum[level] = true;
            if (variable is not null && Math.Abs(variable[row] - common[second.Codes[row]]) > rounding) varies[level] = true;
        }

        // A root is always a level of the first set.
        PartOfFirst = [.. Enumerable.Range(0, first.Count).Select(level => Root(level, out _))];
        PartOfSecond = [.. Enumerable.Range(first.Count, second.Count).Select(node => Root(node, out _))];
        IsSum = PartsWithout(breaksSum);
        IsCommon = PartsWithout(varies);
    }

    /// <summary>Each level's part, which goes by the number of one of its levels in the first set.</summary>
    public int[] PartOfFirst { get; }

    public int[] PartOfSecond { get; }

    /// <summary>For each part, whether the variable is such a sum, as age is of the year and a person's birth.</summary>
    public bool[] IsSum { get; }

    /// <summary>For each part, whether the level of the second set alone gives the variable.</summary>
    public bool[] IsCommon { get; }

    public int Count => PartOfFirst.Where((part, level) => part == level).Count();

    private int Root(int node, out double gap)
    {
        for (gap = 0; _parents[node] != node; node = _parents[node])
        {
            int parent = _parents[node];
            gap += _gaps[node] += _gaps[parent];
            _parents[node] = _parents[parent];
        }

        return node;
    }

    private bool[] PartsWithout(bool[] faults)
    {
        bool[] isSound = Array.ConvertAll(faults, _ => true);
        for (int level = 0; level < faults.Length; level++) isSound[PartOfFirst[level]] &= !faults[level];
        return isSound;
    }
}
