using QuantileBridge.Estimators;
using QuantileBridge.Options;

namespace QuantileBridge.Stata;

/// <summary>The variables that the options name, with what xtset supplies where a method needs it.</summary>
internal sealed class Identifiers
{
    /// <summary>The options that take variables, other than the clusters and the weights.</summary>
    private static readonly string[] Options =
        [.. StataOptions.Plain.Where(option => option.Value is "column" or "columns").Select(option => option.Name)];

    public Identifiers(Macros macros, Func<string, string[]> expand)
    {
        (string absorbed, Suboption[] suboptions) = Tokens.AtComma(macros["absorb"]);
        if (suboptions.FirstOrDefault(option => option is not { Name: "savefe", Argument: null }) is { } stray)
            throw new InputException($"absorb() has the suboption savefe, but not {Words.Quote(stray.Name)}.");
        SavesAll = suboptions.Length > 0;

        bool needsEffects = macros.Has("penalty") || macros.Has("jackknife") || macros["method"] is "canay" or "cre";
        if (needsEffects && string.IsNullOrWhiteSpace(absorbed)) absorbed = FromXtset("absorb", macros["xtpanel"]);
        Effects = new IdSets("absorb", expand).Read(absorbed);
        if (SavesAll && Effects.Length == 0) throw new InputException("absorb() names no effects for savefe to save.");

        Variance = new Variance(macros);
        Clusters = new IdSets("cluster", expand).Read(Variance.Clusters);
        if (Variance.Clusters.Contains("##", StringComparison.Ordinal) || Clusters.Any(set => set.SaveAs is not null))
            throw new InputException($"Clusters are written as id, as id year, or as state#year, not {Words.Quote(Variance.Clusters)}.");

        foreach (string option in Options)
        {
            string typed = macros[StataWords.Option(option)];
            if (option == "time" && typed.Length == 0 && macros.Has("jackknife")) typed = FromXtset(option, macros["xttime"]);
            if (option == "group" && typed.Length == 0 && GroupsAreUnits(macros)) typed = FromXtset(option, macros["xtpanel"]);
            Columns[option] = [.. Macros.Split(typed).SelectMany(expand)];
        }
    }

    public IdSet[] Effects { get; }

    public bool SavesAll { get; }

    public Variance Variance { get; }

    public IdSet[] Clusters { get; }

    /// <summary>The variables of each of <see cref="Options"/>.</summary>
    public Dictionary<string, string[]> Columns { get; } = [];

    /// <summary>What was taken from xtset.</summary>
    public List<Note> Notes { get; } = [];

    /// <summary>Once Stata has expanded each of the patterns, and has put a bar after each one's matches.</summary>
    public static Identifiers Expanded(Macros macros)
    {
        IEnumerable<string[]> lists = macros["matches"].Split('|').Select(Macros.Split);
        Dictionary<string, string[]> matches = macros.List("patterns").Zip(lists).ToDictionary();

        // What is not among the patterns belongs to the group data.
        return new Identifiers(macros, pattern => matches.GetValueOrDefault(pattern, [pattern]));
    }

    /// <summary>The names, wildcards and ranges that Stata must expand.</summary>
    public static IEnumerable<string> Patterns(Macros macros)
    {
        List<string> patterns = [];
        _ = new Identifiers(macros, pattern =>
        {
            patterns.Add(pattern);
            return [pattern];
        });
        return patterns.Distinct();
    }

    /// <summary>An estimator that takes groups but fits the rows is one for panels too, as xtmdqr is.</summary>
    private static bool GroupsAreUnits(Macros macros)
    {
        EstimatorDescription estimator = Catalog.Of(Command.EstimatorOf(macros));
        return !estimator.HasStages && estimator.Takes(OptionTable.Find("group"));
    }

    private string FromXtset(string option, string variable)
    {
        Note note = Note.Info("xtset-default", $"{option}({variable}) is taken from xtset.");
        if (variable.Length > 0) Notes.Add(note with { Terms = [variable] });
        return variable;
    }
}
