using System.Globalization;
using System.Text.RegularExpressions;

namespace QuantileBridge.Data.Text;

/// <summary>
/// Reads numbers with either decimal mark and with grouped digits. Each column's own numbers settle its mark. What is known
/// about the file matters only to a column in which every number can be read in two ways.
/// </summary>
/// <param name="given">The decimal mark, if the user gave it.</param>
/// <param name="usual">The decimal mark that files of this kind have.</param>
/// <param name="seen">The decimal marks that the file's columns settle for themselves.</param>
internal sealed partial class NumberText(char? given, char usual = '.', string seen = "")
{
    public char? Given => given;

    public char Usual => usual;

    public string Seen => seen;

    /// <summary>The marks that the first rows of a file show, column by column.</summary>
    public static string MarksSeen(IReadOnlyList<string[]> rows)
    {
        const int mostCells = 20_000;
        int width = rows.Count == 0 ? 0 : rows.Max(row => row.Length);
        string[][] sample = [.. rows.Take(1 + (mostCells / Math.Max(width, 1)))];
        HashSet<char> marks = [];
        for (int j = 0; j < width; j++)
        {
            string[] cells = [.. sample.Select(row => row.ElementAtOrDefault(j) ?? "").Where(cell => !MissingText.IsMark(cell))];
            if (2 * cells.Count(LooksNumeric) <= cells.Length) continue;
            if (cells.Select(OnlyMark).FirstOrDefault(mark => mark is not null) is { } own) marks.Add(own);
        }

        return string.Concat(marks);
    }

    /// <summary>The one mark under which a cell is a number; null if it is one under both, or neither.</summary>
    public static char? OnlyMark(string cell) => (IsNumber(cell, '.'), IsNumber(cell, ',')) switch
    {
        (true, false) => '.',
        (false, true) => ',',
        _ => null,
    };

    /// <summary>Whether a cell is a number under either mark.</summary>
    public static bool LooksNumeric(string cell) => IsNumber(cell, '.') || IsNumber(cell, ',');

    /// <summary>Whether a cell is a number dressed up with a currency, a per cent sign or an accountant's brackets.</summary>
    public static bool LooksDecorated(string cell) => Decorated().IsMatch(cell);

    /// <summary>The number in a cell with a decimal point and no grouping, its digits untouched; null if there is none.</summary>
    public static string? Ungrouped(string cell, char mark)
    {
        if (!IsNumber(cell, mark)) return null;
        cell = cell.Replace('\u2212', '-').TrimStart('+');
        if (Infinite().IsMatch(cell)) return cell[0] == '-' ? "-Infinity" : "Infinity";
        return string.Concat(cell.Where(c => c == mark || char.IsAsciiLetterOrDigit(c) || c is '+' or '-')).Replace(mark, '.');
    }

    public static double? Read(string cell, char mark) =>
        Ungrouped(cell, mark) is { } plain ? double.Parse(plain, NumberStyles.Float, CultureInfo.InvariantCulture) : null;

    private static bool IsNumber(string cell, char mark)
    {
        if (cell is "" or [>= 'A' and <= 'z' and not ('I' or 'i'), ..]) return false;
        cell = cell.Replace('\u2212', '-');
        return (mark == '.' ? WithPoint() : WithComma()).IsMatch(cell) || Infinite().IsMatch(cell);
    }

    [GeneratedRegex("""
        ^[+-]?
        ( ([0-9]+ | [1-9][0-9]{0,2} ([,'\ \u00A0\u202F\u2019][0-9]{3})+ | [1-9][0-9]? (,[0-9]{2})+ ,[0-9]{3}) (\.[0-9]*)? | \.[0-9]+ )
        ([eE][+-]?[0-9]+)? \z
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex WithPoint();

    [GeneratedRegex("""
        ^[+-]?
        ( ([0-9]+ | [1-9][0-9]{0,2} ([.'\ \u00A0\u202F\u2019][0-9]{3})+) (,[0-9]+)? | ,[0-9]+ )
        ([eE][+-]?[0-9]+)? \z
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex WithComma();

    [GeneratedRegex(@"^[+-]?(Inf|inf|Infinity)\z", RegexOptions.ExplicitCapture)]
    private static partial Regex Infinite();

    [GeneratedRegex(@"^[-+(']?\s?\p{Sc}?\s?[-+]?[0-9.,][0-9.,\s]{0,40}[\p{Sc}%]?[-)]?\z|^=""[-+0-9.,]+""\z")]
    private static partial Regex Decorated();
}
