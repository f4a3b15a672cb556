namespace QuantileBridge.Data.Text;

/// <summary>A column's decimal mark, with what the user must be told about it.</summary>
/// <param name="Mark">The mark.</param>
/// <param name="Note">Why it is a guess, if it is one.</param>
/// <param name="Refusal">Why not even a guess can be made.</param>
internal sealed record DecimalChoice(char Mark, Note? Note = null, string? Refusal = null)
{
    public static DecimalChoice For(CellColumn column)
    {
        NumberText file = column.Numbers;
        if (file.Given is { } given) return new DecimalChoice(given);
        Spelling[] doubtful = [.. column.Spellings.Where(IsTwoWay).Prepend(column.FirstTwoWay).OfType<Spelling>()];
        if (doubtful.Length == 0) return new DecimalChoice(column.Mark ?? file.Usual);

        Spelling example = Array.Find(doubtful, cell => !cell.Text.Contains(file.Usual)) ?? doubtful[0];
        char written = example.Text.Contains('.') ? '.' : ',';
        DecimalChoice Guess(char mark, string reason, bool isWarning)
        {
            string value = Words.Exact(NumberText.Read(example.Text, mark)!.Value);
            string text = $"In the column {Words.Quote(column.Name)}, {Words.Quote(example.Text)} was read as {value}, "
                + $"with a decimal {(mark == '.' ? "point" : "comma")}, {reason}; set 'decimal' to say which mark is meant.";
            Note note = isWarning ? Note.Warning("decimal-mark-doubtful", text) : Note.Info("decimal-mark-assumed", text);
            return new DecimalChoice(mark, note with { Terms = [column.Name] });
        }

        if (column.Mark is { } own)
        {
            bool againstCustom = own != written && own != file.Usual;
            return againstCustom ? Guess(own, "as its other numbers have", isWarning: written == '.') : new DecimalChoice(own);
        }

        if (written == file.Usual)
        {
            if (file.Seen.Any(mark => mark != written)) return Guess(written, "though another column has the other mark", isWarning: true);
            bool onlyCustom = written == ',' && file.Seen.Length == 0;
            return onlyCustom ? Guess(written, "as is usual between semicolons", isWarning: false) : new DecimalChoice(written);
        }

        if (file.Seen is [var shared]) return Guess(shared, "as the other columns have", isWarning: written == '.' && shared == ',');
        return new DecimalChoice(file.Usual, Refusal:
            $"{Words.Quote(example.Text)} in column {Words.Quote(column.Name)}, {column.Place} {example.Position}, "
            + "could have a decimal point or a decimal comma; set 'decimal' to say which.");
    }

    private static bool IsTwoWay(Spelling cell) => cell.Text.Length <= 16 && cell.Text.AsSpan().ContainsAny('.', ',')
        && NumberText.Read(cell.Text, '.') is { } point && NumberText.Read(cell.Text, ',') is { } comma && point != comma;
}
