namespace QuantileBridge.Stata;

/// <summary>An option as Stata's commands write it: a word, perhaps with an argument in brackets.</summary>
internal sealed record Suboption(string Name, string? Argument)
{
    /// <summary>Whether it is the given option. As in <c>syntax</c>, the capitals are the shortest abbreviation.</summary>
    public bool Is(string declared) =>
        Name.Length >= declared.Count(char.IsUpper) && declared.ToLowerInvariant().StartsWith(Name, StringComparison.Ordinal);

    public override string ToString() => Argument is null ? Name : $"{Name}({Argument})";
}

/// <summary>Splits Stata's lists and options, keeping what is in brackets whole.</summary>
internal static class Tokens
{
    /// <summary>The pieces between separators outside brackets, empty ones included.</summary>
    public static List<string> Split(string text, Func<char, bool> isSeparator)
    {
        List<string> pieces = [];
        int start = 0;
        int depth = 0;
        for (int i = 0; i < text.Length && depth >= 0; i++)
        {
            if (text[i] == '(') depth++;
            if (text[i] == ')') depth--;
            if (depth != 0 || !isSeparator(text[i])) continue;
            pieces.Add(text[start..i]);
            start = i + 1;
        }

        if (depth != 0) throw new InputException($"{Words.Quote(text)} has unbalanced brackets.");
        return [.. pieces, text[start..]];
    }

    public static List<string> AtBlanks(string text) => Split(text, char.IsWhiteSpace).FindAll(word => word.Length > 0);

    /// <summary>What comes before the first comma, and the options after it.</summary>
    public static (string Head, Suboption[] Options) AtComma(string text)
    {
        List<string> pieces = Split(text, c => c == ',');
        return (pieces[0], Options(string.Join(' ', pieces.Skip(1))));
    }

    /// <summary>Stata allows blanks before an option's bracket, and needs none after it.</summary>
    public static Suboption[] Options(string text)
    {
        string joined = string.Join('(', text.Split('(').Select(piece => piece.TrimEnd()));
        return [.. AtBlanks(joined.Replace(")", ") ", StringComparison.Ordinal)).Select(ToOption)];
    }

    private static Suboption ToOption(string word)
    {
        int bracket = word.IndexOf('(', StringComparison.Ordinal);
        return bracket <= 0 ? new Suboption(word, null) : new Suboption(word[..bracket], word[(bracket + 1)..^1].Trim());
    }
}
