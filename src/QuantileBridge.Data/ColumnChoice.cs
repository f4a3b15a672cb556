using QuantileBridge.Data.Text;
using QuantileBridge.Formulas;
using QuantileBridge.Tables;

namespace QuantileBridge.Data;

/// <summary>The names that a file's columns go by, and the ones to keep.</summary>
/// <param name="AllNames">A different name for each column. Repeats are numbered as R numbers them: x, x.1, x.2.</param>
/// <param name="Positions">The positions of the columns to keep.</param>
internal sealed record ColumnChoice(string[] AllNames, int[] Positions)
{
    public static ColumnChoice Of(IReadOnlyList<string> written, ReadOptions options)
    {
        string[] names = Numbered(written);
        foreach (string wanted in (options.Columns ?? []).Concat(options.Text).Where(name => !names.Contains(name)))
        {
            // Nobody can type the no-break space or the line break in a spreadsheet's header.
            int[] alike = [.. Enumerable.Range(0, names.Length).Where(j => CodeText.Tidy(names[j]) == CodeText.Tidy(wanted))];
            if (alike is [var only] && options.Columns?.Contains(names[only]) != true) names[only] = wanted;
        }

        bool mayLack = options.ColumnsAreOptional || options.SettingsAreOptional;
        if (!mayLack && options.Text.FirstOrDefault(name => !names.Contains(name)) is { } stray)
        {
            string text = $"The option 'text' lists {Words.Quote(stray)}, which is not a column.{Words.Suggest(stray, names)}";
            options.Report(Note.Info("text-column-absent", text));
        }

        if (options.Columns is null) return new ColumnChoice(names, [.. Enumerable.Range(0, names.Length)]);
        string[] columns = [.. options.Columns.SelectMany(name => ClusterColumns.Behind(name, names.Contains))];
        if (!options.ColumnsAreOptional && columns.FirstOrDefault(name => !names.Contains(name)) is { } absent)
        {
            throw Table.NoSuchColumn(absent, names);
        }

        if (columns.FirstOrDefault(name => written.Count(other => other == name) > 1) is { } repeated)
        {
            string second = names[Enumerable.Range(0, names.Length).Where(j => written[j] == repeated).ElementAt(1)];
            throw new InputException(
                $"The data have more than one column called {Words.Quote(repeated)}; rename all but one. "
                + $"The second can be used as {Words.Quote(second)}.");
        }

        HashSet<string> kept = [.. columns];
        return new ColumnChoice(names, [.. Enumerable.Range(0, names.Length).Where(j => kept.Contains(names[j]))]);
    }

    /// <summary>Makes the table of a source that declares its types, with the user's missing values and text columns.</summary>
    public Table Assemble(IEnumerable<Column> columns, ReadOptions options)
    {
        var table = new Table();
        foreach ((int position, Column read) in Positions.Zip(columns))
        {
            string name = AllNames[position];
            Column column = options.Missing.Count > 0 && read.HasLevels ? WithoutListed(read, new MissingText(options.Missing)) : read;
            if (column is CategoricalColumn) Lookalikes.Report(name, column.Levels().Labels(), options.Report);
            table.Add(name, options.Text.Contains(name) && column.HasLevels ? new CategoricalColumn(column.Levels()) : column);
        }

        return table;
    }

    /// <summary>A labelled number goes when either its code or its label is listed.</summary>
    private static Column WithoutListed(Column column, MissingText missing)
    {
        Func<int, bool> isListed;
        if (column is NumericColumn { ValueLabels: var labels } numeric)
        {
            bool Lists(double value) => missing.Lists(value) || (labels?.GetValueOrDefault(value) is { } label && missing.Lists(label));
            isListed = row => Lists(numeric.Values.Span[row]);
        }
        else
        {
            Grouping levels = column.Levels();
            bool[] listed = Array.ConvertAll(levels.Labels(), missing.Lists);
            isListed = row => levels.Codes[row] >= 0 && listed[levels.Codes[row]];
        }

        Column rest = column.Take([.. Enumerable.Range(0, column.Length).Select(row => isListed(row) ? -1 : row)]);
        return rest is CategoricalColumn ? new CategoricalColumn(rest.Levels().WithoutUnused()) : rest;
    }

    private static string[] Numbered(IReadOnlyList<string> written)
    {
        HashSet<string> taken = [.. written];
        Dictionary<string, int> copies = [];
        string[] names = [.. written];
        for (int j = 0; j < names.Length; j++)
        {
            if (copies.TryAdd(written[j], 0)) continue;
            while (!taken.Add(names[j])) names[j] = $"{written[j]}.{++copies[written[j]]}";
        }

        return names;
    }
}
