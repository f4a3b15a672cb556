using System.Globalization;
using System.IO.Compression;
using System.Text;
using QuantileBridge.Data;
using QuantileBridge.Data.Text;
using QuantileBridge.Tables;

namespace QuantileBridge.Tests.Data;

/// <summary>Reading by chunks gives what reading record by record gives: every bit, level, note and error.</summary>
internal sealed class ChunkTests
{
    [Test]
    public void Chunks_and_records_agree_on_untidy_files()
    {
        (long plainRows, int tables, int files) = (0, 0, 0);
        Draws.ForSeeds(150, draws =>
        {
            (byte[] file, ReadOptions options) = new UntidyFile(draws).Make();
            string expected = Outcome(file, options with { ByRecords = true });
            ReadOptions byChunks = options with
            {
                ChunkBytes = draws.Pick(200, 500, 1000, 3000),
                Threads = draws.Pick(1, 2, 5),
                OnPlainChunk = rows => plainRows += rows,
            };
            Assert.That(Outcome(file, byChunks), Is.EqualTo(expected));
            tables += expected.Contains("refused:", StringComparison.Ordinal) ? 0 : 1;
            files++;
        });
        Assert.That(tables, Is.InRange(0.5 * files, 0.98 * files), "both tables and errors are compared");
        Assert.That(plainRows, Is.GreaterThan(100L * files), "much of it was read by chunks");
    }

    [TestCase("\n", "")]
    [TestCase("\r\n", "\uFEFF")]
    [TestCase("\r", "")]
    public void What_R_writes_is_read_by_chunks(string lineEnd, string mark)
    {
        const int rows = 5000;
        var draws = new Draws(1);
        string[] cells = ["\"Ohio\"", "\"Texas, \"\"west\"\"\"", "\"Zürich\"", "NA", "\"\"", "\"name\""];
        double[] values = Make.Column(rows, row => row % 7 == 3 ? double.NaN : draws.Normal());
        string Number(int row) => double.IsNaN(values[row]) ? draws.Pick("NA", "") : values[row].ToString(CultureInfo.InvariantCulture);
        IEnumerable<string> lines = Enumerable.Range(0, rows).Select(row => $"\"{row + 1}\",{Number(row)},{draws.Pick(cells)}{lineEnd}");
        byte[] file = Encoding.UTF8.GetBytes($"{mark}\"\",\"x\",\"name\"{lineEnd}{string.Concat(lines)}");

        int plainRows = 0;
        Table table = DataFile.Read(new MemoryStream(file), new ReadOptions { ChunkBytes = 4096, OnPlainChunk = n => plainRows += n });
        Assert.That(table["x"].Numbers("x").ToArray(), Is.EqualTo(values));
        Assert.That(string.Join('|', table["name"].Levels().Labels()), Is.EqualTo("name|Ohio|Texas, \"west\"|Zürich"));
        Assert.That(plainRows, Is.GreaterThan(0.98 * rows));
    }

    [Test]
    public void Long_numbers_are_rounded_as_the_runtime_rounds_them() => Draws.ForSeeds(20, draws =>
    {
        string Digits(int count) => string.Concat(Enumerable.Range(0, count).Select(_ => draws.Below(10)));
        for (int i = 0; i < 2000; i++)
        {
            // From 2^46 to 2^50, some of these fractions lie exactly between two doubles.
            long large = (1L << (46 + draws.Below(4))) + draws.Below(1000);
            string text = draws.Pick("", "-") + draws.Pick(
                $"{1 + draws.Below(9)}{Digits(draws.Below(6))}.{Digits(1 + draws.Below(20))}",
                $"0.{new string('0', draws.Below(14))}{Digits(1 + draws.Below(21))}",
                $"{large}.{draws.Pick("0625", "03125", "1875", "0078125", "125", "375", "1251", "1249", "0624", "0626")}");
            Assert.That(PlainNumber.TryParse(Encoding.ASCII.GetBytes(text), out PlainNumber number), text);
            long expected = BitConverter.DoubleToInt64Bits(double.Parse(text, CultureInfo.InvariantCulture));
            if (BitConverter.DoubleToInt64Bits(number.Value) != expected) Assert.Fail($"{text} was read as {number.Value}");
        }
    });

    [Test]
    public void Progress_is_told_on_the_callers_thread_and_can_stop_the_reading()
    {
        var file = new MemoryStream(Encoding.ASCII.GetBytes("x,y\n" + string.Concat(Enumerable.Repeat("1,2\n", 200_000))));
        List<(long Rows, int Thread)> reports = [];
        void Report(long rows)
        {
            reports.Add((rows, Environment.CurrentManagedThreadId));
            if (reports.Count == 2) throw new OperationCanceledException();
        }

        Assert.Throws<OperationCanceledException>(() => DataFile.Read(file, new() { ChunkBytes = 4096, Threads = 4, OnProgress = Report }));
        int caller = Environment.CurrentManagedThreadId;
        Assert.That(reports, Is.EqualTo(new[] { (16384L, caller), (32768L, caller) }));
    }

    [Test]
    public void A_faulty_line_is_reported_before_a_later_cut_in_the_archive()
    {
        string rows = string.Concat(Enumerable.Range(0, 120_000).Select(row => $"{row},{row % 97}\n"));
        using var packed = new MemoryStream();
        using (var zip = new GZipStream(packed, CompressionLevel.Fastest)) zip.Write(Encoding.ASCII.GetBytes($"x,y\n{rows}1,2,3\n{rows}"));
        Assert.That(Reading.Refusal(packed.ToArray()[..^100]), Does.StartWith("Line 120002 has 3 fields"));
    }

    [Test]
    public void No_threads_is_refused() => Assert.That(
        () => DataFile.Read(new MemoryStream("x,y\n1,2\n"u8.ToArray()), new ReadOptions { Threads = 0 }),
        Throws.TypeOf<InputException>().With.Message.Contains("'threads'"));

    private static string Outcome(byte[] file, ReadOptions options)
    {
        var text = new StringBuilder();
        try
        {
            Table table = DataFile.Read(new MemoryStream(file), options with { OnDiagnostic = note => text.AppendLine(note.Text) });
            foreach (string name in table) text.AppendLine(name).AppendLine(Content(table[name]));
        }
        catch (InputException error)
        {
            text.Append("refused: ").Append(error.Message);
        }

        return text.ToString();
    }

    private static string Content(Column column)
    {
        static string Levels(Grouping levels) => $"{string.Join('|', levels.Labels())} {string.Join(' ', levels.Codes)}";
        string own = column switch
        {
            NumericColumn numeric => string.Join(' ', numeric.Values.ToArray().Select(BitConverter.DoubleToInt64Bits)),
            UnreadableColumn unreadable => $"{unreadable.Length} {unreadable.Missing} {unreadable.Reason}",
            _ => "text",
        };
        return column.HasLevels ? $"{own}\n{Levels(column.Levels())}\n{Levels(column.Spellings())}" : own;
    }
}
