using CsvHelper;

namespace QuantileBridge.Data.Text;

/// <summary>
/// Judges each record that runs over several lines. A cell with a line break makes one, but so does a stray quote at the start
/// of a cell, which swallows the rows up to the next quote.
/// </summary>
internal sealed class StrayQuotes(Dialect dialect, ReadOptions options)
{
    private readonly TextDecoder _decoder = new(null, null);
    private bool[]? _isNumeric;
    private bool _reportedStray;
    private bool _reportedBreak;
    private bool _warned;

    /// <summary>The record's lines, if each is a whole row with numbers where the other rows have them; otherwise null.</summary>
    public SourceRow[]? SplitIntoRows(ReadOnlySpan<byte> record, long line)
    {
        int width = dialect.Header.Cells.Length;
        SourceRow[] lines = dialect.Fields.Parse(record.ToArray(), _decoder, int.MaxValue, line - 1, CsvMode.NoEscape);
        lines = Array.ConvertAll(lines, row => Requote(row, width));
        int fitting = lines.Count(Fits);
        if (fitting == lines.Length && lines.Length > 1)
        {
            if (_reportedStray) return lines;
            _reportedStray = true;
            options.Report(Note.Info("stray-quote", $"A quote on line {line} would have joined {Words.Count(lines.Length, "row")} "
                + "into one cell, so it was read as an ordinary character."));
            return lines;
        }

        string span = $"The record on line {line} runs on to line {lines[^1].Position}, because of a quote";
        if (!_warned && lines.Count(row => row.Cells.Length == width) > 1)
        {
            _warned = true;
            string text = $"{span}, and holds what look like other rows; remove the quote if it is stray.";
            options.Report(Note.Warning("rows-in-quotes", text));
        }
        else if (!_reportedBreak && !_warned)
        {
            _reportedBreak = true;
            options.Report(Note.Info("line-break-in-cell", $"{span}; it was read as one row."));
        }

        return null;
    }

    /// <summary>A swallowed row may have quoted cells of its own.</summary>
    private SourceRow Requote(SourceRow row, int width)
    {
        static string Unquote(string cell) => cell is ['"', .. var inner, '"'] ? inner : cell;
        if (row.Cells.Length == width) return row with { Cells = Array.ConvertAll(row.Cells, Unquote) };
        byte[] line = System.Text.Encoding.UTF8.GetBytes(string.Join(dialect.Fields.Separator, row.Cells));
        return dialect.Fields.Parse(line, _decoder, 1, row.Position - 1).FirstOrDefault(row);
    }

    private bool Fits(SourceRow row)
    {
        int width = dialect.Header.Cells.Length;
        if (_isNumeric is null)
        {
            string[][] whole = [.. dialect.Sample.Select(other => other.Cells)
                .Where(cells => cells.Length == width && !cells.Any(cell => cell.AsSpan().ContainsAny('\n', '\r')))];
            _isNumeric = [.. Enumerable.Range(0, width).Select(j => Header.IsNumericColumn(whole, j))];
        }

        if (row.Cells.Length != width || !_isNumeric.Contains(true)) return false;
        return row.Cells.Where((_, j) => _isNumeric[j]).All(cell => MissingText.IsMark(cell) || NumberText.LooksNumeric(cell));
    }
}
