using System.IO.Compression;
using System.Text;
using System.Xml;
using QuantileBridge.Tables;

namespace QuantileBridge.Data.Packaged;

/// <summary>Writes a table as a workbook of one plain sheet. Text is stored as text, so it never runs as a formula.</summary>
internal static class WorkbookWriter
{
    private const int MostRows = 1_048_575;
    private const int MostColumns = 16_384;
    private const string Schemas = "http://schemas.openxmlformats.org";
    private const string Spreadsheet = $"{Schemas}/spreadsheetml/2006/main";
    private const string Relations = $"{Schemas}/officeDocument/2006/relationships";
    private const string MediaType = "application/vnd.openxmlformats-officedocument.spreadsheetml";

    public static void Write(Table table, Stream stream)
    {
        if (table.RowCount > MostRows || table.Names.Count > MostColumns)
        {
            string limits = $"{Words.Count(MostRows)} rows and {Words.Count(MostColumns)} columns";
            throw new InputException($"A sheet holds at most {limits}; write .csv or .dta instead.");
        }

        using var archive = new ZipArchive(stream, ZipArchiveMode.Create, leaveOpen: true);
        AddPart(archive, "[Content_Types].xml", $"""
            <Types xmlns="{Schemas}/package/2006/content-types">
            <Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
            <Default Extension="xml" ContentType="application/xml"/>
            <Override PartName="/xl/workbook.xml" ContentType="{MediaType}.sheet.main+xml"/>
            <Override PartName="/xl/worksheets/sheet1.xml" ContentType="{MediaType}.worksheet+xml"/>
            </Types>
            """);
        AddPart(archive, "_rels/.rels", Relationship("officeDocument", "xl/workbook.xml"));
        AddPart(archive, "xl/_rels/workbook.xml.rels", Relationship("worksheet", "worksheets/sheet1.xml"));
        AddPart(archive, "xl/workbook.xml", $"""
            <workbook xmlns="{Spreadsheet}" xmlns:r="{Relations}"><sheets><sheet name="Sheet1" sheetId="1" r:id="rId1"/></sheets></workbook>
            """);
        using Stream sheet = archive.CreateEntry("xl/worksheets/sheet1.xml").Open();
        WriteSheet(table, sheet);
    }

    private static string Relationship(string type, string target) => $"""
        <Relationships xmlns="{Schemas}/package/2006/relationships">
        <Relationship Id="rId1" Type="{Relations}/{type}" Target="{target}"/>
        </Relationships>
        """;

    private static void AddPart(ZipArchive archive, string name, string xml)
    {
        using Stream part = archive.CreateEntry(name).Open();
        part.Write(Encoding.UTF8.GetBytes("""<?xml version="1.0" encoding="UTF-8" standalone="yes"?>""" + xml));
    }

    private static void WriteSheet(Table table, Stream stream)
    {
        Func<int, object?>[] columns = [.. table.Select(name => Cells(table, name))];
        using var xml = XmlWriter.Create(stream, new XmlWriterSettings { Encoding = new UTF8Encoding(false) });
        xml.WriteStartElement("worksheet", Spreadsheet);
        xml.WriteStartElement("sheetData", Spreadsheet);
        WriteRow(xml, 1, table.Names);
        for (int row = 0; row < table.RowCount; row++) WriteRow(xml, row + 2, columns.Select(cells => cells(row)));
    }

    private static Func<int, object?> Cells(Table table, string name)
    {
        if (table[name] is NumericColumn { ExactLevels: null, Calendar: null } numeric) return row => numeric.Values.Span[row];
        IReadOnlyList<string?> texts = table.GetText(name);
        return row => texts[row];
    }

    private static void WriteRow(XmlWriter xml, int number, IEnumerable<object?> cells)
    {
        xml.WriteStartElement("row", Spreadsheet);
        xml.WriteAttributeString("r", Words.Exact(number));
        foreach ((int column, object? cell) in cells.Index())
        {
            if (cell is null or double.NaN) continue;
            xml.WriteStartElement("c", Spreadsheet);
            xml.WriteAttributeString("r", ColumnLetters(column) + Words.Exact(number));
            if (cell is double value && double.IsFinite(value)) xml.WriteElementString("v", Spreadsheet, Words.Exact(value));
            else WriteText(xml, cell as string ?? Words.Exact((double)cell));
            xml.WriteEndElement();
        }

        xml.WriteEndElement();
    }

    private static void WriteText(XmlWriter xml, string text)
    {
        xml.WriteAttributeString("t", "inlineStr");
        xml.WriteStartElement("is", Spreadsheet);
        xml.WriteStartElement("t", Spreadsheet);
        if (text.Trim() != text) xml.WriteAttributeString("xml", "space", null, "preserve");

        // A character that XML forbids is written as _x0001_, so that spelling is itself escaped.
        string plain = text.Replace("_x00", "_x005F_x00", StringComparison.Ordinal);
        xml.WriteString(string.Concat(plain.EnumerateRunes().Select(rune =>
            rune.IsBmp && !XmlConvert.IsXmlChar((char)rune.Value) ? $"_x{rune.Value:X4}_" : rune.ToString())));
        xml.WriteEndElement();
        xml.WriteEndElement();
    }

    private static string ColumnLetters(int column) => (column < 26 ? "" : ColumnLetters((column / 26) - 1)) + (char)('A' + (column % 26));
}
