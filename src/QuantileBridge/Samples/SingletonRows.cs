using QuantileBridge.Effects;
using QuantileBridge.Tables;

namespace QuantileBridge.Samples;

/// <summary>A row that is alone in its level of one set of effects, once the singletons found before it are gone.</summary>
/// <remarks>With the first set of a family of trends, it is one of a run of rows that their level's slopes fit perfectly.</remarks>
internal readonly record struct Singleton(int Row, int Set);

/// <summary>The rows that an effect of their own fits perfectly, and what becomes of them.</summary>
/// <param name="Reported">The rows that count in n and get fitted values.</param>
/// <param name="Informative">The rows that are estimated from.</param>
/// <param name="SetAside">The rows of the first that are not in the second, in the order they were found.</param>
internal sealed record SingletonRows(Sample Reported, Sample Informative, IReadOnlyList<Singleton> SetAside)
{
    /// <summary>Finds and reports them. When they are not fitted perfectly, as under a penalty, they matter only if dropped.</summary>
    public static SingletonRows Find(Sample sample, FitContext context, bool fittedPerfectly = true)
    {
        Singletons choice = context.Options.Singletons ?? Singletons.Keep;
        List<Singleton> found = fittedPerfectly || choice == Singletons.Drop ? Peel(sample) : [];
        if (found.Count == sample.Length)
        {
            throw new InputException(
                "Every row is a singleton: the fixed effects fit the data perfectly and leave nothing to estimate from.");
        }

        if (found.Count > 0) Report(found, sample.Effects, choice, context);
        Sample informative = found.Count == 0 || choice == Singletons.Count ? sample : Without(sample, found);
        SampleSelection.RequireTwoClusters(informative, context.Options);
        return choice == Singletons.Keep ? new(sample, informative, found) : new(informative, informative, []);
    }

    private static void Report(List<Singleton> found, FixedEffects effects, Singletons choice, FitContext context)
    {
        string fate = choice switch
        {
            Singletons.Drop => "left out",
            Singletons.Count => "kept; singletons say nothing about the slopes, but as asked they count in the variances",
            _ => "kept; singletons count in n but say nothing about the slopes",
        };
        string trends = found.Exists(singleton => effects.IsTrend(singleton.Set)) ? ", or fitted perfectly by its trend" : "";
        string count = Words.Count(found.Count, "singleton row");
        context.Report(Note.Info("singletons", $"{count} (alone in a level of an effect{trends}) {fate}."));
    }

    private static Sample Without(Sample sample, List<Singleton> singletons)
    {
        var isSingleton = new bool[sample.Length];
        foreach (Singleton singleton in singletons) isSingleton[singleton.Row] = true;
        return sample.Subset([.. Enumerable.Range(0, sample.Length).Where(row => !isSingleton[row])]);
    }

    /// <summary>Removes singletons, and the rows that this leaves alone, until none remains. A repeated row is not alone.</summary>
    private static List<Singleton> Peel(Sample sample)
    {
        Grouping[] sets = sample.Effects.Sets;
        Tally[] tallies = Array.ConvertAll(sets, set => new Tally(set));
        var trends = new SaturatedLevels?[sets.Length];
        foreach (TrendFamily family in sample.Effects.Families) trends[family.Members[0]] = new SaturatedLevels(family);

        // The most rows that a level of each set can fit. A family's first set stands for all of it.
        int[] widths = [.. trends.Select((family, set) => family?.Width ?? (sample.Effects.IsTrend(set) ? 0 : 1))];
        Stack<LevelOfSet> alone = [];
        for (int set = 0; set < sets.Length; set++)
        {
            for (int level = 0; level < sets[set].Count; level++)
            {
                if (tallies[set].Sizes[level] <= widths[set]) alone.Push(new LevelOfSet(set, level));
            }
        }

        List<Singleton> found = [];
        var isGone = new bool[alone.Count == 0 ? 0 : sample.Length];
        while (alone.TryPop(out LevelOfSet next))
        {
            if (tallies[next.Set].Sizes[next.Level] == 0) continue;
            int[] rows = trends[next.Set]?.Find(next.Level, isGone) ?? [tallies[next.Set].Members[next.Level]];
            if (sample.Frequencies is { } frequencies && rows.Any(row => frequencies[row] > 1)) continue;
            foreach (int row in rows) Remove(row, next.Set);
        }

        return found;

        void Remove(int row, int own)
        {
            found.Add(new Singleton(row, own));
            isGone[row] = true;
            for (int set = 0; set < sets.Length; set++)
            {
                int level = sets[set].Codes[row];
                tallies[set].Members[level] ^= row;
                if (--tallies[set].Sizes[level] <= widths[set]) alone.Push(new LevelOfSet(set, level));
            }
        }
    }

    private readonly record struct LevelOfSet(int Set, int Level);

    /// <summary>The exclusive or of a level's rows names its last row, so the peeling takes linear time.</summary>
    private sealed class Tally
    {
        public Tally(Grouping set)
        {
            int[] codes = set.Codes;
            int[] sizes = Sizes = new int[set.Count];
            int[] members = Members = new int[set.Count];
            for (int row = 0; row < codes.Length; row++)
            {
                sizes[codes[row]]++;
                members[codes[row]] ^= row;
            }
        }

        public int[] Sizes { get; }

        public int[] Members { get; }
    }
}
