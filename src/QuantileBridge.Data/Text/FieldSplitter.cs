using CsvHelper;

namespace QuantileBridge.Data.Text;

/// <summary>Cuts records into text, for the few that are looked at whole.</summary>
/// <param name="Separator">The field separator.</param>
/// <param name="Aligned">Whether a run of spaces is one separator.</param>
internal sealed record FieldSplitter(char Separator, bool Aligned)
{
    public static CsvReaderOptions ReaderOptions(char separator) => new()
    {
        Separator = separator,
        HasHeader = false,
        TrimWhitespace = separator != ' ',
        TrackLineNumbers = true,
        MaxRecordSize = 1 << 26,
    };

    public static bool IsQuoted(CsvReader reader, int field) => reader.GetRawSpan(field) is [(byte)'"', ..];

    /// <summary>The first records of some lines, which come after a number of others.</summary>
    public SourceRow[] Parse(byte[] lines, TextDecoder decoder, int most, long linesBefore, CsvMode mode = CsvMode.Rfc4180)
    {
        List<SourceRow> rows = [];
        using CsvReader reader = CsvReader.Create(lines, ReaderOptions(Separator) with { Mode = mode });
        while (rows.Count < most && reader.Read()) rows.Add(new SourceRow(Cells(reader, decoder), linesBefore + reader.LineNumber));
        return [.. rows];
    }

    /// <summary>The fields of the current record.</summary>
    public string[] Cells(CsvReader reader, TextDecoder decoder)
    {
        List<string> cells = new(reader.FieldCount);
        for (int j = 0; j < reader.FieldCount; j++)
        {
            if (!Aligned || !reader.GetRawSpan(j).IsEmpty) cells.Add(TableBuilder.Trimmed(decoder.Decode(reader.GetSpan(j))));
        }

        return [.. cells];
    }
}
