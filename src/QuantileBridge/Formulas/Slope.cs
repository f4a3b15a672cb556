using QuantileBridge.Tables;

namespace QuantileBridge.Formulas;

/// <summary><c>id[t, u]</c>: a set of effects with a slope on each variable in each level. <c>id[[t]]</c> has the slopes alone.</summary>
internal sealed class Sloped(Expression set, IReadOnlyList<Expression> variables, bool hasEffect)
    : Expression(set.Text + Bracketed(variables, hasEffect))
{
    public Expression Set { get; } = set;

    public IReadOnlyList<Expression> Variables { get; } = variables;

    public bool HasEffect { get; } = hasEffect;

    public override IEnumerable<Expression> Operands => Variables.Prepend(Set);

    public override bool IsVariable => false;

    public InputException Misplaced() => new(
        $"{Words.Quote(Text)} is a slope for each level, so it belongs among the fixed effects, as in 'y ~ x | id[t]'.");

    private static string Bracketed(IReadOnlyList<Expression> variables, bool hasEffect)
    {
        string list = string.Join(", ", variables.Select(variable => variable.Text));
        return hasEffect ? $"[{list}]" : $"[[{list}]]";
    }
}

/// <summary>The numbers that a trend multiplies. Dates that are written as text count from 1960, as Stata's do.</summary>
internal sealed class Slope(Expression variable) : Derived($"[[{variable.Text}]]")
{
    public Expression Variable { get; } = variable;

    public override IEnumerable<Expression> Operands => [Variable];

    /// <summary>What is counted when the variable is text; null when it holds numbers.</summary>
    public TimeUnit? UnitOfText(Frame frame) => frame[Variable] is CategoricalColumn ? ((NumericColumn)frame[this]).Calendar : null;

    public override Column Evaluate(Frame frame)
    {
        Column column = frame[Variable];
        if (column is not CategoricalColumn) return new NumericColumn(column.Numbers(Variable.Text));

        Grouping levels = column.Levels().WithoutUnused();
        List<Moment[]> readings = DateText.Readings(levels.Labels());
        if (readings.Count > 1)
        {
            throw new InputException(
                $"The dates in {Words.Quote(Variable.Text)} can be read in more than one order; write them as 2020-01-31.");
        }

        if (readings is not [[var first, ..] moments])
        {
            throw new InputException(
                $"A trend needs numbers or dates, and {Words.Quote(Variable.Text)} holds categories; "
                + "for an effect of each combination, write 'a^b'.");
        }

        double[] counts = Array.ConvertAll(moments, Count);
        return new NumericColumn(Array.ConvertAll(levels.Codes, code => code < 0 ? double.NaN : counts[code])) { Calendar = first.Unit };
    }

    /// <summary>A time of day is a fraction of a day.</summary>
    private double Count(Moment moment)
    {
        if (moment.Unit == TimeUnit.Day) return (double)(moment.Position - new DateTime(1960, 1, 1).Ticks) / TimeSpan.TicksPerDay;
        return moment.ToCount(moment.Unit) ?? throw new InputException(
            $"{Words.Quote(Variable.Text)} has the period {moment}, so its years differ in length; give the trend a number or a date.");
    }
}
