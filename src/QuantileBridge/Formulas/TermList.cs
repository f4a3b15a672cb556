namespace QuantileBridge.Formulas;

/// <summary>A variable, or the interaction of several.</summary>
internal sealed class Term(IReadOnlyList<Expression> variables)
{
    public IReadOnlyList<Expression> Variables { get; } = variables;

    /// <summary>The same for a:b and b:a.</summary>
    public string Key { get; } = string.Join('\0', variables.Select(variable => variable.Text).Order(StringComparer.Ordinal));

    /// <summary>Whether it was not written out, but came as a margin of crossing or nesting, as a does in a*b and a/b.</summary>
    public bool IsMargin { get; init; }

    public string Text => string.Join(':', Variables.Select(variable => variable.Text));

    public IEnumerable<string> Sources => Variables.SelectMany(variable => variable.Sources).Distinct();

    /// <summary>
    /// Whether a term that is already in the model stands for a margin, so that a factor beside that margin loses its first level.
    /// As in R, any term that contains the margin does. Both are given by their keys, and "" is the constant.
    /// </summary>
    public static bool StandsFor(string present, string margin) =>
        present == margin || (margin.Length > 0 && !margin.Split('\0').Except(present.Split('\0')).Any());

    /// <summary>Whether the other term has all of this one's variables, and more.</summary>
    public bool IsInside(Term other) =>
        Variables.Count < other.Variables.Count && Variables.All(own => other.Variables.Any(variable => variable.Text == own.Text));
}

/// <summary>One part of a formula, expanded into terms by R's rules: main effects first, then interactions by degree.</summary>
internal sealed record TermList
{
    public TermList(Expression? part)
    {
        var algebra = new TermAlgebra(TermRole.Regressors);
        Terms = part is null ? [] : [.. algebra.Expand(part).OrderBy(term => term.Variables.Count)];
        Intercept = algebra.Intercept;
    }

    public IReadOnlyList<Term> Terms { get; private init; }

    public bool Intercept { get; }

    public IEnumerable<Expression> Variables => Terms.SelectMany(term => term.Variables).DistinctBy(variable => variable.Text);

    public static InputException TooMany() => new($"The formula expands to more than {Words.Count(Limits.Columns)} terms.");

    /// <summary>These terms and some more.</summary>
    public TermList With(IEnumerable<Expression> variables) =>
        this with { Terms = [.. Terms, .. variables.Select(variable => new Term([variable]))] };

    /// <summary>The terms with each <c>i()</c> replaced by its columns on the given rows.</summary>
    public IEnumerable<Term> TermsOn(Frame frame, int[] rows, bool hasConstant)
    {
        foreach (Term term in Terms)
        {
            if (term.Variables is [Indicators family])
            {
                foreach (Expression column in family.Expand(frame, rows, hasConstant)) yield return new Term([column]);
                hasConstant |= family.Operands.Count() == 1;
            }
            else
            {
                yield return term;
                hasConstant |= term.Variables is [var only] && frame[only] is Tables.CategoricalColumn;
            }
        }
    }
}
