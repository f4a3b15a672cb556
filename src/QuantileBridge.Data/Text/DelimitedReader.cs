using System.Buffers;
using System.Text;
using System.Text.Unicode;
using CsvHelper;

namespace QuantileBridge.Data.Text;

/// <summary>Reads CSV and its relatives in one pass, as people save them.</summary>
internal sealed class DelimitedReader
{
    private readonly Dialect _dialect;
    private readonly TextDecoder _decoder;
    private readonly TextDecoder _quietDecoder = new(null, null);
    private readonly TableBuilder _builder;
    private readonly StrayQuotes _strayQuotes;
    private readonly RecentRecords _recent = new();
    private readonly char[] _characters = new char[256];
    private readonly int _skippedLines;
    private readonly int _width;

    /// <summary>The number of fields up to the last that has a name. A row may end there.</summary>
    private readonly int _namedWidth;

    /// <summary>The header's last cell, by which a row is first suspected of repeating the header.</summary>
    private readonly byte[] _lastName;

    private DelimitedReader(TextStart start, ReadOptions options)
    {
        _decoder = new TextDecoder(null, options);
        _skippedLines = start.SkippedLines;
        _dialect = Dialect.Detect(start.FirstLines(), start.Separator, _skippedLines, options, _decoder);
        _builder = new TableBuilder(_dialect.Header, _dialect.Sample, _dialect.Fields.Separator == ';' ? ',' : '.', options, "line");
        _strayQuotes = new StrayQuotes(_dialect, options);
        _width = _dialect.Header.Cells.Length;
        _namedWidth = Array.FindLastIndex(_dialect.Header.Cells, cell => cell.Length > 0) + 1;
        _lastName = Encoding.UTF8.GetBytes(_dialect.Header.Row[^1]);
    }

    public static Table Read(Stream source, ReadOptions options)
    {
        options.RequireOnly("a text file", "separator", "decimal", "encoding", "skip", "dates");
        try
        {
            var start = new TextStart(source, options);
            return new DelimitedReader(start, options).ReadRows(start.Text);
        }
        catch (CsvFormatException error)
        {
            throw new InputException($"The file is not valid CSV: {Words.Printable(error.Message)}");
        }
    }

    private Table ReadRows(Stream text)
    {
        CsvReaderOptions settings = FieldSplitter.ReaderOptions(_dialect.Fields.Separator) with { OnMalformedRecord = RefuseOpenQuote };
        using CsvReader reader = CsvReader.Create(text, settings, leaveOpen: true);
        for (int record = 0; record < _dialect.Header.FirstDataRow; record++) reader.Read();
        bool aligned = _dialect.Fields.Aligned;
        long nextLine = reader.LineNumber + _skippedLines + 1;
        while (reader.Read())
        {
            long line = reader.LineNumber + _skippedLines;
            ReadOnlySpan<byte> record = reader.RawRecord;

            // The parser passes over empty lines, which in a file of one column are rows.
            if (_width == 1)
            {
                _builder.BlankRows += Math.Max(line - nextLine, 0);
                nextLine = line + 1 + record.Count((byte)'\n');
            }

            bool hasQuotes = record.Contains((byte)'"');
            if (hasQuotes && record.ContainsAny((byte)'\n', (byte)'\r') && _strayQuotes.SplitIntoRows(record, line) is { } rows)
            {
                foreach (SourceRow row in rows) AddRecovered(row);
            }
            else if (aligned)
            {
                string[] cells = _dialect.Fields.Cells(reader, _decoder);
                if (!IsData(cells, reader, line)) continue;
                AddCells(cells, line);
                _recent.Add(record, line);
            }
            else if (IsOrdinary(reader) || IsData(_dialect.Fields.Cells(reader, _quietDecoder), reader, line))
            {
                AddFields(reader, line, hasQuotes);
                _recent.Add(record, line);
            }
        }

        return _builder.Finish(_recent.Parse(_dialect.Fields));
    }

