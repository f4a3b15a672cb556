using System.Text;
using CsvHelper;

namespace QuantileBridge.Data.Text;

/// <summary>
/// Reads CSV and its relatives in one pass, as people save them. The rules are here, applied record by record. Stretches in which
/// every line is a row of data are left to the <see cref="ChunkReader"/>.
/// </summary>
internal sealed class DelimitedReader
{
    /// <summary>With more columns kept, a chunk has so few rows that its blocks cost more memory and time than they save.</summary>
    private const int MostColumnsByChunks = 1000;

    private readonly Dialect _dialect;
    private readonly TextDecoder _decoder;
    private readonly TextDecoder _quietDecoder = new(null, null);
    private readonly TableBuilder _builder;
    private readonly StrayQuotes _strayQuotes;
    private readonly RecentRecords _recent = new();
    private readonly RowShape _shape;
    private readonly TextChunks _text;

    /// <summary>Null for a very wide table, a single column, aligned columns, or a separator that could be part of a number.</summary>
    private readonly ChunkReader? _chunks;

    /// <summary>What turns the present parser's line numbers into the file's.</summary>
    private long _linesBefore;

    private DelimitedReader(TextStart start, TextChunks text, long? length, ReadOptions options)
    {
        _decoder = new TextDecoder(null, options);
        _linesBefore = start.SkippedLines;
        _dialect = Dialect.Detect(start.FirstLines(), start.Separator, start.SkippedLines, options, _decoder);
        _builder = new TableBuilder(_dialect.Header, _dialect.Sample, _dialect.Fields.Separator == ';' ? ',' : '.', options, "line");
        _strayQuotes = new StrayQuotes(_dialect, options);
        _shape = new RowShape(_dialect.Header, _builder);
        _text = text;
        bool byRecords = options.ByRecords || _shape.Width == 1 || _dialect.Fields is { Aligned: true } or { Separator: >= '-' and <= '9' };
        byRecords |= _builder.Columns.Length > MostColumnsByChunks;
        _chunks = byRecords ? null : new ChunkReader(_dialect, _shape, _builder, _recent, options, length);
    }

    /// <summary>Reads a text, with its length in bytes where that is known.</summary>
    public static Table Read(Stream source, long? length, ReadOptions options)
    {
        options.RequireOnly("a text file", "separator", "decimal", "encoding", "skip", "dates");
        try
        {
            var start = new TextStart(source, options);
            using var text = new TextChunks(start.Text, options.ChunkBytes);
            return new DelimitedReader(start, text, start.IsTranscoded ? null : length, options).ReadRows();
        }
        catch (CsvFormatException error)
        {
            throw new InputException($"The file is not valid CSV: {Words.Printable(error.Message)}");
        }
    }

    private Table ReadRows()
    {
        long? stop = ReadRecords(_dialect.Header.FirstDataRow, bytesBefore: 0);
        while (stop is { } line && _chunks!.ReadWhilePlain(_text, _decoder, ref line))
        {
            // The new parser's second line and second byte are the chunk's first.
            _text.RestartAfterEmptyLine();
            _linesBefore = line - 2;
            stop = ReadRecords(skipped: 0, _text.Offset - 1);
        }

        return _builder.Finish(_recent.Parse(_dialect.Fields));
    }

    /// <summary>Reads up to a record that starts a later chunk, and returns its line; null at the end of the text.</summary>
    private long? ReadRecords(int skipped, long bytesBefore)
    {
        long firstChunk = _text.Offset;
        CsvReaderOptions settings = FieldSplitter.ReaderOptions(_dialect.Fields.Separator) with { OnMalformedRecord = RefuseOpenQuote };
        using CsvReader reader = CsvReader.Create(_text, settings, leaveOpen: true);
        for (int record = 0; record < skipped; record++) reader.Read();
        bool aligned = _dialect.Fields.Aligned;
        long nextLine = _shape.Width == 1 ? reader.LineNumber + _linesBefore + 1 : 0;
        while (reader.Read())
        {
            long line = reader.LineNumber + _linesBefore;
            bool startsChunk = _text.Offset > firstChunk && reader.ByteOffset + bytesBefore == _text.Offset;
            if (startsChunk && _chunks is not null) return line;
            ReadOnlySpan<byte> record = reader.RawRecord;

            // The parser passes over empty lines, which in a file of one column are rows.
            if (_shape.Width == 1)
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
            else if (_shape.IsOrdinary(reader) || IsData(_dialect.Fields.Cells(reader, _quietDecoder), reader, line))
            {
                AddFields(reader, line, hasQuotes);
                _recent.Add(record, line);
            }
        }

        return null;
    }

    /// <summary>Counts a row that is not data, and refuses one whose cells could land in the wrong columns.</summary>
    private bool IsData(string[] cells, CsvReader reader, long line)
    {
        RowKind kind = _shape.KindOf(cells);
        if (kind == RowKind.Blank) _builder.BlankRows++;
        else if (kind == RowKind.Header) _builder.RepeatedHeaders++;
        else if (kind == RowKind.Footnote) _builder.Footnotes.Add(line);
        else if (kind == RowKind.WrongWidth) throw WrongWidth(reader, cells.Length, line);
        return kind == RowKind.Data;
    }

    private void AddFields(CsvReader reader, long line, bool hasQuotes)
    {
        (int[] kept, CellColumn[] columns) = (_builder.Kept, _builder.Columns);
        for (int c = 0; c < kept.Length; c++)
        {
            ReadOnlySpan<byte> cell = reader.GetSpan(kept[c]);
            bool quoted = hasQuotes && !cell.IsEmpty && FieldSplitter.IsQuoted(reader, kept[c]);
            CellKind kind = quoted ? _dialect.QuotedKind : CellKind.Bare;
            if (!columns[c].TryAddPlain(cell, kind, line)) columns[c].AddSpelled(_decoder.DecodeBriefly(cell), kind, line);
        }

        if (_builder.LabelField >= 0 && reader.GetSpan(_builder.LabelField) is var label && SummaryRows.MayBeTotal(label))
        {
            _builder.CheckLabel(_quietDecoder.DecodeBriefly(label), line);
        }

        _builder.EndRows(1);
    }

    private void AddCells(string[] cells, long line)
    {
        foreach ((int field, CellColumn column) in _builder.Kept.Zip(_builder.Columns))
        {
            column.Add(cells.ElementAtOrDefault(field), CellKind.Bare, line);
        }

        if (_builder.LabelField >= 0) _builder.CheckLabel(cells.ElementAtOrDefault(_builder.LabelField), line);
        _builder.EndRows(1);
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
        long line = record.LineNumber + _linesBefore;
        throw new InputException($"The quote that opens on line {line} is never closed; it is stray, or the file is cut off.");
    }

    private InputException WrongWidth(CsvReader reader, int count, long line)
    {
        string cause = reader.RawRecord.ContainsAny((byte)'\n', (byte)'\r') ? "a quote there runs on over the next lines, and may be stray"
            : count > _shape.Width ? "a value that holds the separator needs quotes"
            : reader.Read() ? "fill in or remove that line"
            : "the file may be cut off, or end in a footnote";
        return new InputException($"Line {line} has {Words.Count(count, "field")} where the header has {_shape.Width}; {cause}.");
    }
}
