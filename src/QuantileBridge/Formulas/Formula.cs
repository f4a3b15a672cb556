namespace QuantileBridge.Formulas;

/// <summary>The text of each part of a formula, from which related formulas are composed.</summary>
internal readonly record struct FormulaSource(string Outcome, string Exogenous, string? Effects, string? Endogenous, string? Instruments);

/// <summary><c>outcome ~ exogenous | effects | endogenous ~ instruments</c>; the last two parts are optional.</summary>
internal sealed record Formula(
    Expression Outcome, TermList Exogenous, IReadOnlyList<Effect> Effects, TermList Endogenous, TermList Instruments)
{
    public bool HasInstruments => Endogenous.Terms.Count > 0;

    /// <summary>What the sets of trends multiply.</summary>
    public IEnumerable<Slope> Slopes => Effects.Select(effect => effect.Slope).OfType<Slope>().DistinctBy(slope => slope.Text);

    public bool HasTrends => Slopes.Any();

    /// <summary>Every variable that a row must have in order to be used, the outcome first.</summary>
    public IEnumerable<Expression> Variables
    {
        get
        {
            IEnumerable<Expression> regressors = Exogenous.Variables.Concat(Endogenous.Variables).Concat(Instruments.Variables);
            IEnumerable<Expression> ids = Effects.SelectMany(effect => effect.Needed);
            return regressors.Concat(ids).Prepend(Outcome).DistinctBy(variable => variable.Text);
        }
    }

    public required FormulaSource Source { get; init; }

    /// <summary>The right-hand side of a plain formula.</summary>
    public static TermList ParseTerms(string text) => new(FormulaReader.ReadOneSided(text));

    /// <summary>Reads a formula. <paramref name="panel"/> is the option of that name, which lags, leads and differences need.</summary>
    public static Formula Parse(string text, IReadOnlyList<string>? panel = null)
    {
        var scanner = new FormulaScanner(text);
        var reader = new FormulaReader(scanner, Panel.From(panel));
        Part ReadPart()
        {
            int start = scanner.Position;
            Expression sum = reader.ReadSum();
            return new Part(sum, scanner.TextFrom(start));
        }

        Part outcome = ReadPart();
        scanner.Expect("~");
        List<Part> middle = [ReadPart()];
        while (scanner.Accept("|")) middle.Add(ReadPart());
        Part? instruments = scanner.Accept("~") ? ReadPart() : null;
        int beforeEndogenous = instruments is null ? middle.Count : middle.Count - 1;
        if (scanner.Accept("|") || beforeEndogenous is < 1 or > 2)
        {
            throw new InputException(
                "A formula has the form 'outcome ~ exogenous | effects | endogenous ~ instruments'; " +
                "the last two parts are optional, and 1 stands for no exogenous term.");
        }

        scanner.ExpectEnd();
        if (panel is not null && !reader.UsedPanel)
        {
            throw new InputException("The option 'panel' is used only by l(), f() and d(); fixed effects follow '|' in the formula.");
        }

        Part? effects = beforeEndogenous == 2 ? middle[1] : null;
        Part? endogenous = instruments is null ? null : middle[^1];
        return Assemble(outcome, middle[0], effects, endogenous, instruments);
    }

    private static Formula Assemble(Part outcome, Part exogenous, Part? effects, Part? endogenous, Part? instruments)
    {
        TermAlgebra.CheckIsOneColumn(outcome.Sum);
        if (!outcome.Sum.IsVariable)
        {
            throw new InputException($"The outcome must be one variable; for arithmetic write {Words.Quote($"I({outcome.Sum.Text})")}.");
        }

        Effect[] sets = effects is null ? [] : Effect.Expand(effects.Sum, TermRole.Effects);
        var formula = new Formula(outcome.Sum, new(exogenous.Sum), sets, new(endogenous?.Sum), new(instruments?.Sum))
        {
            Source = new FormulaSource(outcome.Text, exogenous.Text, effects?.Text, endogenous?.Text, instruments?.Text),
        };
        if (endogenous is not null && !formula.HasInstruments)
        {
            throw new InputException("The formula names no endogenous variable before its second '~'.");
        }

        formula.CheckRoles();
        return formula;
    }

    private void CheckRoles()
    {
        IEnumerable<string> onRight = Exogenous.Terms.Concat(Endogenous.Terms).Concat(Instruments.Terms).Select(term => term.Key);
        if (onRight.Concat(Slopes.Select(slope => slope.Variable.Text)).Contains(Outcome.Text))
        {
            throw new InputException($"The outcome {Words.Quote(Outcome.Text)} also appears on the right of the formula.");
        }

        if (!Exogenous.Intercept && Effects is [.., { Variables: [] }])
        {
            throw new InputException(
                "Slopes alone, as in 'id[[t]]', are absorbed together with an intercept; for none, write 'y ~ 0 + x + factor(id):t'.");
        }

        if (Endogenous.Terms.IntersectBy(Exogenous.Terms.Select(term => term.Key), term => term.Key).FirstOrDefault() is { } both)
        {
            throw new InputException(
                $"{Words.Quote(both.Text)} is listed as both exogenous and endogenous; remove it from the first part of the formula.");
        }
    }

    private sealed record Part(Expression Sum, string Text);
}
