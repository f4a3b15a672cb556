using System.Text.Json;
using QuantileBridge.Data;
using QuantileBridge.Tables;

namespace QuantileBridge.Tests.Data;

/// <summary>Stata files, against public test files and against haven.</summary>
internal sealed class DtaTests
{
    private static readonly int[] Versions = [8, 10, 12, 13, 14, 15];
    private Shell _shell;

    [OneTimeSetUp]
    public void WriteWithHaven()
    {
        _shell = new Shell();
        _shell.RunR($$"""
            panel <- read.csv("{{Examples.PanelPath}}")
            small <- data.frame(number = c(1.5, NA, haven::tagged_na("a")), word = c("one", "", "three"))
            small$coded <- haven::labelled(c(1L, 2L, 5L), c(low = 1L, high = 2L))
            essays <- data.frame(essay = c(strrep("x", 3000), 2:600))
            for (version in c({{string.Join(", ", Versions)}})) {
              haven::write_dta(panel, paste0("panel", version, ".dta"), version = version)
              if (version >= 13) haven::write_dta(essays, paste0("essays", version, ".dta"), version = version)
              if (version >= 13) small$essay <- c(strrep("x", 3000), "", "y")
              haven::write_dta(small, paste0("small", version, ".dta"), version = version)
            }
            """);
    }

    [OneTimeTearDown]
    public void CleanUp() => _shell.Dispose();

    [Test]
    public void ThePublicTestFilesMatchTheirExpectedCells()
    {
        using JsonDocument expected = JsonDocument.Parse(File.ReadAllText(Places.Shared("dta/expected.json")));
        foreach (JsonProperty file in expected.RootElement.EnumerateObject())
        {
            Table table = DataFile.Read(Places.Shared("dta/" + file.Name));
            IEnumerable<string?> names = file.Value.GetProperty("names").EnumerateArray().Select(name => name.GetString());
            Assert.That(table.Names, Is.EqualTo(names), file.Name);
            foreach ((int j, string name) in table.Index())
            {
                JsonElement[] cells = [.. file.Value.GetProperty("rows").EnumerateArray().Select(row => row[j])];
                string place = $"{file.Name} {name}";
                static double Number(JsonElement cell) => cell.ValueKind == JsonValueKind.Number ? cell.GetDouble() : double.NaN;
                IEnumerable<string> texts = table.GetText(name).Select(text => text ?? "");
                if (table.IsNumeric(name)) Assert.That(table.Numbers(name), Is.EqualTo(cells.Select(Number)), place);
                else Assert.That(texts, Is.EqualTo(cells.Select(cell => cell.GetString())), place);

                string set = file.Value.GetProperty("label_names")[j].GetString()!;
                if (!file.Value.GetProperty("value_labels").TryGetProperty(set, out JsonElement labels)) continue;
                var read = ((NumericColumn)table[name]).ValueLabels!.Select(label => (Words.Exact(label.Key), label.Value));
                Assert.That(read, Is.EquivalentTo(labels.EnumerateObject().Select(label => (label.Name, label.Value.GetString()!))));
            }
        }
    }

    [TestCaseSource(nameof(Versions))]
    public void HavensFilesAreRead(int version)
    {
        Examples.AssertSameAsPanel(DataFile.Read(_shell.PathOf($"panel{version}.dta")));
        Table small = DataFile.Read(_shell.PathOf($"small{version}.dta"));
        Assert.That(small.Numbers("number"), Is.EqualTo(new[] { 1.5, double.NaN, double.NaN }));
        Assert.That(small.GetText("word"), Is.EqualTo(new[] { "one", null, "three" }));
        Assert.That(small.GetText("coded"), Is.EqualTo(new[] { "low", "high", "5" }));
        if (version < 13) return;
        Assert.That(small.GetText("essay"), Is.EqualTo(new[] { new string('x', 3000), null, "y" }));
        IReadOnlyList<string?> essays = DataFile.Read(_shell.PathOf($"essays{version}.dta")).GetText("essay");
        Assert.That(essays.Skip(1), Is.EqualTo(Enumerable.Range(2, 599).Select(row => Words.Exact(row))));
    }

    [Test]
    public void TheFilesOfStataSixAndSevenAreRead([Values(6, 7)] int version)
    {
        _shell.RunR($"""
            d <- data.frame(y = c(1.5, NA, 3), x = c(2147483640L, 2L, NA), flag = c(TRUE, NA, FALSE), word = c("one", "two", "three"))
            d$coded <- factor(c("low", "high", NA))
            foreign::write.dta(d, "old.dta", version = {version})
            """);
        Reading read = Reading.Of(File.ReadAllBytes(_shell.PathOf("old.dta")));
        string[] expected = ["1.5||3", "2147483640|2|", "1||0", "one|two|three", "low|high|"];
        Assert.That(read.Table.Select(name => read[name]), Is.EqualTo(expected));
    }

