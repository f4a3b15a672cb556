using System.Data;
using Parquet;
using Parquet.Schema;
using QuantileBridge.Data;

namespace QuantileBridge.Tests.Data;

/// <summary>Workbooks, Parquet and ADO.NET. The native command reads the files too, since its libraries are trimmed.</summary>
internal sealed class OtherSourceTests
{
    private Shell _shell;

    [OneTimeSetUp]
    public async Task WriteFiles()
    {
        _shell = new Shell();
        _shell.RunR($$"""
            book <- openxlsx::createWorkbook()
            for (sheet in c("empty", "scores", "mixed", "merged")) openxlsx::addWorksheet(book, sheet)
            openxlsx::writeData(book, "scores", "Scores by student")
            openxlsx::writeData(book, "scores", read.csv("{{Examples.PanelPath}}"), startRow = 3)
            openxlsx::writeData(book, "mixed", data.frame(a = c("1", "2", "two", "4"), day = as.Date("2020-01-01") + 0:3))
            openxlsx::writeData(book, "merged", data.frame(firm = c("a", NA, "b", NA), y = c(1, 2, 4, 9)))
            openxlsx::mergeCells(book, "merged", cols = 1, rows = 2:3)
            openxlsx::saveWorkbook(book, "panel.xlsx")
            """);
        DataField[] numbers = [.. Examples.Panel.Select(name => new DataField<double>(name))];
        DataField[] fields = [.. numbers, new DataField<long?>("id"), new DataField<string>("name"), new DataField<int?>("small")];
        await using FileStream file = File.Create(_shell.PathOf("panel.parquet"));
        await using ParquetWriter writer = await ParquetWriter.CreateAsync(new ParquetSchema(fields), file);
        foreach (int[] rows in Enumerable.Range(0, Examples.Panel.RowCount).Chunk(4000))
        {
            using ParquetRowGroupWriter group = writer.CreateRowGroup();
            foreach (DataField field in numbers)
            {
                await group.WriteAsync(field, Examples.Panel.GetNumbers(field.Name).Slice(rows[0], rows.Length));
            }

            await group.WriteAsync<long>(fields[^3], Array.ConvertAll(rows, long? (row) => row == 2 ? null : (1L << 60) + row).AsMemory());
            await group.WriteAsync(fields[^2], Array.ConvertAll(rows, row => row == 1 ? null : $"é{row}"));
            await group.WriteAsync<int>(fields[^1], Array.ConvertAll(rows, int? (row) => row == 1 ? null : row).AsMemory());
        }
    }

    [OneTimeTearDown]
    public void CleanUp() => _shell.Dispose();

    [Test]
    public void AWorkbookIsReadFromItsFirstSheetWithData()
    {
        Examples.AssertSameAsPanel(DataFile.Read(_shell.PathOf("panel.xlsx")));
        Table mixed = DataFile.Read(_shell.PathOf("panel.xlsx"), new ReadOptions { Sheet = "mixed" });
        Assert.That(DataFile.Read(_shell.PathOf("panel.xlsx"), new ReadOptions { Columns = ["day"] }).RowCount, Is.EqualTo(4));
        Assert.That(mixed.GetText("day")[1], Is.EqualTo("2020-01-02"));
        Assert.That(() => mixed.GetNumbers("a"), Throws.TypeOf<InputException>().With.Message.Contains("row 4 has 'two'"));
    }

    [Test]
    public void AMergedCellCountsInEachOfItsRows()
    {
        Reading read = Reading.Of(File.ReadAllBytes(_shell.PathOf("panel.xlsx")), "sheet=merged");
        Assert.That((read["firm"], read.Codes), Is.EqualTo(("a|a|b|", "merged-cells")));
    }

    [Test]
    public void ParquetKeepsNullsTextAndLongIds()
    {
        Table table = DataFile.Read(_shell.PathOf("panel.parquet"));
        Examples.AssertSameAsPanel(table);
        Assert.That(table.GetText("id").Take(3), Is.EqualTo(new[] { "1152921504606846976", "1152921504606846977", null }));
        Assert.That(table.GetText("name").Take(2), Is.EqualTo(new[] { "é0", null }));
        Assert.That(table.Numbers("small").Take(3), Is.EqualTo(new[] { 0, double.NaN, 2 }));
    }

    [Test]
    public void ACutOffFileIsACleanError([Values("xlsx", "parquet")] string extension) =>
        Assert.That(
            () => DataFile.Read(new MemoryStream(File.ReadAllBytes(_shell.PathOf("panel." + extension))[..5000])),
            Throws.TypeOf<InputException>().With.Message.Contains("cut off"));

    [Test]
    public void TheNativeCommandReadsThemToo([Values("xlsx", "parquet")] string extension)
    {
        string command = Shell.Artifact("bin/qbridge");
        Ran fit = _shell.Run($"gzip < panel.{extension} | {command} ivqr - '{Examples.Formula}' --tau 0.25,0.5");
        Assert.That(fit.Checked(), Is.EqualTo(Examples.MainJob.ToString()));
        Ran description = _shell.Run($"{command} describe panel.{extension}");
        Assert.That(description.Checked(), Does.StartWith("6,000 rows").And.Not.Contain("unreadable"));
    }

    [Test]
    public void ADataTableBecomesATable()
    {
        using var source = new DataTable
        {
            Columns = { { "wage", typeof(decimal) }, { "union", typeof(bool) }, { "state", typeof(string) }, { "unused", typeof(Guid) } },
        };
        source.Rows.Add(1.5m, true, "NY", Guid.Empty);
        source.Rows.Add(DBNull.Value, false, DBNull.Value, Guid.Empty);
        Table table = source.ToTable(["wage", "union", "state"]);
        Assert.That(table.Names, Is.EqualTo(new[] { "wage", "union", "state" }));
        Assert.That(table.Numbers("wage").Concat(table.Numbers("union")), Is.EqualTo(new[] { 1.5, double.NaN, 1, 0 }));
        Assert.That(table.GetText("state"), Is.EqualTo(new[] { "NY", null }));
    }
}
