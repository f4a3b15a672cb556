using System.Globalization;
using System.Text.RegularExpressions;
using QuantileBridge.Formulas;

namespace QuantileBridge.Inference;

/// <summary>
/// Reads linear restrictions written as <c>x[0.25] = x[0.75]; 2 * z[0.5] - w[scale] = 1</c>. A term with no bracket stands
/// for itself at every tau in turn.
/// </summary>
internal sealed partial class RestrictionReader(IReadOnlyList<Coefficient> coefficients, string text)
{
    /// <summary>The longest first, so that x:z is not read as x.</summary>
    private readonly string[] _terms = [.. coefficients.Select(c => c.Term).Distinct().OrderByDescending(term => term.Length)];

    private int _position;

    /// <summary>Each restriction as weights on the coefficients and a constant, which add up to zero under the hypothesis.</summary>
    public double[][] Read()
    {
        List<double[]> rows = [];
        do
        {
            List<Piece> left = ReadSide();
            List<List<Piece>> rights = [];
            while (Accept('=')) rights.Add(ReadSide());
            if (rights.Count == 0) rights.Add([]);
            foreach (List<Piece> right in rights) rows.AddRange(Expand([.. left, .. right.Select(piece => piece.Negated)]));
            if (rows.Count > Limits.JointCoefficients)
                throw new InputException($"There are more than {Words.Count(Limits.JointCoefficients)} restrictions.");
        }
        while (Accept(';') || Accept(','));
        return _position == text.Length ? [.. rows] : throw Error("'+', '-', '=' or ';'");
    }

    [GeneratedRegex(@"\G([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")]
    private static partial Regex Number();

    [GeneratedRegex(@"\G\[[^\]]*\]")]
    private static partial Regex Bracket();

    private IEnumerable<double[]> Expand(List<Piece> pieces)
    {
        string[] blocks = [.. coefficients.Where(c => c.Block is Block.Quantile or Block.Mean).Select(c => c.Label).Distinct()];
        bool atEveryTau = pieces.Any(piece => piece is { Term: not null, Block: null });
        foreach (string block in atEveryTau ? blocks : blocks[..1])
        {
            var row = new double[coefficients.Count + 1];
            foreach (Piece piece in pieces)
            {
                int position = piece.Term is null ? coefficients.Count : Find(piece.Term, piece.Block ?? block);
                row[position] += piece.Factor;
            }

            yield return row;
        }
    }

    private int Find(string term, string block)
    {
        double? tau = double.TryParse(block, CultureInfo.InvariantCulture, out double number) ? number : null;
        foreach ((int position, Coefficient coefficient) in coefficients.Index())
        {
            bool isInBlock = Math.Abs((coefficient.Tau - tau) ?? 1) < 1e-12 || coefficient.Label == block;
            if (coefficient.Term == term && isInBlock) return position;
        }

        string known = Words.List(coefficients.Select(coefficient => coefficient.Label).Distinct());
        throw new InputException($"The fit has no block {Words.Quote(block)}; it has {known}.");
    }

    private List<Piece> ReadSide()
    {
        List<Piece> pieces = [Accept('-') ? ReadPiece().Negated : ReadPiece()];
        while (true)
        {
            if (Accept('+')) pieces.Add(ReadPiece());
            else if (Accept('-')) pieces.Add(ReadPiece().Negated);
            else return pieces;
        }
    }

    private Piece ReadPiece()
    {
        string? term = ReadTerm();
        double factor = 1;
        if (term is null)
        {
            string number = Take(Number()) ?? throw Error("a term of the fit or a number");
            factor = double.Parse(number, CultureInfo.InvariantCulture);
            if (Accept('*')) term = ReadTerm() ?? throw Error("a term of the fit");
        }

        string? block = term is null ? null : Take(Bracket())?[1..^1].Trim();
        return new Piece(factor, term, block);
    }

    private string? ReadTerm()
    {
        SkipSpaces();
        string? found = Array.Find(_terms, ComesNext);
        _position += found?.Length ?? 0;
        return found;
    }

    private bool ComesNext(string term)
    {
        int end = _position + term.Length;
        bool nameGoesOn = end < text.Length && Name.ContinuesName(text[end]);
        return text.AsSpan(_position).StartsWith(term) && !nameGoesOn;
    }

    private string? Take(Regex pattern)
    {
        Match match = pattern.Match(text, _position);
        _position += match.Length;
        return match.Success ? match.Value : null;
    }

    private bool Accept(char symbol)
    {
        SkipSpaces();
        bool found = _position < text.Length && text[_position] == symbol;
        _position += found ? 1 : 0;
        return found;
    }

    private void SkipSpaces() => _position = text.Length - text.AsSpan(_position).TrimStart().Length;

    private InputException Error(string expected)
    {
        string rest = text[_position..];
        string found = rest.Length > 0 ? $"have {Words.Quote(rest)}" : "end";
        string suggestion = Words.Suggest(string.Concat(rest.TakeWhile(Name.ContinuesName)), _terms);
        return new InputException($"The restrictions {found} where {expected} should be.{suggestion}");
    }

    /// <summary>A number times a coefficient, or with no term a constant.</summary>
    private sealed record Piece(double Factor, string? Term, string? Block)
    {
        public Piece Negated => this with { Factor = -Factor };
    }
}
