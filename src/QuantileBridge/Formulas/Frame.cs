using System.Collections.Concurrent;
using QuantileBridge.Tables;

namespace QuantileBridge.Formulas;

/// <summary>A table with the variables of a formula evaluated on it, each once.</summary>
internal sealed class Frame(Table table)
{
    private readonly ConcurrentDictionary<Key, Column> _evaluated = [];

    public static IReadOnlyList<string> Functions { get; } =
        ["I", "factor", "as.factor", "log", "log2", "log10", "log1p", "exp", "sqrt", "abs", "asinh", "floor"];

    public Table Table { get; } = table;

    public Column this[Expression variable] => _evaluated.GetOrAdd(new Key(variable.Text, variable is Name), _ => variable switch
    {
        Name name => Table[name.Column],
        Derived derived => derived.Evaluate(this),
        Call { Function: "factor" or "as.factor" } factor => new CategoricalColumn(this[factor.Argument].Levels()),

        // The column itself keeps text, and ids too long for a double, as they are.
        Call { Function: "" or "I" } same => this[same.Argument],
        _ => new NumericColumn(Compute(variable)),
    });

    public ReadOnlySpan<double> Numbers(Expression variable) => this[variable].Numbers(variable.Text).Span;

    public Grouping Levels(Effect effect) => effect.Variables.Count == 0
        ? new Grouping(new int[Table.RowCount], 1, _ => "1")
        : Grouping.Combine(effect.Variables.Select(variable => this[variable].Levels()));

    /// <summary>What each set's coefficients multiply; null for a set that is not one of trends.</summary>
    public double[]?[] Slopes(IEnumerable<Effect> effects) =>
        [.. effects.Select(effect => effect.Slope is { } slope ? Numbers(slope).ToArray() : null)];

    private double[] Compute(Expression expression)
    {
        switch (expression)
        {
            case Literal literal:
                return [.. Enumerable.Repeat(literal.Value, Table.RowCount)];
            case Call { Function: not ("factor" or "as.factor") } call:
                double[] values = Compute(call.Argument);
                Func<double, double> function = Function(call.Function);
                foreach (ref double value in values.AsSpan()) value = function(value);
                return values;
            case Chain chain:
                if (chain.IsVariable) CheckHasEveryDigit(chain.First);
                double[] result = Compute(chain.First);
                foreach ((string symbol, Expression operand) in chain.Rest)
                {
                    double[] right = Compute(operand);
                    Func<double, double, double> apply = Operator(symbol);
                    for (int i = 0; i < result.Length; i++) result[i] = apply(result[i], right[i]);
                }

                return result;
            default:
                return Numbers(expression).ToArray();
        }
    }

    /// <summary>Digits cut from a rounded id would put its rows in the wrong level.</summary>
    private void CheckHasEveryDigit(Expression dividend)
    {
        if (this[dividend] is not NumericColumn { ExactLevels: not null }) return;
        throw new InputException($"{Words.Quote(dividend.Text)} has too many digits to divide exactly; make the part a column of its own.");
    }

    private static Func<double, double> Function(string name) => name switch
    {
        "-" => x => -x,
        "log" => Math.Log,
        "log2" => Math.Log2,
        "log10" => Math.Log10,

        // The quotient cancels the rounding error of 1 + x, which double.LogP1 leaves in.
        "log1p" => x => 1 + x == 1 || double.IsPositiveInfinity(x) ? x : Math.Log(1 + x) * x / (1 + x - 1),
        "exp" => Math.Exp,
        "sqrt" => Math.Sqrt,
        "abs" => Math.Abs,
        "asinh" => Math.Asinh,
        "floor" => Math.Floor,
        _ => x => x,
    };

    private static Func<double, double, double> Operator(string symbol) => symbol switch
    {
        "+" => (a, b) => a + b,
        "-" => (a, b) => a - b,
        "*" => (a, b) => a * b,
        "/" => (a, b) => a / b,
        "^" => (a, b) => b == 2 ? a * a : double.IsNaN(a) || double.IsNaN(b) ? double.NaN : Math.Pow(a, b),
        "%/%" => (a, b) => Math.Floor(a / b),
        "%%" => (a, b) => a - (Math.Floor(a / b) * b),
        _ => throw new InputException($"'{symbol}' has no meaning inside a function; use '*' for a product."),
    };

    /// <summary>A column may be named as an expression is written, so the text alone does not identify a variable.</summary>
    private readonly record struct Key(string Text, bool IsName);
}
