using QuantileBridge.Tables;

namespace QuantileBridge.Data.Text;

/// <summary>Text that a file holds exactly is left as it is, so two labels that only look the same need a warning.</summary>
internal static class Lookalikes
{
    public static void Report(string name, string[] labels, Action<Note> report)
    {
        string[] untidy = Array.FindAll(labels, label => CodeText.Tidy(label) != label);
        if (untidy.Length == 0) return;
        HashSet<string> taken = [.. labels];
        if (untidy.Select(CodeText.Tidy).FirstOrDefault(look => !taken.Add(look)) is not { } shared) return;
        string text = $"In the column {Words.Quote(name)}, several levels look like {Words.Quote(shared)} but differ in their spaces "
            + "or in characters that cannot be seen. They were kept apart; correct them if they are one.";
        report(Note.Warning("codes-look-alike", text) with { Terms = [name] });
    }
}
