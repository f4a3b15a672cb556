using System.IO.Compression;
using System.Text;
using QuantileBridge.Data;

namespace QuantileBridge.Tests.Data;

/// <summary>Zip archives, and the workbooks that are such archives.</summary>
internal sealed class ArchiveTests
{
    private const string Schemas = "http://schemas.openxmlformats.org";
    private const string Csv = "y,x\n1,2\n3,5\n";

    [Test]
    public void TheDataFileInAnArchiveIsRead()
    {
        Assert.That(Reading.Of(Zip(("d.csv", Csv), ("__MACOSX/._d.csv", "\0")))["x"], Is.EqualTo("2|5"));
        Assert.That(Reading.Of(Zip(("README.md", "text"), ("data/d.csv", Csv))).Codes, Is.EqualTo("part-chosen"));
        byte[] two = Zip(("a.csv", Csv), ("b.csv", "z\n7\n"));
        Assert.That(Reading.Refusal(two), Does.Contain("'a.csv', 'b.csv'"));
        Assert.That(Reading.Of(two, "sheet=b.csv")["z"], Is.EqualTo("7"));
        Assert.That(Reading.Refusal(Zip(("mimetype", ""), ("content.xml", ""))), Does.Contain("OpenDocument"));
    }

    [Test]
    public void AChangedByteInAnArchiveIsNoticed()
    {
        byte[] archive = Zip(("d.csv", Csv));
        archive[archive.AsSpan().IndexOf("3,5"u8)] = (byte)'4';
        Assert.That(Reading.Refusal(archive), Does.Contain("damaged"));
    }

    [Test]
    public void AFarEmptyCellCostsNothing()
    {
        byte[] book = Workbook("""<row r="1048576"><c r="XFD1048576" s="0"/></row>""", ["y", "x"], [1, 2], [3, 5]);
        long rowsVisited = 0;
        Table table = DataFile.Read(new MemoryStream(book), new ReadOptions { OnProgress = rows => rowsVisited = rows });
        Assert.That(table.Names, Is.EqualTo(new[] { "y", "x" }));
        Assert.That(table.Numbers("x"), Is.EqualTo(new[] { 2, 5 }));
        Assert.That(rowsVisited, Is.Zero);
    }

    [Test]
    public void TextCellsAreCodesAndATotalIsNotData()
    {
        Reading read = Reading.Of(Workbook("", ["code", "y"], ["10.1", 1], ["10.10", 2], ["001", 3], ["1", 5], ["Total", 11]));
        Assert.That((read["code"], read.Codes), Is.EqualTo(("10.1|10.10|001|1", "footer-skipped codes-kept-apart")));
        Assert.That(read.Table.Numbers("code"), Is.EqualTo(new[] { 10.1, 10.1, 1, 1 }));
    }

    [Test]
    public void AWrittenWorkbookIsReadByOthersAndByUs()
    {
        using var shell = new Shell();
        string?[] labels = ["=1+1", null, "Łódź <&>"];
        double[] numbers = [0.1, double.NaN, -1e300];
        DataFile.Write(new Table { { "row", [1, 2, 3] }, { "label", labels }, { "number", numbers } }, shell.PathOf("t.xlsx"));
        Table read = DataFile.Read(shell.PathOf("t.xlsx"));
        Assert.That(read.GetText("label"), Is.EqualTo(labels));
        Assert.That(read.Numbers("number"), Is.EqualTo(numbers));
        Assert.That(shell.RunR("d <- openxlsx::read.xlsx('t.xlsx'); cat(d$label[1], d$number)"), Is.EqualTo("=1+1 0.1 NA -1e+300"));
    }

    private static byte[] Workbook(string after, params object[][] rows)
    {
        static string Cell(object value) => value is string ? $"<c t='inlineStr'><is><t>{value}</t></is></c>" : $"<c><v>{value}</v></c>";
        string data = string.Concat(rows.Select((row, i) => $"<row r='{i + 1}'>{string.Concat(row.Select(Cell))}</row>"));
        const string main = $"xmlns='{Schemas}/spreadsheetml/2006/main'";
        const string relations = $"{Schemas}/officeDocument/2006/relationships";
        const string link = $"<Relationship Id='r1' Type='{relations}/worksheet' Target='worksheets/sheet1.xml'/>";
        const string sheets = "<sheets><sheet name='a' sheetId='1' r:id='r1'/></sheets>";
        return Zip(
            ("xl/workbook.xml", $"<workbook {main} xmlns:r='{relations}'>{sheets}</workbook>"),
            ("xl/_rels/workbook.xml.rels", $"<Relationships xmlns='{Schemas}/package/2006/relationships'>{link}</Relationships>"),
            ("xl/worksheets/sheet1.xml", $"<worksheet {main}><sheetData>{data}{after}</sheetData></worksheet>"));
    }

    private static byte[] Zip(params (string Name, string Text)[] files)
    {
        var bytes = new MemoryStream();
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            foreach ((string name, string text) in files)
            {
                using Stream entry = archive.CreateEntry(name, CompressionLevel.NoCompression).Open();
                entry.Write(Encoding.UTF8.GetBytes(text));
            }
        }

        return bytes.ToArray();
    }
}
