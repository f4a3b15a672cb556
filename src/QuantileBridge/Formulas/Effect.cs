namespace QuantileBridge.Formulas;

/// <summary>One set of fixed effects, or one way of clustering: a level for each combination of its variables.</summary>
internal sealed record Effect(IReadOnlyList<Expression> Variables)
{
    public string Name => string.Join('^', Variables.Select(Bracketed));

    /// <summary>The sets that a part of a formula stands for. A margin adds nothing to a finer set, so <c>a*b</c> is just a^b.</summary>
    public static Effect[] Expand(Expression part, TermRole role)
    {
        List<Term> terms = new TermAlgebra(role).Expand(part);
        IEnumerable<Term> needed = terms.Where(term => !term.IsMargin || !terms.Exists(term.IsInside));
        return [.. needed.Select(term => new Effect(term.Variables))];
    }

    private string Bracketed(Expression variable) => variable is Chain && Variables.Count > 1 ? $"({variable.Text})" : variable.Text;
}
