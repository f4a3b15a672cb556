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
        using IExcelDataReader whole = Open(seekable);
        List<Sheet> sheets = [];
        do
        {
            long cells = (long)whole.RowCount * whole.FieldCount;
            sheets.Add(new Sheet(sheets.Count, whole.Name, whole.VisibleState == "visible", cells, whole.MergeCells ?? []));
        }
        while (whole.NextResult());

        List<Sheet> candidates = sheets.FindAll(sheet => (options.Sheet ?? sheet.Name) == sheet.Name);
        if (candidates.Count == 0)
        {
            string names = Words.Names(sheets.Select(sheet => sheet.Name));
            throw new InputException($"The workbook has no sheet {Words.Quote(options.Sheet!)}; it has {names}.");
        }

        bool nearlyEmpty = candidates.Exists(sheet => sheet.Cells > CellsPerByte * seekable.Length);
        using IExcelDataReader? trimmed = nearlyEmpty && WorkbookTrimmer.Trim(seekable) is { } smaller ? Open(smaller) : null;
        IExcelDataReader reader = trimmed ?? whole;
        int Wanted(Sheet sheet) => candidates.Count > 1 ? CountWantedNames(reader, sheet, options) : 0;
        foreach (Sheet sheet in candidates.OrderByDescending(sheet => (Wanted(sheet), sheet.IsVisible)))
        {
            if (CellGrid.Read(Rows(reader, sheet, options), options) is { } table) return table;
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

    /// <summary>The most of the wanted columns that one of a sheet's first rows names.</summary>
    private static int CountWantedNames(IExcelDataReader reader, Sheet sheet, ReadOptions options)
    {
        if (options.Columns is not { } wanted) return 0;
        IEnumerable<GridRow> first = Rows(reader, sheet, options with { OnNote = null, OnDiagnostic = null }).Take(CellGrid.SampleRows);
        return first.Select(row => row.AsText().Cells.Intersect(wanted).Count()).DefaultIfEmpty().Max();
    }

    /// <summary>The rows that hold anything, as wide as the first of them are. A failed formula, such as #N/A, arrives as empty.</summary>
    private static IEnumerable<GridRow> Rows(IExcelDataReader reader, Sheet sheet, ReadOptions options)
    {
        reader.Reset();
        for (int passed = 0; passed < sheet.Index; passed++) reader.NextResult();
        var merged = new MergedCells(sheet.Merged, options);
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
                if (row.IsBlank) continue;
                merged.Fill(row.Cells, position);
                return row;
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

    private sealed record Sheet(int Index, string Name, bool IsVisible, long Cells, CellRange[] Merged);
}
