using QuantileBridge.Numerics;
using QuantileBridge.Solvers;
using QuantileBridge.Tables;

namespace QuantileBridge.Groups;

/// <summary>Brings group-level columns to one row per group, from the micro data or from a second table.</summary>
internal static class GroupValues
{
    /// <summary>The group columns and the named ones. A group's value is the one that its rows share, missing ones aside.</summary>
    public static Table Collect(Table data, Grouping groups, IReadOnlyList<string> keys, IEnumerable<string> names, Workers workers)
    {
        var firstRows = new int[groups.Count];
        for (int row = groups.Codes.Length - 1; row >= 0; row--)
        {
            if (groups.Codes[row] >= 0) firstRows[groups.Codes[row]] = row;
        }

        var table = new Table();
        foreach (string key in keys) table.Add(key, data[key].Take(firstRows));

        InputException Varies(string name, int group) => new(
            $"{Words.Quote(name)} varies within the group {Words.Quote(GroupTable.Names(table, keys)(group))}, but the formula, "
            + "the clusters and the group weights must be group-level; put individual terms in 'micro'.");
        string[] others = [.. names.Except(keys)];
        Column[] columns = workers.Map(others.Length, Math.Min(data.RowCount / 10, 100_000), (j, _) =>
        {
            Column column = data[others[j]];
            return column.Take(Representatives(column, groups, group => Varies(others[j], group)));
        });
        foreach ((string name, Column column) in others.Zip(columns)) table.Add(name, column);
        return table;
    }

    /// <summary>For each group, its row in a second table, matched on the group columns that the table has; -1 if there is none.</summary>
    public static int[] Match(Table groups, Table other, IReadOnlyList<string> keys)
    {
        string[] shared = [.. keys.Where(other.Has)];
        if (shared.Length == 0) throw new InputException($"The group data have none of the group columns ({Words.Names(keys)}).");

        Table translated = new Vocabulary(groups, shared).Translate(other);
        Dictionary<string, int> rows = new(StringComparer.Ordinal);
        foreach ((int row, string? key) in JoinKeys(translated, shared).Index())
        {
            if (key is null || rows.TryAdd(key, row)) continue;
            throw new InputException($"The group data have more than one row for {Words.Quote(GroupTable.Names(other, shared)(row))}.");
        }

        return [.. JoinKeys(groups, shared).Select(key => rows.GetValueOrDefault(key!, -1))];
    }

    private static IEnumerable<string?> JoinKeys(Table table, string[] keys)
    {
        Grouping[] levels = Array.ConvertAll(keys, key => table[key].Levels());
        for (int row = 0; row < table.RowCount; row++)
        {
            bool isMissing = levels.Any(level => level.Codes[row] < 0);
            yield return isMissing ? null : string.Join('\0', levels.Select(level => level.Label(level.Codes[row])));
        }
    }

    /// <summary>For each group, its first row that has a value; -1 if none has.</summary>
    private static int[] Representatives(Column column, Grouping groups, Func<int, Exception> varies)
    {
        ReadOnlySpan<double> values = column is NumericColumn { ExactLevels: null }
            ? column.Numbers("").Span
            : Array.ConvertAll(column.Levels().Codes, code => code < 0 ? double.NaN : code);
        int[] rows = [.. Enumerable.Repeat(-1, groups.Count)];
        int[] codes = groups.Codes;
        double? size = null;
        for (int row = 0; row < values.Length; row++)
        {
            int group = codes[row];
            if (group < 0 || double.IsNaN(values[row])) continue;
            if (rows[group] < 0) rows[group] = row;
            double first = values[rows[group]];
            if (values[row] == first) continue;

            // Computed columns, such as R's poly(), differ in their last digits between equal inputs.
            size ??= QuantileProblem.TypicalSize(values.ToArray());
            bool areWhole = double.IsInteger(first) && double.IsInteger(values[row]);
            bool isRounding = Math.Abs(values[row] - first) <= 1e-9 * size && !areWhole;
            if (!isRounding) throw varies(group);
        }

        return rows;
    }
}
