using System.Globalization;
using System.Text;

namespace QuantileBridge.Formulas;

/// <summary>Takes symbols, names and numbers from the text of a formula, and words the errors about a place in it.</summary>
internal sealed class FormulaScanner(string text)
{
    private const int ExcerptLength = 20;

    public int Position { get; private set; }

    public bool AtNumber => Peek() is { } next && (char.IsAsciiDigit(next) || (next == '.' && char.IsAsciiDigit(At(Position + 1))));

    /// <summary>The next character that is not a space, or null at the end.</summary>
    public char? Peek()
    {
        while (char.IsWhiteSpace(At(Position))) Position++;
        return Position < text.Length ? text[Position] : null;
    }

    /// <summary>Takes the next symbol if it is the given one.</summary>
    public bool Accept(string symbol)
    {
        if (Peek() is null || !text.AsSpan(Position).StartsWith(symbol, StringComparison.Ordinal)) return false;
        Position += symbol.Length;
        return true;
    }

    /// <summary>Takes <c>name =</c> if that comes next.</summary>
    public bool AcceptKeyword(string name)
    {
        int start = Position;
        if (Accept(name) && Accept("=")) return true;
        Position = start;
        return false;
    }

    public void Expect(string symbol)
    {
        if (!Accept(symbol)) throw Error($"'{symbol}'");
    }

    public void ExpectEnd()
    {
        if (Peek() is not null) throw Error("an operator such as '+'");
    }

    public string TextFrom(int start) => text[start..Position].Trim();

    public InputException Error(string expected)
    {
        if (Peek() is null) return new($"The formula {Words.Quote(text)} ends where {expected} should follow.");
        string excerpt = text[Position..Math.Min(Position + ExcerptLength, text.Length)];
        return new($"The formula has {Words.Quote(excerpt)} at position {Position + 1}, where {expected} should be.");
    }

    public string ReadWord()
    {
        if (Peek() is not { } next || !Name.StartsName(next)) throw Error("a term");
        int start = Position;
        while (Name.ContinuesName(At(Position))) Position++;
        return text[start..Position];
    }

    public double ReadSignedNumber() => Accept("-") ? -ReadNumber() : ReadNumber();

    public double ReadNumber()
    {
        if (!AtNumber) throw Error("a number");
        int start = Position;
        while (Name.ContinuesName(At(Position)) || (At(Position) is '+' or '-' && At(Position - 1) is 'e' or 'E')) Position++;
        string number = text[start..Position];
        if (double.TryParse(number, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && double.IsFinite(value))
        {
            return value;
        }

        throw new InputException(
            $"{Words.Quote(number)} in the formula is not a number; put a name that starts with a digit in `backticks`.");
    }

    /// <summary>The text up to the match of the next character. A backslash escapes that quote, or another backslash.</summary>
    public string ReadQuoted()
    {
        char quote = Peek() ?? throw Error("a name");
        var content = new StringBuilder();
        for (Position++; Position < text.Length; Position++)
        {
            if (text[Position] == quote)
            {
                Position++;
                return content.ToString();
            }

            char following = At(Position + 1);
            if (text[Position] == '\\' && (following == quote || following == '\\')) Position++;
            content.Append(text[Position]);
        }

        throw Error($"a closing {quote}");
    }

    private char At(int position) => position < text.Length ? text[position] : '\0';
}
