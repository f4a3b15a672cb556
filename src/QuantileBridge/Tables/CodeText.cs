using System.Globalization;
using System.Text;

namespace QuantileBridge.Tables;

/// <summary>What two spellings of one code have in common.</summary>
internal static class CodeText
{
    /// <summary>Whole numbers with more digits than this may share a double.</summary>
    public const int SafeDigits = 15;

    /// <summary>The text as it looks: with plain single spaces, none at its ends, and no character that has no width.</summary>
    public static string Tidy(string text)
    {
        bool plain = !text.AsSpan().ContainsAnyExceptInRange(' ', '~') && !text.Contains("  ", StringComparison.Ordinal);
        if (plain) return text.Trim();
        var tidy = new StringBuilder(text.Length);
        foreach (char character in text)
        {
            if (character is '\u200B' or '\u200E' or '\u200F' or '\u2060' or '\uFEFF' or '\u00AD') continue;
            if (!char.IsWhiteSpace(character)) Accents.Append(tidy, character);
            else if (tidy.Length > 0 && tidy[^1] != ' ') tidy.Append(' ');
        }

        return tidy.ToString().TrimEnd();
    }

    /// <summary>The one spelling of the number in a text, in which a long id keeps every digit; null for other text.</summary>
    public static string? AsNumber(string text)
    {
        if (!double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)) return null;
        ReadOnlySpan<char> digits = text.AsSpan().Trim().TrimStart("+-").TrimStart('0');
        if (digits.IndexOf('.') is >= 0 and var point && !digits[(point + 1)..].ContainsAnyExcept('0')) digits = digits[..point];
        bool longId = digits.Length > SafeDigits && !digits.ContainsAnyExceptInRange('0', '9');
        if (longId) return string.Concat(value < 0 ? "-" : "", digits);
        return double.IsNaN(value) ? null : Words.Exact(value);
    }

    /// <summary>Joins a letter and the accent after it, which macOS parts. The runtime is built without Unicode's tables.</summary>
    private static class Accents
    {
        private static readonly Dictionary<char, (string Letters, string Joined)> ByMark = new()
        {
            ['\u0300'] = ("aeiouAEIOU", "àèìòùÀÈÌÒÙ"),
            ['\u0301'] = ("aeiouycnszAEIOUYCNSZ", "áéíóúýćńśźÁÉÍÓÚÝĆŃŚŹ"),
            ['\u0302'] = ("aeiouAEIOU", "âêîôûÂÊÎÔÛ"),
            ['\u0303'] = ("anoANO", "ãñõÃÑÕ"),
            ['\u0308'] = ("aeiouyAEIOU", "äëïöüÿÄËÏÖÜ"),
            ['\u030A'] = ("auAU", "åůÅŮ"),
            ['\u030C'] = ("cenrszCENRSZ", "čěňřšžČĚŇŘŠŽ"),
            ['\u0327'] = ("csCS", "çşÇŞ"),
        };

        public static void Append(StringBuilder text, char character)
        {
            bool isMark = ByMark.TryGetValue(character, out (string Letters, string Joined) accent);
            int letter = isMark && text.Length > 0 ? accent.Letters.IndexOf(text[^1]) : -1;
            if (letter < 0) text.Append(character);
            else text[^1] = accent.Joined[letter];
        }
    }
}
