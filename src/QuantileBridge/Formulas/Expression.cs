using System.Globalization;

namespace QuantileBridge.Formulas;

/// <summary>A piece of a formula. Its text is what R would print for it, and identifies it.</summary>
internal abstract class Expression(string text)
{
    public string Text { get; } = text;

    /// <summary>The expressions that it is made of.</summary>
    public virtual IEnumerable<Expression> Operands => [];

    /// <summary>The columns that it reads.</summary>
    public virtual IEnumerable<string> Columns => Operands.SelectMany(operand => operand.Columns);

    /// <summary>The user's variables whose values in a row go into its own value in that row.</summary>
    public virtual IEnumerable<string> Sources => Operands.SelectMany(operand => operand.Sources);

    /// <summary>Whether it has one value in each row, rather than joining terms.</summary>
    public virtual bool IsVariable => true;
}

/// <summary>A column. Hosts pass the terms that they have expanded as names in double quotes, which are printed bare.</summary>
/// <param name="column">The column's name.</param>
/// <param name="verbatim">Whether to print it without backticks.</param>
/// <param name="sources">The variables from which a host made the column.</param>
internal sealed class Name(string column, bool verbatim = false, IReadOnlyList<string>? sources = null)
    : Expression(verbatim || IsPlain(column) ? column : $"`{column}`")
{
    public string Column { get; } = column;

    public override IEnumerable<string> Columns => [Column];

    public override IEnumerable<string> Sources => sources ?? [Column];

    public static bool StartsName(char c) => char.IsLetter(c) || c is '.' or '_';

    public static bool ContinuesName(char c) =>
        StartsName(c) || char.IsDigit(c) || char.GetUnicodeCategory(c) == UnicodeCategory.NonSpacingMark;

    private static bool IsPlain(string name) => name.Length > 0 && StartsName(name[0]) && name.All(ContinuesName);
}

internal sealed class Literal(double value) : Expression(Words.Exact(value))
{
    public double Value { get; } = value;

    public override bool IsVariable => false;
}

/// <summary>A function of one argument. Brackets are the function with no name, and negation is the function "-".</summary>
internal sealed class Call(string function, Expression argument)
    : Expression(function == "-" ? $"-{argument.Text}" : $"{function}({argument.Text})")
{
    public string Function { get; } = function;

    public Expression Argument { get; } = argument;

    public override IEnumerable<Expression> Operands => [Argument];

    public override bool IsVariable => Function is not ("" or "-");
}

/// <summary>An operator with the operand to its right.</summary>
internal sealed record Link(string Operator, Expression Operand)
{
    public string Text => Operator is "+" or "-" or "*" or "%in%" ? $" {Operator} {Operand.Text}" : Operator + Operand.Text;
}

/// <summary>Operands joined by operators of one precedence. It is flat, so that a sum of thousands needs no deep recursion.</summary>
internal sealed class Chain(Expression first, IReadOnlyList<Link> rest)
    : Expression(first.Text + string.Concat(rest.Select(link => link.Text)))
{
    public Expression First { get; } = first;

    public IReadOnlyList<Link> Rest { get; } = rest;

    public override IEnumerable<Expression> Operands => Rest.Select(link => link.Operand).Prepend(First);

    /// <summary>These two operators mean nothing for terms, so they are arithmetic wherever they stand.</summary>
    public override bool IsVariable => Rest.All(link => link.Operator is "%%" or "%/%");
}

/// <summary>Variables written as one, such as <c>l(x, 1:3)</c>. It stands for their sum among the terms.</summary>
internal sealed class Several(string text, IReadOnlyList<Expression> variables) : Expression(text)
{
    public override IEnumerable<Expression> Operands => variables;

    public override bool IsVariable => false;
}

/// <summary>A variable that knows how to compute itself.</summary>
internal abstract class Derived(string text) : Expression(text)
{
    public abstract Tables.Column Evaluate(Frame frame);
}
