using QuantileBridge.Tables;

namespace QuantileBridge.Effects;

/// <summary>The sets of trends that share their levels, as id[[t]] and id[[u]] do.</summary>
internal sealed class TrendFamily
{
    /// <summary>For each level of the host, the family's level that it lies in.</summary>
    private readonly int[] _levelOfHost = [];

    private TrendFamily(Grouping[] sets, double[]?[] slopes, int[] members)
    {
        Members = members;
        Levels = sets[members[0]];
        Variables = Array.ConvertAll(members, set => slopes[set]!);
        IEnumerable<int> hosts = Enumerable.Range(0, sets.Length).Where(set => slopes[set] is null && sets[set].IsNestedIn(Levels));
        Host = hosts.OrderBy(set => sets[set].Count).Cast<int?>().FirstOrDefault();
        Basis = new TrendBasis(Levels, Variables, isCentred: Host is not null);
        if (Host is not { } host) return;

        HasOwnEffects = sets[host].Count == Levels.Count;
        _levelOfHost = new int[sets[host].Count];
        foreach ((int row, int level) in sets[host].Codes.Index()) _levelOfHost[level] = Levels.Codes[row];
    }

    /// <summary>Their places among the sets.</summary>
    public int[] Members { get; }

    public Grouping Levels { get; }

    /// <summary>What each member multiplies, as the user gave it.</summary>
    public double[][] Variables { get; }

    /// <summary>The coarsest set of effects that gives each level a constant. With one, the trends are centred.</summary>
    public int? Host { get; }

    /// <summary>Whether the host has just the family's levels.</summary>
    public bool HasOwnEffects { get; }

    public TrendBasis Basis { get; }

    public static TrendFamily[] Of(Grouping[] sets, double[]?[] slopes)
    {
        int FirstAlike(int set) => Array.FindIndex(sets, other => other.Codes.AsSpan().SequenceEqual(sets[set].Codes));
        IEnumerable<int> trends = Enumerable.Range(0, sets.Length).Where(set => slopes[set] is not null);
        return [.. trends.GroupBy(FirstAlike).Select(members => new TrendFamily(sets, slopes, [.. members]))];
    }

    /// <summary>Rewrites the values of all the sets, in place, so that the members' are slopes on the variables themselves.</summary>
    public void ToVariables(double[][] values) => AddToHost(values, Basis.ToVariables(SlopesIn(values)));

    /// <summary>The reverse.</summary>
    public void ToColumns(double[][] values) => AddToHost(values, Basis.ToColumns(SlopesIn(values)));

    private double[][] SlopesIn(double[][] values) => Array.ConvertAll(Members, set => values[set]);

    private void AddToHost(double[][] values, double[] gains)
    {
        if (Host is not { } host) return;
        for (int level = 0; level < _levelOfHost.Length; level++) values[host][level] += gains[_levelOfHost[level]];
    }
}
