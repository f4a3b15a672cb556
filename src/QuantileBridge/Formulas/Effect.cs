namespace QuantileBridge.Formulas;

/// <summary>One set of fixed effects or of trends, or one way of clustering: a level for each combination of its variables.</summary>
/// <param name="Variables">None for the constant, which has a single level.</param>
/// <param name="Slope">For a set of trends, what each level's coefficient multiplies.</param>
internal sealed record Effect(IReadOnlyList<Expression> Variables, Slope? Slope = null)
{
    public string Name => Variables.Count == 0 ? "(Intercept)" : string.Join('^', Variables.Select(Bracketed)) + Slope?.Text;

    /// <summary>The variables that a row needs.</summary>
    public IEnumerable<Expression> Needed => Slope is null ? Variables : Variables.Append(Slope.Variable);

    /// <summary>The sets that a part of a formula stands for. A margin adds nothing to a finer set, so <c>a*b</c> is just a^b.</summary>
    public static Effect[] Expand(Expression part, TermRole role)
    {
        List<Term> terms = new TermAlgebra(role).Expand(part);
        bool IsSpanned(Term term) => terms.Exists(other => term.IsInside(other) && SlopeOf(term)?.Text == SlopeOf(other)?.Text);
        IEnumerable<Term> needed = terms.Where(term => !term.IsMargin || !IsSpanned(term));
        Effect[] sets = [.. needed.Select(Of)];

        // Effects take the place of the intercept, and slopes alone would leave the model without one.
        return sets.Length > 0 && sets.All(set => set.Slope is not null) ? [.. sets, new Effect([])] : sets;
    }

    private static Effect Of(Term term) => new([.. term.Variables.Where(variable => variable is not Formulas.Slope)], SlopeOf(term));

    private static Slope? SlopeOf(Term term) => term.Variables.OfType<Slope>().ToArray() switch
    {
        [] => null,
        [var only] => only,
        _ => throw new InputException("Two sets with trends cannot be combined; write 'a^b[t]', or for a product 'a^b[I(t * u)]'."),
    };

    private string Bracketed(Expression variable) =>
        variable is Chain && (Variables.Count > 1 || Slope is not null) ? $"({variable.Text})" : variable.Text;
}
