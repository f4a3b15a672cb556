using System.Text.RegularExpressions;

namespace QuantileBridge.Stata;

/// <summary>The first call: splits <c>y x (d = z)</c> and the options' variables into the lists that Stata then expands.</summary>
internal static partial class ModelText
{
    public static void Split(Host host)
    {
        StataOptions.ClaimRemaining(host);
        var macros = new Macros(host);

        // The bracket with the instruments needs no blank around it.
        string spaced = Bracket().Replace(macros["anything"], match => IsInstrumented(match.Value) ? $" {match} " : match.Value);
        List<string> words = Tokens.AtBlanks(spaced);
        if (words.Count == 0 || IsInstrumented(words[0]))
            throw new InputException("The model must start with the outcome, as in 'y x (d = z)'.");
        (List<string> endogenous, List<string> instruments) = Instrumented(words.FindAll(IsInstrumented));
        List<string> exogenous = [.. words.Skip(1).Where(word => !IsInstrumented(word))];

        // Variables that only the group data have are beyond Stata's reach, so they go straight to the core.
        string groupFile = GroupFile.FullPath(macros["groupdata"], macros["folder"]);
        Table? groupData = GroupFile.Read(groupFile);
        bool IsExternal(string word) => groupData?.Has(word) == true && !macros.List("group").Contains(word);
        IEnumerable<string> InMemory(IEnumerable<string> list) => list.Where(word => !IsExternal(word));
        host.SetLocal("groupfile", groupFile);
        host.SetLocal("exog_external", exogenous.Where(IsExternal));
        host.SetLocal("endog_external", endogenous.Where(IsExternal));
        host.SetLocal("inst_external", instruments.Where(IsExternal));

        host.SetLocal("depvar", words[0]);
        host.SetLocal("exog", InMemory(exogenous));
        host.SetLocal("endog", InMemory(endogenous));
        host.SetLocal("patterns", InMemory(Identifiers.Patterns(macros)));

        // Stata omits the base of an interaction only if it sees the main effect in the same list.
        host.SetLocal("regressors", InMemory([.. endogenous, .. exogenous]));
        host.SetLocal("instruments", InMemory(instruments.Count == 0 ? [] : [.. exogenous, .. instruments]));

        // In a grouped model a row that lacks a group-level value still serves the first stage.
        host.SetLocal("rowwise", !Catalog.Of(Command.EstimatorOf(macros)).HasStages);
    }

    private static (List<string> Endogenous, List<string> Instruments) Instrumented(List<string> brackets)
    {
        if (brackets.Count == 0) return ([], []);
        if (brackets.Count > 1) throw new InputException("A model has one '(endogenous = instruments)'; list all the variables in it.");
        if (brackets[0][1..^1].Split('=') is not [var left, var right] || string.IsNullOrWhiteSpace(left))
            throw new InputException("Instruments are written as '(endogenous = instruments)'.");
        return (Tokens.AtBlanks(left), Tokens.AtBlanks(right));
    }

    private static bool IsInstrumented(string word) => word is ['(', .., ')'] && word.Contains('=', StringComparison.Ordinal);

    /// <summary>An outermost pair of brackets.</summary>
    [GeneratedRegex(@"\((?>[^()]+|(?<depth>\()|(?<-depth>\)))*(?(depth)(?!))\)")]
    private static partial Regex Bracket();
}
