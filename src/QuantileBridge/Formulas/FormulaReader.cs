namespace QuantileBridge.Formulas;

/// <summary>Reads expressions from the text of a formula, with R's precedence.</summary>
internal sealed class FormulaReader(FormulaScanner scanner, Panel? panel = null)
{
    private const int MostPeriods = 1_000_000;

    /// <summary>The binary operators that group from the left, the loosest first.</summary>
    private static readonly string[][] Precedence = [["+", "-"], ["*", "/"], ["%in%", "%/%", "%%"], [":"]];

    private int _depth;

    /// <summary>Whether a lag, a lead or a difference has been read.</summary>
    public bool UsedPanel { get; private set; }

    /// <summary>Reads a whole text that has no parts, with or without a '~' before it.</summary>
    public static Expression ReadOneSided(string text)
    {
        var scanner = new FormulaScanner(text);
        scanner.Accept("~");
        Expression sum = new FormulaReader(scanner).ReadSum();
        scanner.ExpectEnd();
        return sum;
    }

    public Expression ReadSum() => ReadChain(0);

    private Expression ReadChain(int precedence)
    {
        if (precedence == Precedence.Length) return ReadSigned();
        Expression first = ReadChain(precedence + 1);
        List<Link> rest = [];
        while (Array.Find(Precedence[precedence], scanner.Accept) is { } symbol)
        {
            rest.Add(new Link(symbol, ReadChain(precedence + 1)));
        }

        return rest.Count == 0 ? first : new Chain(first, rest);
    }

    private Expression ReadSigned()
    {
        if (++_depth > Limits.FormulaNesting) throw new InputException($"The formula is nested more than {Limits.FormulaNesting} deep.");
        Expression result = scanner.Accept("-") ? new Call("-", ReadSigned()) : ReadPower();
        _depth--;
        return result;
    }

    private Expression ReadPower()
    {
        Expression atom = ReadAtom();
        if (scanner.Accept("[")) atom = ReadSlopes(atom);
        return scanner.Accept("^") ? new Chain(atom, [new Link("^", ReadSigned())]) : atom;
    }

    /// <summary>The rest of <c>id[t, u]</c> or <c>id[[t]]</c>.</summary>
    private Sloped ReadSlopes(Expression set)
    {
        bool isAlone = scanner.Accept("[");
        List<Expression> variables = [ReadSum()];
        while (scanner.Accept(",")) variables.Add(ReadSum());
        scanner.Expect("]");
        if (isAlone) scanner.Expect("]");
        return new Sloped(set, variables, hasEffect: !isAlone);
    }

    private Expression ReadAtom()
    {
        if (scanner.Accept("(")) return ReadCall("");
        if (scanner.Peek() == '`') return new Name(scanner.ReadQuoted());
        if (scanner.Peek() == '"') return new Name(scanner.ReadQuoted(), verbatim: true, ReadSources());
        if (scanner.AtNumber) return new Literal(scanner.ReadNumber());
        string name = scanner.ReadWord();
        if (!scanner.Accept("(")) return new Name(name);
        if (name == "i") return ReadIndicators();
        if (name is "l" or "lag" or "f" or "lead" or "d" or "diff") return ReadShifts(name);
        if (Frame.Functions.Contains(name)) return ReadCall(name);
        string known = string.Join(", ", Frame.Functions);
        throw new InputException($"The formula uses the unknown function {Words.Quote(name)}; the known ones are {known}, i, l, f, d.");
    }

    private Call ReadCall(string function)
    {
        var call = new Call(function, ReadSum());
        if (scanner.Peek() == '|')
        {
            throw new InputException("A '|' cannot stand inside brackets; fixed effects follow all the terms, as in 'y ~ x + z | id'.");
        }

        scanner.Expect(")");
        return call;
    }

    /// <summary>The variables behind a host's column: <c>"x:e"{"x", "e"}</c>.</summary>
    private List<string>? ReadSources()
    {
        if (!scanner.Accept("{")) return null;
        List<string> sources = [];
        while (!scanner.Accept("}"))
        {
            if (sources.Count > 0) scanner.Expect(",");
            sources.Add(scanner.Peek() is '"' or '`' ? scanner.ReadQuoted() : scanner.ReadWord());
        }

        return sources;
    }

    private Indicators ReadIndicators()
    {
        int start = scanner.Position;
        Expression factor = ReadSum();
        Expression? by = null;
        List<string> references = [];
        while (references.Count == 0 && scanner.Accept(","))
        {
            if (scanner.AcceptKeyword("ref") || by is not null) references = ReadReferences();
            else by = ReadSum();
        }

        if (by is Literal) throw new InputException($"The second argument of i() is a variable; for a reference write 'ref = {by.Text}'.");
        string arguments = scanner.TextFrom(start);
        scanner.Expect(")");
        return new Indicators($"i({arguments})", factor, by, references);
    }

    private List<string> ReadReferences()
    {
        if (!scanner.Accept("c(")) return [ReadLevel()];
        List<string> levels = [ReadLevel()];
        while (scanner.Accept(",")) levels.Add(ReadLevel());
        scanner.Expect(")");
        return levels;
    }

    private string ReadLevel() => scanner.Peek() is '"' or '\'' ? scanner.ReadQuoted() : Words.Exact(scanner.ReadSignedNumber());

    /// <summary>The rest of <c>l(x)</c>, <c>l(x, 2)</c> or <c>l(x, 0:3)</c>, and likewise for leads and differences.</summary>
    private Expression ReadShifts(string function)
    {
        Panel within = panel ?? throw new InputException(
            $"{function}() needs the option 'panel' to name the unit and the period, so that it stays within each unit.");
        UsedPanel = true;
        Expression variable = ReadSum();
        if (scanner.Accept(")")) return NewShift($"{function}({variable.Text})", 1);
        scanner.Expect(",");
        int first = ReadPeriods();
        int last = scanner.Accept(":") ? ReadPeriods() : first;
        scanner.Expect(")");
        int count = Math.Abs(last - first) + 1;
        if (count > Limits.Columns) throw TermList.TooMany();
        IEnumerable<int> distances = Enumerable.Range(0, count).Select(step => first + (step * Math.Sign(last - first)));
        Expression[] shifts = [.. distances.Select(periods => NewShift($"{function}({variable.Text}, {Words.Exact(periods)})", periods))];
        return count == 1 ? shifts[0] : new Several($"{function}({variable.Text}, {Words.Exact(first)}:{Words.Exact(last)})", shifts);

        Expression NewShift(string text, int periods) => function switch
        {
            "l" or "lag" => new Shift(text, variable, periods, within),
            "f" or "lead" => new Shift(text, variable, -periods, within),
            _ => new Change(text, variable, new Shift($"l({variable.Text}, {Words.Exact(periods)})", variable, periods, within)),
        };
    }

    private int ReadPeriods()
    {
        double periods = scanner.ReadSignedNumber();
        if (double.IsInteger(periods) && Math.Abs(periods) <= MostPeriods) return (int)periods;
        throw new InputException(
            $"A lag or a lead is a whole number of periods up to {Words.Count(MostPeriods)}, not {Words.Number(periods)}.");
    }
}