    /// <summary>A quick test that most rows pass: the right width, something in it, and not the header again.</summary>
    private bool IsOrdinary(CsvReader reader)
    {
        if (reader.FieldCount != _width && reader.FieldCount != _namedWidth) return false;
        ReadOnlySpan<byte> last = reader.GetSpan(_namedWidth - 1);
        if (last is [> (byte)' ', ..]) return !last.SequenceEqual(_lastName);
        return reader.GetSpan(0) is [> (byte)' ', ..];
    }

    /// <summary>Counts a row that is not data, and refuses one whose cells could land in the wrong columns.</summary>
    private bool IsData(string[] cells, CsvReader reader, long line)
    {
        // Old tools end a file with control-Z.
        int used = Array.FindLastIndex(cells, cell => cell is not ("" or "\u001A")) + 1;
        if (used == 0) _builder.BlankRows++;
        else if (_builder.RepeatsHeader(Array.ConvertAll(cells, cell => cell.TrimStart('\uFEFF')))) _builder.RepeatedHeaders++;
        else if (cells.Length >= _namedWidth && used <= _width) return true;
        else if (SummaryRows.IsFootnote(cells[..1]) || SummaryRows.IsTotal(cells[0])) _builder.Footnotes.Add(line);
        else throw WrongWidth(reader, cells.Length, line);
        return false;
    }

    private void AddFields(CsvReader reader, long line, bool hasQuotes)
    {
        (int[] kept, CellColumn[] columns) = (_builder.Kept, _builder.Columns);
        for (int c = 0; c < kept.Length; c++)
        {
            ReadOnlySpan<byte> cell = reader.GetSpan(kept[c]);
            bool quoted = hasQuotes && !cell.IsEmpty && FieldSplitter.IsQuoted(reader, kept[c]);
            CellKind kind = quoted ? _dialect.QuotedKind : CellKind.Bare;
            if (!columns[c].TryAddPlain(cell, kind, line)) columns[c].AddSpelled(Decode(cell, _decoder), kind, line);
        }

        if (_builder.LabelField >= 0 && reader.GetSpan(_builder.LabelField) is var label && SummaryRows.MayBeTotal(label))
        {
            _builder.CheckLabel(Decode(label, _quietDecoder), line);
        }

        _builder.EndRow();
    }

    private void AddCells(string[] cells, long line)
    {
        foreach ((int field, CellColumn column) in _builder.Kept.Zip(_builder.Columns))
        {
            column.Add(cells.ElementAtOrDefault(field), CellKind.Bare, line);
        }

        if (_builder.LabelField >= 0) _builder.CheckLabel(cells.ElementAtOrDefault(_builder.LabelField), line);
        _builder.EndRow();
    }

    private void AddRecovered(SourceRow row)
    {
        AddCells(row.Cells, row.Position);
        IEnumerable<string> quoted = row.Cells.Select(cell => $"\"{cell.Replace("\"", "\"\"", StringComparison.Ordinal)}\"");
        _recent.Add(Encoding.UTF8.GetBytes(string.Join(_dialect.Fields.Separator, quoted)), row.Position);
    }

    private void RefuseOpenQuote(CsvMalformedRecord record)
    {
        if (record.Reason != CsvMalformedReason.UnterminatedQuote) return;
        long line = record.LineNumber + _skippedLines;
        throw new InputException($"The quote that opens on line {line} is never closed; it is stray, or the file is cut off.");
    }

    private InputException WrongWidth(CsvReader reader, int count, long line)
    {
        string cause = reader.RawRecord.ContainsAny((byte)'\n', (byte)'\r') ? "a quote there runs on over the next lines, and may be stray"
            : count > _width ? "a value that holds the separator needs quotes"
            : reader.Read() ? "fill in or remove that line"
            : "the file may be cut off, or end in a footnote";
        return new InputException($"Line {line} has {Words.Count(count, "field")} where the header has {_width}; {cause}.");
    }

    private ReadOnlySpan<char> Decode(ReadOnlySpan<byte> cell, TextDecoder fallback)
    {
        OperationStatus status = Utf8.ToUtf16(cell, _characters, out _, out int written, replaceInvalidSequences: false);
        return status == OperationStatus.Done ? _characters.AsSpan(0, written) : fallback.Decode(cell);
    }
}
