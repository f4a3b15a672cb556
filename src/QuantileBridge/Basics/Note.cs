namespace QuantileBridge;

/// <summary>A diagnostic: something that the user should know about a fit. docs/diagnostics.md lists the codes.</summary>
public sealed record Note
{
    private Note(string code, bool isWarning, string text)
    {
        Code = code;
        IsWarning = isWarning;
        Text = text;
    }

    /// <summary>The kind of diagnostic, such as <c>weak-instruments</c>. Unlike the text, it stays the same in every release.</summary>
    public string Code { get; }

    /// <summary>The severity: whether it casts doubt on a number in the result.</summary>
    public bool IsWarning { get; }

    /// <summary>The quantiles concerned; none when it is not about particular ones.</summary>
    public IReadOnlyList<double> Taus { get; internal init; } = [];

    /// <summary>The terms or columns concerned; none when it is not about particular ones.</summary>
    public IReadOnlyList<string> Terms { get; internal init; } = [];

    /// <summary>The message.</summary>
    public string Text { get; internal init; }

    internal string Severity => IsWarning ? "warning" : "note";

    /// <summary>Whether the other says the same thing about the same taus and terms.</summary>
    public bool Equals(Note? other) =>
        other is not null
        && (Code, IsWarning, Text) == (other.Code, other.IsWarning, other.Text)
        && Taus.SequenceEqual(other.Taus)
        && Terms.SequenceEqual(other.Terms);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Code, IsWarning, Text);

    /// <summary>The message.</summary>
    public override string ToString() => Text;

    /// <summary>A fact about the fit. Write the code as a literal, so that the test of the manual finds it.</summary>
    internal static Note Info(string code, string text) => new(code, isWarning: false, text);

    /// <summary>A doubt about a number, likewise.</summary>
    internal static Note Warning(string code, string text) => new(code, isWarning: true, text);

    /// <summary>A fact that becomes a doubt when it concerns enough of the data.</summary>
    internal static Note Graded(string code, bool isWarning, string text) => new(code, isWarning, text);
}
