using ExcelDataReader;
using ExcelDataReader.Exceptions;
using QuantileBridge.Data.Text;

namespace QuantileBridge.Data.Packaged;

/// <summary>Reads one sheet of an Excel workbook.</summary>
internal static class WorkbookReader
{
    /// <summary>A sheet that spans more cells than this for each byte of the file is nearly all empty.</summary>
    private const int CellsPerByte = 200;

    public static Table Read(Stream seekable, ReadOptions options)
    {
        options.RequireOnly("a workbook", "sheet", "skip", "decimal", "dates");
        using IExcelDataReader reader = Open(seekable);
        List<string> sheets = [];
        List<bool> visible = [];
        do
        {
            sheets.Add(reader.Name);
            visible.Add(reader.VisibleState == "visible");
        }
        while (reader.NextResult());

        if (options.Sheet is not null && !sheets.Contains(options.Sheet))
        {
            throw new InputException($"The workbook has no sheet {Words.Quote(options.Sheet)}; it has {Words.Names(sheets)}.");
        }

        IEnumerable<int> candidates = options.Sheet is null
            ? Enumerable.Range(0, sheets.Count).OrderByDescending(sheet => visible[sheet])
            : [sheets.IndexOf(options.Sheet)];
        foreach (int sheet in candidates)
        {
            if (ReadSheet(reader, sheet, seekable, options) is { } table) return table;
        }

        string searched = options.Sheet is null ? "workbook" : $"sheet {Words.Quote(options.Sheet)}";
        throw new InputException($"The {searched} has no data.");
    }

    private static IExcelDataReader Open(Stream seekable)
    {
        try
        {
            return ExcelReaderFactory.CreateReader(seekable, new ExcelReaderConfiguration { LeaveOpen = true });
        }
        catch (InvalidPasswordException)
        {
            throw ForeignFormats.Refusal("a workbook with a password", "save it without one");
        }
    }

    private static Table? ReadSheet(IExcelDataReader whole, int sheet, Stream seekable, ReadOptions options)
    {
        MoveTo(whole, sheet);
        bool nearlyEmpty = (long)whole.RowCount * whole.FieldCount > CellsPerByte * seekable.Length;
        using IExcelDataReader? trimmed = nearlyEmpty && WorkbookTrimmer.Trim(seekable) is { } smaller ? Open(smaller) : null;
        if (trimmed is not null) MoveTo(trimmed, sheet);
        return CellGrid.Read(Rows(trimmed ?? whole, options), options);
    }

    private static void MoveTo(IExcelDataReader reader, int sheet)
    {
        reader.Reset();
        for (int passed = 0; passed < sheet; passed++) reader.NextResult();
    }

    /// <summary>The rows that hold anything, as wide as the first of them are. A failed formula, such as #N/A, arrives as empty.</summary>
    private static IEnumerable<GridRow> Rows(IExcelDataReader reader, ReadOptions options)
    {
        long position = 0;
        GridRow? Next(int width)
        {
            while (reader.Read())
            {
                if ((++position & 0xFFF) == 0) options.OnProgress?.Invoke(position);
                if (position <= options.Skip) continue;
                int first = 0;
                while (first < width && reader.IsDBNull(first)) first++;
                if (first == width) continue;
                var row = new GridRow([.. Enumerable.Range(0, width).Select(reader.GetValue)], position);
                if (!row.IsBlank) return row;
            }

            return null;
        }

        List<GridRow> head = [];
        while (head.Count < CellGrid.SampleRows && Next(reader.FieldCount) is { } row) head.Add(row);
        if (head.Count == 0) yield break;
        if (options.Sheet is null && reader.ResultsCount > 1)
        {
            string text = $"Read the sheet {Words.Quote(reader.Name)}; set 'sheet' to choose another of the {reader.ResultsCount}.";
            options.Report(Note.Info("part-chosen", text));
        }

        int used = head.Max(row => Array.FindLastIndex(row.Cells, cell => cell is not null)) + 1;
        foreach (GridRow row in head) yield return row with { Cells = row.Cells[..used] };
        while (head.Count == CellGrid.SampleRows && Next(used) is { } later) yield return later;
    }
}
