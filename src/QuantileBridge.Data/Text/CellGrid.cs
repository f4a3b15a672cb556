namespace QuantileBridge.Data.Text;

/// <summary>A row of a sheet, with its number there.</summary>
internal sealed record GridRow(object?[] Cells, long Position)
{
    public bool IsBlank => Cells.All(cell => cell is null or DBNull || (cell is string text && string.IsNullOrWhiteSpace(text)));

    public SourceRow AsText() => new(Array.ConvertAll(Cells, cell => TableBuilder.Trimmed(CellColumn.Text(cell))), Position);
}

/// <summary>Reads a spreadsheet's cells. Titles, totals and cells that hold text are treated as they are in a CSV file.</summary>
internal static class CellGrid
{
    public const int SampleRows = 200;

    /// <summary>Reads rows of equal length; null if all are blank.</summary>
    public static Table? Read(IEnumerable<GridRow> rows, ReadOptions options)
    {
        using IEnumerator<GridRow> rest = rows.Where(row => !row.IsBlank).GetEnumerator();
        List<GridRow> head = [];
        while (head.Count < SampleRows && rest.MoveNext()) head.Add(rest.Current);
        if (head.Count == 0) return null;

        SourceRow[] texts = [.. head.Select(row => row.AsText())];
        Header header = Header.Find(Array.ConvertAll(texts, row => row.Cells), options);
        var builder = new TableBuilder(header, texts[header.FirstDataRow..], '.', options, "row");
        Queue<GridRow> tail = [];
        long previous = head[header.FirstDataRow - 1].Position;
        for (int next = header.FirstDataRow; next < head.Count || rest.MoveNext(); next++)
        {
            GridRow row = next < head.Count ? head[next] : rest.Current;
            builder.BlankRows += row.Position - previous - 1;
            previous = row.Position;
            if (row.Cells.All(cell => cell is null or string) && builder.RepeatsHeader(row.AsText().Cells))
            {
                builder.RepeatedHeaders++;
                continue;
            }

            Add(row, builder);
            if (tail.Count == SummaryRows.TailRows) tail.Dequeue();
            tail.Enqueue(row);
        }

        return builder.Finish([.. tail.Select(row => row.AsText())]);
    }

    private static void Add(GridRow row, TableBuilder builder)
    {
        for (int c = 0; c < builder.Kept.Length; c++) builder.Columns[c].AddCell(row.Cells[builder.Kept[c]], row.Position);
        if (builder.LabelField >= 0 && row.Cells[builder.LabelField] is string label) builder.CheckLabel(label.Trim(), row.Position);
        builder.EndRows(1);
    }
}
