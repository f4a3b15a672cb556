using ExcelDataReader;

namespace QuantileBridge.Data.Packaged;

/// <summary>A merged cell shows its value over several rows or columns, but the file holds it only in the first.</summary>
internal sealed class MergedCells(IEnumerable<CellRange> ranges, ReadOptions options)
{
    /// <summary>Names over several columns are looked for in this many rows.</summary>
    private const int HeaderRows = 10;

    private readonly ILookup<long, CellRange> _byFirstRow = ranges.ToLookup(range => range.FromRow + 1L);
    private readonly Dictionary<int, Running> _running = [];
    private bool _reported;

    /// <summary>Fills a row's share of each merged cell. Rows come in order, and count from one.</summary>
    public void Fill(object?[] cells, long row)
    {
        // A row with one cell is a title, however far that reaches.
        bool mayBeHeader = row <= HeaderRows && cells.Count(cell => cell is not null) > 1 && cells.All(cell => cell is null or string);
        foreach ((int column, Running running) in _running)
        {
            if (row > running.LastRow || column >= cells.Length || cells[column] is not null) continue;
            cells[column] = running.Value;
            if (_reported) continue;
            _reported = true;
            options.Report(Note.Info("merged-cells", $"A merged cell was read in each row that it spans, as on row {row}."));
        }

        foreach (CellRange range in _byFirstRow[row].Where(range => range.FromColumn < cells.Length))
        {
            if (cells[range.FromColumn] is not { } value) continue;
            if (range.ToColumn == range.FromColumn) _running[range.FromColumn] = new Running(value, range.ToRow + 1L);
            else if (mayBeHeader) cells.AsSpan(range.FromColumn..Math.Min(range.ToColumn + 1, cells.Length)).Fill(value);
        }
    }

    private sealed record Running(object Value, long LastRow);
}
