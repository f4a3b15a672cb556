using QuantileBridge.Numerics;
using QuantileBridge.Tables;

namespace QuantileBridge.Effects;

/// <summary>The number of parameters in effects with trends.</summary>
/// <param name="Total">That of all the sets.</param>
/// <param name="OfTrends">What the trends add to the other sets.</param>
internal sealed record TrendRank(int Total, int OfTrends)
{
    /// <summary>Up to this many levels beside the units, the rank is found by elimination, as a fit with dummies finds it.</summary>
    private const int MostEliminated = 1000;

    public static TrendRank Of(FixedEffects effects)
    {
        Grouping[] plain = effects.Sets[..effects.PlainCount];
        if (effects.Further.Length == 0 || effects.Sets.Skip(1).Sum(set => set.Count) > MostEliminated) return ByPairs(effects);

        int total = ByElimination(effects);
        return new TrendRank(total, total - ByElimination(new FixedEffects(plain, [.. Enumerable.Range(0, plain.Length)])));
    }

    /// <summary>
    /// Each set loses what it shares with whichever earlier set of effects it shares most. That misses only what three or more
    /// sets together make redundant, so the count is never too low.
    /// </summary>
    public static TrendRank ByPairs(FixedEffects effects)
    {
        Grouping[] plain = effects.Sets[..effects.PlainCount];
        int Added(Grouping set, int s) => set.Count - plain[..s].Select(earlier => new Links(set, earlier).Count).DefaultIfEmpty().Max();
        int ofTrends = effects.Families.Sum(family => family.Members.Select((_, k) => AddedBy(family, k, plain)).Sum());
        return new TrendRank(plain.Select(Added).Sum() + ofTrends, ofTrends);
    }

    private static int ByElimination(FixedEffects effects)
    {
        var coding = new EffectCoding(effects, effects.Sets[0].Codes.Length, new Workers(1, CancellationToken.None));
        return effects.Sets[0].Count + coding.Regressors([]).Width;
    }

    /// <summary>A trend that is common to a connected part is spanned by the other set, as by year effects.</summary>
    private static int AddedBy(TrendFamily family, int member, Grouping[] plain)
    {
        bool[] isFlat = family.Basis.IsFlat[member];
        int[] sloping = [.. Enumerable.Range(0, isFlat.Length).Where(level => !isFlat[level])];
        int Shared(Grouping set, int s)
        {
            if (family.HasOwnEffects && s == family.Host) return 0;
            var links = new Links(family.Levels, set, family.Variables[member]);
            bool[] isSpanned = family.Host is null ? links.IsCommon : links.IsSum;
            return sloping.Select(level => links.PartOfFirst[level]).Distinct().Count(part => isSpanned[part]);
        }

        return sloping.Length - plain.Select(Shared).Max();
    }
}
