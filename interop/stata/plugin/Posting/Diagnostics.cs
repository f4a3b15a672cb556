using QuantileBridge.Reports;

namespace QuantileBridge.Stata;

/// <summary>Notes and warnings, as stored results and on the screen.</summary>
internal static class Diagnostics
{
    /// <summary>Each note is five macros: note1, note1_code, note1_severity, note1_taus and note1_terms.</summary>
    public static void Add(Returns returns, IReadOnlyList<Note> notes)
    {
        returns.Scalar("n_notes", notes.Count);
        returns.Scalar("n_warnings", notes.Count(note => note.IsWarning));
        returns.Macro("note_codes", notes.Select(note => note.Code));
        foreach ((int index, Note note) in notes.Index())
        {
            string name = $"note{index + 1}";
            returns.Macro(name, StataWords.Smcl(note.Text));
            returns.Macro(name + "_code", note.Code);
            returns.Macro(name + "_severity", note.Severity);
            returns.Macro(name + "_taus", note.Taus.Select(Words.Exact));
            returns.Macro(name + "_terms", note.Terms.Select(StataWords.Term).Select(Escape.Smcl));
        }
    }

    public static void Show(Host host, IEnumerable<Note> notes)
    {
        foreach (Note note in notes) host.Display($"{{txt}}{{p 0 6 2}}{{bf:{note.Severity}:}} {StataWords.Smcl(note.Text)}{{p_end}}\n");
    }
}
