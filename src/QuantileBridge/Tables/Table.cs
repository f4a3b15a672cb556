using System.Collections;
using QuantileBridge.Tables;

namespace QuantileBridge;

/// <summary>
/// Named columns of equal length: <c>new Table { { "wage", wages }, { "state", states } }</c>. Enumerating it gives the
/// names. Arrays of doubles are used in place, so leave them unchanged while a fit runs.
/// </summary>
public sealed class Table : IEnumerable<string>
{
    private readonly OrderedDictionary<string, Column> _columns = new(StringComparer.Ordinal);

    /// <summary>The number of rows.</summary>
    public int RowCount { get; private set; }

    /// <summary>The column names, in the order they were added.</summary>
    public IReadOnlyList<string> Names => _columns.Keys;

    /// <summary>What a reader doubted about the file. A fit repeats these, so that they stay with its result.</summary>
    internal IReadOnlyList<Note> Warnings { get; set; } = [];

    /// <summary>The rows of several tables that have the same columns, one table after another.</summary>
    public static Table Stack(params IEnumerable<Table> tables)
    {
        Table[] parts = [.. tables];
        var stacked = new Table { Warnings = [.. parts.SelectMany(part => part.Warnings).Distinct()] };
        foreach (string name in parts.SelectMany(part => part).Distinct())
        {
            stacked.Add(name, Stacking.Stack(Array.ConvertAll(parts, part => part[name])));
        }

        return stacked;
    }

    /// <summary>Adds a numeric column, in which NaN is missing.</summary>
    public Table Add(string name, ReadOnlyMemory<double> values) => Add(name, new NumericColumn(values));

    /// <summary>Adds a numeric column of whole numbers.</summary>
    public Table Add(string name, IEnumerable<int> values) => Add(name, values.Select(value => (double)value).ToArray());

    /// <summary>Adds a categorical column, in which null is missing. Its levels are ordered alphabetically.</summary>
    public Table Add(string name, IEnumerable<string?> values) => Add(name, new CategoricalColumn(Grouping.FromText(values)));

    /// <summary>Adds a categorical column with its levels in order. A code indexes the labels; a negative one is missing.</summary>
    public Table Add(string name, ReadOnlySpan<int> codes, IEnumerable<string> labels)
    {
        string[] names = [.. labels];
        if (names.Distinct(StringComparer.Ordinal).Count() < names.Length)
        {
            throw new InputException($"The column {Words.Quote(name)} has two levels with the same label.");
        }

        var copy = new int[codes.Length];
        for (int i = 0; i < copy.Length; i++)
        {
            if (codes[i] >= names.Length)
            {
                string available = Words.Count(names.Length, "label");
                throw new InputException($"The column {Words.Quote(name)} has the code {codes[i]} in row {i + 1}, but only {available}.");
            }

            copy[i] = Math.Max(codes[i], -1);
        }

        return Add(name, new CategoricalColumn(new Grouping(copy, names.Length, level => names[level])));
    }

    /// <summary>Whether a column holds numbers rather than categories.</summary>
    public bool IsNumeric(string name) => this[name] is NumericColumn;

    /// <summary>The values of a numeric column.</summary>
    public ReadOnlyMemory<double> GetNumbers(string name) => this[name].Numbers(name);

    /// <summary>The values of any column as text, with null for missing.</summary>
    public IReadOnlyList<string?> GetText(string name)
    {
        Grouping levels = this[name].Levels();
        string[] labels = levels.Labels();
        return Array.ConvertAll(levels.Codes, code => code < 0 ? null : labels[code]);
    }

    /// <inheritdoc/>
    public IEnumerator<string> GetEnumerator() => Names.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    internal Column this[string name] =>
        _columns.TryGetValue(name, out Column? column) ? column : throw NoSuchColumn(name, Names);

    internal static InputException NoSuchColumn(string name, IEnumerable<string> names) =>
        new($"The data have no column {Words.Quote(name)}.{Words.Suggest(name, names)}");

    /// <summary>A table of the same columns, to which more can be added without changing this one.</summary>
    internal Table Copy() =>
        _columns.Aggregate(new Table { Warnings = Warnings }, (table, column) => table.Add(column.Key, column.Value));

    /// <summary>The given rows of every column; a negative row is missing.</summary>
    internal Table Take(int[] rows) =>
        _columns.Aggregate(new Table(), (table, column) => table.Add(column.Key, column.Value.Take(rows)));

    /// <summary>The warnings about the rows, and about the named columns.</summary>
    internal IEnumerable<Note> WarningsOn(IEnumerable<string> names) =>
        Warnings.Where(warning => warning.Terms.Count == 0 || warning.Terms.Intersect(names).Any());

    internal bool Has(string name) => _columns.ContainsKey(name);

    internal Table Add(string name, Column column)
    {
        ArgumentNullException.ThrowIfNull(name);
        if (_columns.Count > 0 && column.Length != RowCount)
        {
            string rows = Words.Count(column.Length, "row");
            throw new InputException($"The column {Words.Quote(name)} has {rows}, but the table has {Words.Count(RowCount)}.");
        }

        if (!_columns.TryAdd(name, column)) throw new InputException($"The table already has a column {Words.Quote(name)}.");
        RowCount = column.Length;
        return this;
    }
}
