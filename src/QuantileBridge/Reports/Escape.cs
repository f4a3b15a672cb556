using System.Buffers;
using System.Globalization;
using System.Text.RegularExpressions;

namespace QuantileBridge.Reports;

/// <summary>Makes users' text, such as a column name or a factor level, inert in each kind of markup.</summary>
internal static partial class Escape
{
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\"\r\n\t");

    /// <summary>Quotes as RFC 4180 asks, and puts an apostrophe before what a spreadsheet would run as a formula.</summary>
    public static string Csv(string text)
    {
        if (NeedsApostrophe(text)) text = "'" + text;
        return text.AsSpan().ContainsAny(NeedQuotes) ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
    }

    /// <summary>Takes off the apostrophe that <see cref="Csv"/> puts on.</summary>
    public static string FromCsv(string text) => text is ['\'', ..] && NeedsApostrophe(text) ? text[1..] : text;

    public static string Markdown(string text) => MarkdownSyntax().Replace(Words.Printable(text), @"\$0");

    /// <summary>A bracket or a star is braced, since at the start of a row it would be read as part of the line break.</summary>
    public static string Latex(string text) => string.Concat(Words.Printable(text).Select(c => c switch
    {
        '&' or '%' or '$' or '#' or '_' or '{' or '}' => $"\\{c}",
        '[' or ']' or '*' => $"{{{c}}}",
        '\\' => "\\textbackslash{}",
        '~' => "\\textasciitilde{}",
        '^' => "\\textasciicircum{}",
        '<' => "\\textless{}",
        '>' => "\\textgreater{}",
        '|' => "\\textbar{}",
        '`' => "\\textasciigrave{}",
        _ => c.ToString(),
    }));

    public static string LatexNumber(string number) => number.Replace("-", "$-$", StringComparison.Ordinal);

    /// <summary>Stata's output markup. Its macro characters are spelt out too, in case the text passes through a macro.</summary>
    public static string Smcl(string text) => string.Concat(Words.Printable(text).Select(c => c switch
    {
        '{' => "{c -(}",
        '}' => "{c )-}",
        '$' => "{c S|}",
        '`' => "{c 96}",
        '"' => "{c 34}",
        _ => c.ToString(),
    }));

    /// <summary>Text that already has such an apostrophe gets another, so that reading takes off only the one that was added.</summary>
    private static bool NeedsApostrophe(string text)
    {
        ReadOnlySpan<char> rest = text.AsSpan().TrimStart('\'');
        return rest is ['=' or '+' or '-' or '@' or '\t' or '\r', ..] && !double.TryParse(rest, CultureInfo.InvariantCulture, out _);
    }

    /// <summary>An underscore between letters or digits is not emphasis, so it is left as it is.</summary>
    [GeneratedRegex(@"[\\`*\[\]<>|&~$^]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])")]
    private static partial Regex MarkdownSyntax();
}