    /// <summary>No tool at hand writes these, so the test lays one out: two rows of a labelled byte and a double.</summary>
    [Test]
    public void StillOlderReleasesAreRead([Values(102, 103, 104, 105)] byte release)
    {
        static byte[] Field(string text, int width) => [.. text.PadRight(width, '\0').Select(letter => (byte)letter)];
        byte[] header = [release, 2, 1, 0, 2, 0, .. Field("\u0002", release == 102 ? 2 : 4), .. new byte[release == 105 ? 50 : 32]];
        byte[] formats = new byte[release == 105 ? 24 : 14];
        byte[] names = [.. Field("a", 9), .. Field("b", 9)];
        byte[] variables = [.. "bd"u8, .. names, .. new byte[6], .. formats, .. Field("yes", 18), .. new byte[64]];
        byte[] data = [120, .. BitConverter.GetBytes(1.5), 127, .. BitConverter.GetBytes(Math.ScaleB(1, 333))];
        byte[] labels = [1, 0, .. Field("yes", 10), 120, 0, .. Field("high", 8)];
        Reading read = Reading.Of([.. header, .. variables, .. new byte[release == 105 ? 3 : 0], .. data, .. labels]);
        Assert.That((read["a"], read["b"]), Is.EqualTo(("high|", "1.5|")));
    }

    [Test]
    public void HavenReadsWhatIsWritten()
    {
        var table = new Table { { "log(x) in €", new[] { 0.1, double.NaN, -1e300 } }, { "if", ["Łódź", null, "=a,\"b\""] } };
        DataFile.Write(table, _shell.PathOf("out.dta"));
        DataFile.Write(table, _shell.PathOf("out.csv"));
        Assert.That(_shell.RunR("""
            d <- haven::read_dta("out.dta")
            stopifnot(identical(as.vector(d[[1]]), c(0.1, NA, -1e300)), identical(as.vector(d[[2]]), c("Łódź", "", "=a,\"b\"")))
            stopifnot(attr(d[[1]], "label") == "log(x) in €")
            c <- read.csv("out.csv")
            stopifnot(all.equal(c[[1]], c(0.1, NA, -1e300)), identical(c[[2]], c("Łódź", "", "'=a,\"b\"")))
            cat(names(d))
            """), Is.EqualTo("log_x__in__ _if"));
    }

    [Test]
    public void AHeaderThatClaimsTooManyRowsAllocatesNothingForThem()
    {
        byte[] bytes = File.ReadAllBytes(_shell.PathOf("small14.dta"));
        BitConverter.GetBytes(2_000_000_000L).CopyTo(bytes, bytes.AsSpan().IndexOf("<N>"u8) + 3);
        long before = GC.GetAllocatedBytesForCurrentThread();
        Assert.That(() => DataFile.Read(new MemoryStream(bytes)), Throws.TypeOf<InputException>().With.Message.Contains("cut off"));
        Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.LessThan(2_000_000));
    }

    [Test]
    public void MutatedFilesEndInATableOrACleanError()
    {
        byte[][] files = Array.ConvertAll(Versions, version => File.ReadAllBytes(_shell.PathOf($"small{version}.dta")));
        int read = 0, refused = 0;
        Draws.ForSeeds(6000, draws =>
        {
            byte[] bytes = [.. draws.Pick(files)];
            int[] meaningful = [.. Enumerable.Range(4, bytes.Length - 4).Where(i => (bytes[i] | bytes[i - 3]) is not (0 or (byte)'x'))];
            byte[] edges = [0, 1, 0x7F, 0x80, 0xFF, (byte)draws.Below(256)];
            for (int edits = draws.Below(3); edits >= 0; edits--) bytes[draws.Pick(meaningful)] = draws.Pick(edges);
            try
            {
                Table table = DataFile.Read(new MemoryStream(draws.Below(5) == 0 ? bytes[..(12 + draws.Below(bytes.Length - 12))] : bytes));
                Assert.That(table.Select(name => table.GetText(name).Count), Has.All.EqualTo(table.RowCount));
                read++;
            }
            catch (InputException)
            {
                refused++;
            }
        });
        Assert.That(Math.Min(read, refused), Is.GreaterThan(500));
    }
}
