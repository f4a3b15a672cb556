using System.IO.Compression;
using System.Xml;
using System.Xml.Linq;

namespace QuantileBridge.Data.Packaged;

/// <summary>
/// Copies an .xlsx workbook without the empty cells at the ends of its rows. The reading library visits every cell up to the
/// farthest that has a format, which may be the sixteen billionth.
/// </summary>
internal static class WorkbookTrimmer
{
    /// <summary>The copy, or null for the older format, whose sheets are small.</summary>
    public static MemoryStream? Trim(Stream seekable)
    {
        seekable.Position = 0;
        if (seekable.ReadByte() != 'P') return null;
        var copy = new MemoryStream();
        using (var source = new ZipArchive(seekable, ZipArchiveMode.Read, leaveOpen: true))
        using (var target = new ZipArchive(copy, ZipArchiveMode.Create, leaveOpen: true))
        {
            foreach (ZipArchiveEntry entry in source.Entries)
            {
                using Stream from = entry.Open();
                using Stream to = target.CreateEntry(entry.FullName, CompressionLevel.Fastest).Open();
                bool isSheet = entry.FullName.Contains("worksheets", StringComparison.OrdinalIgnoreCase)
                    && entry.Name.EndsWith(".xml", StringComparison.OrdinalIgnoreCase);
                if (isSheet) CopyRows(from, to);
                else from.CopyTo(to);
            }
        }

        copy.Position = 0;
        return copy;
    }

    private static void CopyRows(Stream from, Stream to)
    {
        using var reader = XmlReader.Create(from);
        using var writer = XmlWriter.Create(to);
        reader.MoveToContent();
        writer.WriteStartElement(reader.LocalName, reader.NamespaceURI);
        writer.WriteStartElement("sheetData", reader.NamespaceURI);
        int number = 0;
        while (!reader.EOF)
        {
            if (reader is not { NodeType: XmlNodeType.Element, LocalName: "row", Depth: 2 })
            {
                reader.Read();
                continue;
            }

            var row = (XElement)XNode.ReadFrom(reader);
            number = (int?)row.Attribute("r") ?? number + 1;
            row.SetAttributeValue("r", number);
            XElement[] cells = [.. row.Elements()];
            int used = Array.FindLastIndex(cells, cell => !string.IsNullOrWhiteSpace(cell.Value)) + 1;
            row.ReplaceNodes(cells[..used]);
            if (used > 0) row.WriteTo(writer);
        }
    }
}
