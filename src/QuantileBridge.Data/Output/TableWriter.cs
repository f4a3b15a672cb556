using System.Text;
using QuantileBridge.Data.Packaged;
using QuantileBridge.Data.Stata;
using QuantileBridge.Data.Text;
using QuantileBridge.Reports;

namespace QuantileBridge.Data.Output;

/// <summary>Writes a table of data in any of its formats.</summary>
internal static class TableWriter
{
    public static bool CanWrite(FileContent content) => content is not (FileContent.Markdown or FileContent.Latex or FileContent.Svg);

    public static void Write(Table table, Stream stream, FileContent content)
    {
        if (content == FileContent.Dta) DtaWriter.Write(table, stream);
        else if (content == FileContent.Xlsx) WorkbookWriter.Write(table, stream);
        else if (content == FileContent.Json) stream.Write(Encoding.UTF8.GetBytes(JsonReport.Write(table) + "\n"));
        else CsvTableWriter.Write(table, stream, content == FileContent.Tsv ? '\t' : ',');
    }
}
