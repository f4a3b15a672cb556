namespace QuantileBridge.Formulas;

/// <summary>What a list of terms is for. The three share one grammar, and differ only where noted in <see cref="TermAlgebra"/>.</summary>
internal enum TermRole
{
    Regressors,
    Effects,
    Clusters,
}

/// <summary>
/// Expands the operators of a formula into terms, as Wilkinson and Rogers defined them and R applies them. Among effects and
/// clusters <c>a^b</c> is also <c>a:b</c>.
/// </summary>
internal sealed class TermAlgebra(TermRole role)
{
    private const int HighestDegree = 20;

    /// <summary>The most products to form before the repeated ones are removed.</summary>
    private const int MostProducts = 50 * Limits.Columns;

    private readonly Dictionary<string, int> _appearance = [];

    /// <summary>Whether what has been expanded keeps the intercept.</summary>
    public bool Intercept { get; private set; } = true;

    /// <summary>The terms in the order written.</summary>
    public List<Term> Expand(Expression part) => Expand(part, adding: true);

    /// <summary>Refuses <c>i()</c> anywhere but as a term of its own, since it stands for several columns.</summary>
    public static void CheckIsOneColumn(Expression expression)
    {
        if (expression is Sloped sloped) throw sloped.Misplaced();
        if (expression is Indicators or Several)
        {
            throw new InputException($"{Words.Quote(expression.Text)} makes several columns, so it must be a regressor of its own.");
        }

        foreach (Expression operand in expression.Operands) CheckIsOneColumn(operand);
    }

    private List<Term> Expand(Expression expression, bool adding)
    {
        switch (expression)
        {
            case Literal { Value: 0 or 1 } literal:
                Intercept = (literal.Value == 1) == adding;
                return [];
            case Call { Function: "-", Argument: Literal } minus:
                return Expand(minus.Argument, !adding);
            case Call { Function: "" } brackets:
                return Expand(brackets.Argument, adding);
            case Call { Function: "factor" or "as.factor", Argument: Chain inner } when IsCombination(inner):
                return Expand(inner, adding);
            case Sloped sloped:
                return role == TermRole.Effects ? WithSlopes(sloped, adding) : throw sloped.Misplaced();
            case Several several:
                return [.. several.Operands.SelectMany(variable => Expand(variable, adding))];
            case Chain { First: Call { Function: "" } sum, Rest: [{ Operator: "^", Operand: Literal degree }] }:
                return Cross(Expand(sum, adding), degree.Value, expression);
            case Chain chain when chain.Rest.All(IsTermOperator):
                return chain.Rest.Aggregate(Expand(chain.First, adding), (left, link) => Join(left, link, adding));
            case { IsVariable: true }:
                return [TermOf(expression)];
            default:
                throw NotATerm(expression);
        }
    }

    /// <summary>A slope is one more factor of a term, so that <c>a^b[t]</c> puts the trend on the combinations.</summary>
    private List<Term> WithSlopes(Sloped sloped, bool adding)
    {
        List<Term> sets = Expand(sloped.Set, adding);
        if (sets.Count == 0) throw NotATerm(sloped);
        if (sloped.Variables.FirstOrDefault(variable => !variable.IsVariable) is { } stray)
        {
            throw new InputException(
                $"The trends in {Words.Quote(sloped.Text)} are variables with commas between them; "
                + $"for arithmetic write {Words.Quote($"I({stray.Text})")}.");
        }

        List<Term> slopes = [.. sloped.Variables.Select(variable => TermOf(new Slope(variable)))];
        return Union([], sets.SelectMany(set => Union(sloped.HasEffect ? [set] : [], Interact([set], slopes))));
    }

    private bool IsTermOperator(Link link) => link.Operator switch
    {
        "+" or "-" => true,
        "^" => role != TermRole.Regressors && link.Operand is not Literal,
        _ => link.Operator is "*" or "/" or ":" or "%in%" && link.Operand is not Literal,
    };

