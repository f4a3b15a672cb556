using QuantileBridge.Data;
using QuantileBridge.Data.Text;
using QuantileBridge.Hosting;
using QuantileBridge.Tables;

namespace QuantileBridge.Com;

/// <summary>Converts between automation values and tables. Arrays may have any lower bound.</summary>
internal static class Variants
{
    /// <summary>Excel's error values arrive as integers in this range, and must not be taken for numbers.</summary>
    private const int FirstCellError = unchecked((int)0x800A07D0);
    private const int LastCellError = unchecked((int)0x800A0810);
    private const int NotAvailable = unchecked((int)0x800A07FA);

    public static Table ToTable(object? source, ReadOptions options)
    {
        if (source is not Array { Rank: 2, Length: > 0 } cells)
            throw new InputException("The data must be a file's path, or a two-dimensional array or Range with names in its first row.");
        object?[][] rows = [.. cells.Cast<object?>().Select(Plain).Chunk(cells.GetLength(1))];
        IEnumerable<string> names = rows[0].Select(heading => CellColumn.Text(heading).Trim()).Where(name => name.Length > 0);
        if (names.CountBy(name => name).FirstOrDefault(name => name.Value > 1).Key is { } repeated)
            throw new InputException($"The data have more than one column called {Words.Quote(repeated)}; rename all but one.");
        return options.KeepWarnings(keeping => ReadSheet([.. rows.Select((row, index) => new GridRow(row, index + 1))], keeping));
    }

    public static Column ToColumn(string name, object? values, ReadOptions options)
    {
        if (values is Array cells && IsOneLine(cells)) return Collect(name, cells.Cast<object?>(), options);
        throw new InputException($"The values of {Words.Quote(name)} must be an array or a Range with one row or one column.");
    }

    /// <summary>An option's value as the command line would give it, whatever the client's locale.</summary>
    public static string ToText(object value) =>
        value is Array items ? string.Join(',', items.Cast<object?>().Select(CellColumn.Text)) : CellColumn.Text(value);

    public static object?[] From(double[] values) => Array.ConvertAll(values, object? (value) => double.IsFinite(value) ? value : null);

    public static object?[] From(Field field)
    {
        if (field.Texts is { } texts) return [.. texts];
        var values = new double[field.Count];
        field.Write!(values);
        return From(values);
    }

    /// <summary>A table that can be written straight to a sheet, with commas between the taus and between the terms.</summary>
    public static object?[,] From(IReadOnlyList<Note> notes) => FromColumns(
    [
        ["code", .. notes.Select(note => note.Code)],
        ["severity", .. notes.Select(note => note.Severity)],
        ["taus", .. notes.Select(note => string.Join(", ", note.Taus.Select(Words.Exact)))],
        ["terms", .. notes.Select(note => string.Join(", ", note.Terms))],
        ["text", .. notes.Select(note => note.Text)],
    ]);

    public static object?[,] FromColumns(IReadOnlyList<object?[]> columns)
    {
        var cells = new object?[columns[0].Length, columns.Count];
        for (int j = 0; j < columns.Count; j++)
        {
            for (int i = 0; i < columns[j].Length; i++) cells[i, j] = columns[j][i];
        }

        return cells;
    }

    /// <summary>
    /// Reads the rows as those of a workbook, with its title and its total. Blank rows under the names stay, as missing values,
    /// because a client writes fitted values back beside the rows that it gave.
    /// </summary>
    private static Table ReadSheet(GridRow[] rows, ReadOptions options)
    {
        int first = Array.FindIndex(rows, row => !row.IsBlank);
        int last = Array.FindLastIndex(rows, row => !row.IsBlank);
        if (first < 0) throw new InputException("The data are empty.");

        // A title and the blank rows beside it come before the first row that fills more than one cell.
        int names = Math.Max(first, Array.FindIndex(rows, row => row.Cells.Count(cell => cell is not (null or DBNull or "")) > 1));
        GridRow Kept(GridRow row, int index) =>
            row.IsBlank && index > names ? row with { Cells = Array.ConvertAll(row.Cells, object? (_) => double.NaN) } : row;
        Table table = CellGrid.Read(rows.Take(last + 1).Select(Kept), options)!;
        int[] trailing = [.. Enumerable.Repeat(-1, rows.Length - 1 - last)];
        return trailing.Length == 0 ? table : table.Take([.. Enumerable.Range(0, table.RowCount), .. trailing]);
    }

    private static bool IsOneLine(Array cells) => cells.Rank switch
    {
        1 => true,
        2 => cells.GetLength(0) == 1 || cells.GetLength(1) == 1,
        _ => false,
    };

    private static Column Collect(string name, IEnumerable<object?> cells, ReadOptions options)
    {
        var column = new CellColumn(name, new NumberText(options.DecimalMark), options, "row");
        foreach ((int index, object? cell) in cells.Index()) column.AddCell(Plain(cell), index + 1);
        return column.Finish();
    }

    private static object? Plain(object? cell) => cell switch
    {
        NotAvailable => null,
        >= FirstCellError and <= LastCellError => "#error",
        _ => cell,
    };
}
