namespace QuantileBridge.Tests.Core;

/// <summary>Finds a fit's notes by their codes, which outlast their words.</summary>
internal static class NoteShortcuts
{
    public static string[] Codes(this FitResult fit) => [.. fit.Notes.Select(note => note.Code)];

    /// <summary>The texts of the notes with one code.</summary>
    public static string TextOf(this FitResult fit, string code) => string.Join('\n', fit.Notes.Where(note => note.Code == code));
}
