using System.Numerics.Tensors;
using QuantileBridge.Numerics;

namespace QuantileBridge.Tables;

/// <summary>The values of one variable on every row of a table.</summary>
internal abstract class Column
{
    public abstract int Length { get; }

    /// <summary>Whether <see cref="Levels"/> can be called.</summary>
    public virtual bool HasLevels => true;

    /// <summary>The column as categories.</summary>
    public abstract Grouping Levels();

    /// <summary>The column as its source spelt it, for comparing it with text.</summary>
    public virtual Grouping Spellings() => Levels();

    /// <summary>The column as numbers; an error that names it when it holds text.</summary>
    public abstract ReadOnlyMemory<double> Numbers(string name);

    /// <summary>Flags the rows that are missing, and returns their number.</summary>
    public abstract int FlagMissing(Span<bool> flags);

    /// <summary>The given rows; a negative row is missing.</summary>
    public abstract Column Take(int[] rows);
}

internal sealed class NumericColumn(ReadOnlyMemory<double> values) : Column
{
    /// <summary>The levels, when the doubles cannot tell them apart, as with ids of more than 15 digits.</summary>
    public Grouping? ExactLevels { get; init; }

    /// <summary>Names for some of the values, which its levels then go by.</summary>
    public IReadOnlyDictionary<double, string>? ValueLabels { get; init; }

    /// <summary>What the values count since 1960, when they are Stata's dates. The levels then go by the dates.</summary>
    public TimeUnit? Calendar { get; init; }

    /// <summary>Makes the cells of a text file as they were written, where 7 may have been 007 and 10.1 may have been 10.10.</summary>
    public Func<Grouping>? Written { get; init; }

    public ReadOnlyMemory<double> Values => values;

    public override int Length => values.Length;

    public override Grouping Levels() =>
        ExactLevels ?? (Calendar is { } unit ? Grouping.FromDates(values.Span, unit) : Grouping.FromNumbers(values.Span, ValueLabels));

    public override Grouping Spellings() => ExactLevels ?? Written?.Invoke() ?? Levels();

    /// <summary>Whether the levels go by the value labels, which they do not when two would share one.</summary>
    public bool UsesValueLabels()
    {
        if (ValueLabels is null) return false;
        Grouping levels = Levels();
        return ValueOfEach(levels).Index().All(level => ValueLabels.GetValueOrDefault(level.Item) is not { } label
            || label == levels.Label(level.Index));
    }

    /// <summary>The value that the rows of each level have; NaN for a level with no row.</summary>
    public double[] ValueOfEach(Grouping levels) => levels.ValueOfEach(values.Span);

    public override ReadOnlyMemory<double> Numbers(string name) => values;

    public override int FlagMissing(Span<bool> flags)
    {
        ReadOnlySpan<double> numbers = values.Span;
        if (!TensorPrimitives.IsNaNAny(numbers)) return 0;
        int missing = 0;
        for (int i = 0; i < numbers.Length; i++)
        {
            if (!double.IsNaN(numbers[i])) continue;
            flags[i] = true;
            missing++;
        }

        return missing;
    }

    public override Column Take(int[] rows)
    {
        ReadOnlySpan<double> numbers = values.Span;
        double[] taken = Columns.Uninitialized<double>(rows.Length);
        for (int i = 0; i < rows.Length; i++) taken[i] = rows[i] < 0 ? double.NaN : numbers[rows[i]];
        return new NumericColumn(taken)
        {
            ValueLabels = ValueLabels,
            Calendar = Calendar,
            ExactLevels = ExactLevels?.Take(rows),
            Written = Written is { } written ? () => written().Take(rows) : null,
        };
    }
}

internal sealed class CategoricalColumn(Grouping levels) : Column
{
    public override int Length => levels.Codes.Length;

    public override Grouping Levels() => levels;

    public override ReadOnlyMemory<double> Numbers(string name)
    {
        string example = levels.Count > 0 ? $" such as {Words.Quote(levels.Label(levels.Count - 1))}" : "";
        throw new InputException($"{Words.Quote(name)} must be numeric here, but it holds text{example}.");
    }

    public override int FlagMissing(Span<bool> flags)
    {
        int missing = 0;
        for (int i = 0; i < levels.Codes.Length; i++)
        {
            if (levels.Codes[i] >= 0) continue;
            flags[i] = true;
            missing++;
        }

        return missing;
    }

    public override Column Take(int[] rows) => new CategoricalColumn(levels.Take(rows));
}

/// <summary>A column that a reader could not make sense of. Using it is an error; leaving it unused is not.</summary>
internal sealed class UnreadableColumn(int length, int missing, string reason) : Column
{
    public override int Length => length;

    public int Missing => missing;

    public string Reason => reason;

    /// <summary>The cells, when the file marks them as text. They can then serve as effects or clusters, though not as numbers.</summary>
    public CategoricalColumn? AsText { get; init; }

    public override bool HasLevels => AsText is not null;

    public override Grouping Levels() => AsText?.Levels() ?? throw new InputException(reason);

    public override ReadOnlyMemory<double> Numbers(string name) => throw new InputException(reason);

    public override int FlagMissing(Span<bool> flags) => AsText?.FlagMissing(flags) ?? throw new InputException(reason);

    public override Column Take(int[] rows) =>
        new UnreadableColumn(rows.Length, 0, reason) { AsText = (CategoricalColumn?)AsText?.Take(rows) };
}
