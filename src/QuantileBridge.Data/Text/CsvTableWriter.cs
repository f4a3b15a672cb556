using System.Text;
using QuantileBridge.Reports;
using QuantileBridge.Tables;

namespace QuantileBridge.Data.Text;

/// <summary>Writes a table as UTF-8 CSV that reads back the same: at full precision, with empty cells for missing values.</summary>
internal static class CsvTableWriter
{
    public static void Write(Table table, Stream stream, char separator = ',')
    {
        var utf8 = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        using var writer = new StreamWriter(stream, utf8, 1 << 16, leaveOpen: true) { NewLine = "\n" };
        Func<int, string>[] columns = [.. table.Select(name => Cells(table[name]))];
        writer.WriteLine(string.Join(separator, table.Select(Escape.Csv)));
        var cells = new string[columns.Length];
        for (int row = 0; row < table.RowCount; row++)
        {
            for (int j = 0; j < cells.Length; j++) cells[j] = columns[j](row);

            // Readers skip a row with nothing in it.
            if (Array.TrueForAll(cells, cell => cell.Length == 0)) cells[0] = "NA";
            writer.WriteLine(string.Join(separator, cells));
        }
    }

    private static Func<int, string> Cells(Column column)
    {
        if (column is not NumericColumn numeric) return AsText(column.Levels());
        if (numeric.ExactLevels is { } exact)
        {
            return exact.Labels().All(id => CodeText.AsNumber(id) == id) ? ByLevel(exact, id => id) : AsText(exact);
        }

        if (numeric.Calendar is not null) return ByLevel(numeric.Levels(), date => date);

        // A code such as 007 keeps its zeros, since another shard may hold it among words.
        if (numeric.Written?.Invoke() is { } written && written.Labels().All(label => label.All(char.IsAsciiDigit)))
        {
            return ByLevel(written, code => code);
        }

        ReadOnlyMemory<double> values = numeric.Values;
        return row => double.IsNaN(values.Span[row]) ? "" : Words.Exact(values.Span[row]);
    }

    private static Func<int, string> ByLevel(Grouping levels, Func<string, string> write)
    {
        string[] cells = Array.ConvertAll(levels.Labels(), label => write(label));
        return row => levels.Codes[row] < 0 ? "" : cells[levels.Codes[row]];
    }

    /// <summary>A column is all in quotes if a reader would take any of it for a number or a missing value, or would tidy it.</summary>
    private static Func<int, string> AsText(Grouping levels) =>
        ByLevel(levels, levels.Labels().Any(WouldBeMisread) ? InQuotes : Escape.Csv);

    private static bool WouldBeMisread(string label) => label.Length > 0
        && (MissingText.IsMark(label) || NumberText.LooksNumeric(label) || CodeText.Tidy(label) != label || label.Contains('|'));

    private static string InQuotes(string label) => Escape.Csv(label) switch
    {
        ['"', ..] and var quoted => quoted,
        var bare => $"\"{bare}\"",
    };
}
