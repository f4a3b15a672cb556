using CsvHelper;

namespace QuantileBridge.Data.Text;

/// <summary>How a text file is laid out, as its first rows show.</summary>
/// <param name="Fields">How its lines are cut into fields.</param>
/// <param name="Header">Its header, with a cell for each field of a data row.</param>
/// <param name="Sample">Its first rows of data.</param>
/// <param name="QuotedKind">What quotes around a cell say in this file.</param>
internal sealed record Dialect(FieldSplitter Fields, Header Header, SourceRow[] Sample, CellKind QuotedKind)
{
    private const int SampleRecords = 500;

    /// <summary>In order of preference when several fit equally well. A decimal comma makes the comma fit by accident.</summary>
    private static readonly char[] Separators = ['\t', ';', '|', ',', ' '];

    /// <summary>Detects the dialect from the first whole lines of a file, which come after some skipped ones.</summary>
    public static Dialect Detect(byte[] head, char? separator, int skippedLines, ReadOptions options, TextDecoder decoder)
    {
        var quiet = new TextDecoder(null, null);
        FieldSplitter fields = ChooseSplitter(head, separator, quiet);
        SourceRow[] rows = fields.Parse(head, quiet, SampleRecords, skippedLines);
        Header header = Header.Find(Cells(rows), options);

        // A name that is not UTF-8 is worth a note; a cell of a column that nobody uses is not.
        fields.Parse(head, decoder, header.FirstDataRow, skippedLines);
        SourceRow[] sample = [.. rows.Skip(header.FirstDataRow).Where(row => Header.Filled(row.Cells) > 0)];
        string[][] data = Cells(sample);
        int width = Header.CommonWidth(data).Width;
        if (width == header.Cells.Length + 1) header = NameExtraField(header, Array.FindAll(data, row => row.Length == width));
        return new Dialect(fields, header, sample, MeaningOfQuotes(head, fields.Separator, header));
    }

    private static string[][] Cells(SourceRow[] rows) => Array.ConvertAll(rows, row => row.Cells);

    private static FieldSplitter ChooseSplitter(byte[] head, char? separator, TextDecoder decoder)
    {
        char[] separators = separator is { } given ? [given] : Separators;
        List<FieldSplitter> candidates = [.. separators.Select(candidate => new FieldSplitter(candidate, Aligned: false))];
        if (separators.Contains(' ')) candidates.Insert(candidates.Count - 1, new FieldSplitter(' ', Aligned: true));
        double[] scores = [.. candidates.Select(fields => Score(Cells(fields.Parse(head, decoder, SampleRecords, 0)), fields.Separator))];
        if (scores.Max() <= 0) return new FieldSplitter(separator ?? ',', Aligned: false);

        // Fields that are one space apart read the same either way, and faster as they are.
        FieldSplitter best = candidates[Array.IndexOf(scores, scores.Max())];
        FieldSplitter single = best with { Aligned = false };
        bool hasRuns = best.Aligned && single.Parse(head, decoder, SampleRecords, 0).Any(row => row.Cells.Contains(""));
        return best with { Aligned = hasRuns };
    }

    /// <summary>
    /// The number of rows that the separator cuts into the usual number of fields, and then how many of those are numbers.
    /// Spaces count only when nothing else does.
    /// </summary>
    private static double Score(string[][] rows, char separator)
    {
        (int width, int count) = Header.CommonWidth(rows);
        if (width < 2) return 0;
        if (separator == ' ')
        {
            int fitting = count + (rows[0].Length == width - 1 ? 1 : 0);
            bool fits = fitting >= 0.9 * rows.Length && rows[0].Length >= Math.Max(width - 1, 2);
            return fits ? 0.5 * fitting / rows.Length : 0;
        }

        string[] last = Array.FindLast(rows, row => row.Length == width)!;
        return count + (0.5 * last.Count(NumberText.LooksNumeric) / width);
    }

    /// <summary>Rows one field longer than the header end in a separator, or start with the row names of R's write.table.</summary>
    private static Header NameExtraField(Header header, string[][] data)
    {
        if (data.All(row => row[^1].Length == 0)) return header with { Cells = [.. header.Cells, ""] };
        double[] counters = [.. data.Select(row => int.TryParse(row[0], out int number) ? number : double.NaN)];
        bool counted = counters.Zip(counters.Skip(1)).All(pair => pair.First < pair.Second);
        bool distinct = data.DistinctBy(row => row[0]).Count() == data.Length;
        bool measured = data.Any(row => row[0].Contains('.') && NumberText.LooksNumeric(row[0]));
        bool rowNames = header.Cells.Length > 1 ? distinct && (counted || !measured) : counted && counters[0] == 1;
        if (!rowNames)
        {
            throw new InputException("The rows have one more field than the header has names; "
                + "add the missing name, or set 'separator' if a decimal comma was taken for one.");
        }

        Note note = Note.Info("row-names-assumed", "The rows have one more field than the header has names, so the first was taken "
            + $"for R's row names and {Words.Quote(header.Cells[0])} is the second; if it is the last that has no name, add one.");
        return header with { Cells = ["", .. header.Cells], Notes = [.. header.Notes, note] };
    }

    /// <summary>Quotes say nothing in a file that has them around every cell.</summary>
    private static CellKind MeaningOfQuotes(byte[] head, char separator, Header header)
    {
        using CsvReader reader = CsvReader.Create(head, FieldSplitter.ReaderOptions(separator));
        bool headerBare = false;
        for (int record = 0; record < SampleRecords && reader.Read(); record++)
        {
            bool hasBare = Enumerable.Range(0, reader.FieldCount).Any(j => !reader.IsEmpty(j) && !FieldSplitter.IsQuoted(reader, j));
            if (record < header.FirstDataRow) headerBare = hasBare;
            else if (hasBare) return headerBare ? CellKind.Verbatim : CellKind.Quoted;
        }

        return headerBare ? CellKind.Quoted : CellKind.Bare;
    }
}
