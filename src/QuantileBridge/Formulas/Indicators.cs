using QuantileBridge.Tables;

namespace QuantileBridge.Formulas;

/// <summary>
/// <c>i(year, treated, ref = 2003)</c>: a column for each level but the references, which is <paramref name="by"/>, or else one,
/// in that level's rows. The levels are known only on a sample, so evaluating it just says which rows are missing.
/// </summary>
internal sealed class Indicators(string text, Expression factor, Expression? by, IReadOnlyList<string> references) : Derived(text)
{
    public override IEnumerable<Expression> Operands => by is null ? [factor] : [factor, by];

    public override Column Evaluate(Frame frame) => Weigh(frame, _ => 1);

    /// <summary>The columns on the given rows. Plain dummies beside a constant have their first level as the reference.</summary>
    public IEnumerable<Expression> Expand(Frame frame, int[] rows, bool hasConstant)
    {
        Grouping all = frame[factor].Levels();
        Grouping present = all.Restrict(rows);
        if (present.Count > Limits.Columns) throw TermList.TooMany();
        string[] levels = [.. Enumerable.Range(0, present.Count).Select(present.Label)];
        if (references.FirstOrDefault(level => !levels.Contains(level)) is { } absent)
        {
            throw new InputException(
                $"The reference {Words.Quote(absent)} is not a value of {Words.Quote(factor.Text)} in the rows that are used.");
        }

        bool dropsFirst = hasConstant && by is null && references.Count == 0;
        IEnumerable<string> shown = dropsFirst ? levels.Skip(1) : levels.Except(references);
        HashSet<string> known = [.. levels];
        string suffix = by is null ? "" : ":" + by.Text;
        return shown.Select(level => new Indicator($"{factor.Text}::{level}{suffix}", this, level, known));
    }

    private NumericColumn Weigh(Frame frame, Func<string, double> weightOfLevel)
    {
        Grouping levels = frame[factor].Levels();
        double[] weights = [.. Enumerable.Range(0, levels.Count).Select(level => weightOfLevel(levels.Label(level)))];
        double[] values = Array.ConvertAll(levels.Codes, code => code < 0 ? double.NaN : weights[code]);
        if (by is not null) System.Numerics.Tensors.TensorPrimitives.Multiply(values, frame.Numbers(by), values);
        return new NumericColumn(values);
    }

    /// <summary>One level's column. It is missing at a level that the sample did not have, so that no prediction is made there.</summary>
    private sealed class Indicator(string text, Indicators family, string level, HashSet<string> known) : Derived(text)
    {
        public override IEnumerable<Expression> Operands => family.Operands;

        public override Column Evaluate(Frame frame) => family.Weigh(frame, Weight);

        private double Weight(string other)
        {
            if (!known.Contains(other)) return double.NaN;
            return other == level ? 1 : 0;
        }
    }
}
