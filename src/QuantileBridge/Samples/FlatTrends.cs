using QuantileBridge.Effects;
using QuantileBridge.Formulas;

namespace QuantileBridge.Samples;

/// <summary>Reports the levels whose rows cannot give them a slope.</summary>
internal static class FlatTrends
{
    public static void Report(FixedEffects effects, Formula formula, FitContext context)
    {
        List<string> names = [];
        List<string> counts = [];
        foreach (TrendFamily family in effects.Families)
        {
            foreach ((int set, bool[] isFlat) in family.Members.Zip(family.Basis.IsFlat).Where(member => member.Second.Contains(true)))
            {
                names.Add(formula.Effects[effects.Positions[set]].Name);
                counts.Add($"{Words.Count(isFlat.AsSpan().Count(true), "level")} of {Words.Quote(names[^1])}");
            }
        }

        if (names.Count == 0) return;
        string text = $"No slope for {Words.List(counts)}, whose rows have too few values of the variable; it is given as zero.";
        context.Report(Note.Info("flat-trends", text) with { Terms = names });
    }
}
