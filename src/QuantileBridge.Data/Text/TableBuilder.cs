using QuantileBridge.Numerics;
using QuantileBridge.Tables;

namespace QuantileBridge.Data.Text;

/// <summary>Makes a table from the rows under a header, for text files and sheets alike, and reports each row that is not data.</summary>
internal sealed class TableBuilder
{
    private const int RowsPerReport = 1 << 14;

    /// <summary>More threads than these would wait for the file, and each holds its chunks in memory.</summary>
    private const int MostThreads = 8;

    private readonly Header _header;
    private readonly IReadOnlyList<SourceRow> _sample;
    private readonly ReadOptions _options;
    private readonly string _place;
    private readonly string[] _names;
    private SourceRow? _firstTotal;

    /// <param name="header">The header.</param>
    /// <param name="sample">The first rows under it.</param>
    /// <param name="usualMark">The decimal mark that files of this kind have.</param>
    /// <param name="options">The user's settings.</param>
    /// <param name="place">What a position is called: a line or a row.</param>
    public TableBuilder(Header header, IReadOnlyList<SourceRow> sample, char usualMark, ReadOptions options, string place)
    {
        (_header, _sample, _options, _place) = (header, sample, options, place);
        Workers = new Workers(Math.Min(options.Threads ?? Environment.ProcessorCount, MostThreads), CancellationToken.None);
        foreach (Note note in header.Notes) options.Report(note);
        ColumnChoice choice = ColumnChoice.Of(Header.Names(header.Cells), options);
        (Kept, _names) = (choice.Positions, choice.AllNames);
        string[][] rows = [.. sample.Select(row => row.Cells)];
        var numbers = new NumberText(options.DecimalMark, usualMark, options.DecimalMark is null ? NumberText.MarksSeen(rows) : "");
        Columns = Array.ConvertAll(Kept, j => new CellColumn(_names[j], numbers, options, place));

        // A column of numbers is not looked at: a word in it is reported when it is used.
        string[][] first = rows[..Math.Min(rows.Length, 50)];
        LabelField = Enumerable.Range(0, Math.Min(_names.Length, 3))
            .FirstOrDefault(j => first.Any(row => row.ElementAtOrDefault(j)?.Any(char.IsLetter) == true), -1);
    }

    public Workers Workers { get; }

    /// <summary>The fields that are kept.</summary>
    public int[] Kept { get; }

    /// <summary>A column for each of those.</summary>
    public CellColumn[] Columns { get; }

    /// <summary>The field in which a total among the data would have its label, or -1.</summary>
    public int LabelField { get; }

    public int Rows { get; private set; }

    public long BlankRows { get; set; }

    public long RepeatedHeaders { get; set; }

    public List<long> Footnotes { get; } = [];

    public bool RepeatsHeader(string[] cells) => cells.AsSpan().SequenceEqual(_header.Row) && !cells.All(NumberText.LooksNumeric);

    /// <summary>Counts rows whose cells have been added.</summary>
    public void EndRows(int count)
    {
        long next = ((Rows / RowsPerReport) + 1L) * RowsPerReport;
        Rows += count;
        for (; next <= Rows; next += RowsPerReport) _options.OnProgress?.Invoke(next);
    }

    /// <summary>Looks at a row's cell in the <see cref="LabelField"/>.</summary>
    public void CheckLabel(ReadOnlySpan<char> cell, long position)
    {
        if (_firstTotal is not null || !SummaryRows.IsTotal(cell) || _options.Text.Contains(_names[LabelField])) return;
        _firstTotal = new SourceRow([cell.ToString()], position);
    }

    /// <summary>The table, given its last rows as text.</summary>
    public Table Finish(IReadOnlyList<SourceRow> tail)
    {
        Workers workers = Rows < RowsPerReport ? Workers.Serial : Workers;
        var readings = new CellReading[Columns.Length];
        workers.For(Columns.Length, c => readings[c] = Columns[c].Close());
        var summaries = new SummaryRows(_sample, Array.ConvertAll(readings, reading => reading.Values), _options, _place, workers);
        int rows = summaries.CountData(tail, Rows);
        ReportSkipped();
        WarnOfTotals([.. tail.SkipLast(Rows - rows)]);

        // A first-stage table quotes the text that could pass for numbers, so that a factor stays one in the second stage.
        bool firstStage = _names.Contains("group_size") && _names.Contains("left_out") && _names.Contains("target");
        var finished = new Column[Columns.Length];
        workers.For(Columns.Length, c => finished[c] = readings[c].ToColumn(rows, firstStage));
        var table = new Table();
        for (int c = 0; c < Columns.Length; c++)
        {
            readings[c].ReportNotes();
            table.Add(Columns[c].Name, finished[c]);
        }

        return table;
    }

    private void ReportSkipped()
    {
        if (BlankRows > 0) _options.Report(Note.Info("blank-rows-skipped", $"Skipped {Words.Count(BlankRows, "blank row")}."));
        if (RepeatedHeaders > 0)
        {
            _options.Report(Note.Info("header-repeated", $"Skipped {Words.Count(RepeatedHeaders, "repeat")} of the header."));
        }

        if (Footnotes.Count > 0)
        {
            string lines = Words.Count(Footnotes.Count, _place);
            _options.Report(Note.Info("footer-skipped", $"Skipped {lines} of notes or totals, from {_place} {Footnotes[0]} on."));
        }
    }

    private void WarnOfTotals(SourceRow[] keptTail)
    {
        IEnumerable<SourceRow> inTail = keptTail.SelectMany(row => row.Cells.Take(_names.Length)
            .Where((cell, j) => SummaryRows.IsTotal(cell) && !_options.Text.Contains(_names[j]))
            .Select(cell => new SourceRow([cell], row.Position)));
        IEnumerable<SourceRow> inColumns = Columns.Where(column => !column.IsText).SelectMany(column => column.Spellings)
            .Where(cell => SummaryRows.IsTotal(cell.Text))
            .Select(cell => new SourceRow([cell.Text], cell.Position));
        long lastKept = keptTail.Length == 0 ? 0 : keptTail[^1].Position;
        SourceRow? total = inTail.Concat(inColumns).Prepend(_firstTotal).FirstOrDefault(row => row?.Position <= lastKept);
        if (total is null) return;
        string label = Words.Quote(total.Cells[0]);
        _options.Report(Note.Warning("total-row", $"On {_place} {total.Position} the data have a row labelled {label}. "
            + "It was kept; remove it if it sums other rows, or list its column in 'text' if it does not."));
    }

    /// <summary>A name as the header has it, without what cannot be seen at its ends.</summary>
    public static string Trimmed(string cell) => cell.Length > 0 && CodeText.Tidy(cell).Length == 0 ? "" : cell.Trim();
}