    /// <summary>Whoever writes <c>factor(state^year)</c> among the effects means the combinations, not a power of the codes.</summary>
    private bool IsCombination(Chain chain) =>
        role != TermRole.Regressors
        && chain.Rest.All(link => link.Operator is "^" or ":")
        && !chain.Operands.Any(operand => operand is Literal);

    private Term TermOf(Expression variable)
    {
        bool isFamily = variable is Indicators && role == TermRole.Regressors;
        foreach (Expression column in isFamily ? variable.Operands : [variable]) CheckIsOneColumn(column);
        _appearance.TryAdd(variable.Text, _appearance.Count);
        return new Term([variable]);
    }

    private List<Term> Join(List<Term> left, Link link, bool adding)
    {
        if (role == TermRole.Clusters && link.Operator is "*" or "/" or "-") throw Ambiguous(link.Operator);
        List<Term> right = Expand(link.Operand, adding != (link.Operator == "-"));
        if (link.Operator == "+") return Union(left, right);
        if (link.Operator == "-") return [.. left.ExceptBy(right.Select(term => term.Key), term => term.Key)];
        if (left.Count == 0 || right.Count == 0)
        {
            throw new InputException($"Both sides of '{link.Operator}' in a formula must be variables; for arithmetic use I().");
        }

        return link.Operator switch
        {
            "*" => Union(Margins(Union(left, right)), Interact(left, right)),
            "/" => Union(Margins(left), Interact([Product(left)], right)),
            "%in%" => Interact(left, [Product(right)]),
            _ => Interact(left, right),
        };
    }

    /// <summary><c>(a + b + c)^2</c>: the interactions up to a degree.</summary>
    private List<Term> Cross(List<Term> terms, double degree, Expression written)
    {
        if (!double.IsInteger(degree) || degree is < 1 or > HighestDegree) throw NotATerm(written);
        if (role == TermRole.Clusters) throw Ambiguous("^" + Words.Exact(degree));
        List<Term> crossed = terms;
        for (int reached = 1; reached < degree; reached++) crossed = Union(crossed, Interact(crossed, terms));
        return Margins(crossed);
    }

    private List<Term> Interact(List<Term> left, List<Term> right)
    {
        if ((long)left.Count * right.Count > MostProducts) throw TermList.TooMany();
        return Union([], left.SelectMany(first => right.Select(second => Product([first, second]))));
    }

    /// <summary>A regressor's variables go in the order of their first appearance, as R names them, and a set's as written.</summary>
    private Term Product(List<Term> terms)
    {
        Expression[] variables = [.. terms.SelectMany(term => term.Variables).DistinctBy(variable => variable.Text)];
        if (variables.Length > 1 && variables.OfType<Indicators>().FirstOrDefault() is { } family) CheckIsOneColumn(family);
        if (role == TermRole.Regressors) variables = [.. variables.OrderBy(variable => _appearance[variable.Text])];
        return new Term(variables) { IsMargin = terms.Exists(term => term.IsMargin) };
    }

    private static List<Term> Margins(List<Term> terms) => terms.ConvertAll(term => new Term(term.Variables) { IsMargin = true });

    private static List<Term> Union(List<Term> left, IEnumerable<Term> right)
    {
        List<Term> all = [.. left.UnionBy(right, term => term.Key)];
        return all.Count > Limits.Columns ? throw TermList.TooMany() : all;
    }

    private InputException NotATerm(Expression expression)
    {
        string written = Words.Quote(expression.Text);
        string remedy = $"for arithmetic write {Words.Quote($"I({expression.Text})")}";
        return role switch
        {
            TermRole.Regressors => new($"{written} is not a term; {remedy}."),
            TermRole.Effects => new($"{written} is not a set of effects; write them as 'id + year' or 'state^year', and {remedy}."),
            _ => new($"{written} does not name clusters; write them as 'firm + year' or 'state^year', and {remedy}."),
        };
    }

    /// <summary>As a list of margins, a*b would cluster by a and by b, while as a set of cells it would cluster by a^b.</summary>
    private static InputException Ambiguous(string symbol) =>
        new($"'{symbol}' has no one meaning among clusters; write 'a + b' to cluster both ways, or 'a^b' for their combinations.");
}
