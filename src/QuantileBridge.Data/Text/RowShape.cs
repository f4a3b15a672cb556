using System.Text;
using CsvHelper;

namespace QuantileBridge.Data.Text;

/// <summary>What a record under the header is.</summary>
internal enum RowKind
{
    Data,
    Blank,
    Header,
    Footnote,

    /// <summary>Its cells could land in the wrong columns.</summary>
    WrongWidth,
}

/// <summary>Tells the rows of data from the other records of a text file. It may be asked from several threads at once.</summary>
internal sealed class RowShape
{
    private readonly TableBuilder _builder;

    /// <summary>The number of fields up to the last that has a name. A row may end there.</summary>
    private readonly int _namedWidth;

    /// <summary>The header's last cell, by which a row is first suspected of repeating the header.</summary>
    private readonly byte[] _lastName;

    public RowShape(Header header, TableBuilder builder)
    {
        _builder = builder;
        Width = header.Cells.Length;
        _namedWidth = Array.FindLastIndex(header.Cells, cell => cell.Length > 0) + 1;
        _lastName = Encoding.UTF8.GetBytes(header.Row[^1]);
    }

    public int Width { get; }

    public int LastNamed => _namedWidth - 1;

    public static bool IsFilled(ReadOnlySpan<byte> cell) => cell is [> (byte)' ', ..];

    /// <summary>A quick test that most rows pass: the right width, something in it, and not the header again.</summary>
    public bool IsOrdinary(CsvReader reader)
    {
        if (reader.FieldCount != Width && reader.FieldCount != _namedWidth) return false;
        return JudgeByLastCell(reader.GetSpan(LastNamed)) ?? IsFilled(reader.GetSpan(0));
    }

    /// <summary>Whether a row of the right width is ordinary; null if that depends on whether its first cell is filled.</summary>
    public bool? JudgeByLastCell(ReadOnlySpan<byte> last) => IsFilled(last) ? !last.SequenceEqual(_lastName) : null;

    /// <summary>A row is ordinary if its last named cell starts with such a byte, since the header's does not.</summary>
    public bool IsOrdinaryStart(byte first) => first > ' ' && (_lastName.Length == 0 || first != _lastName[0]);

    public RowKind KindOf(string[] cells)
    {
        // Old tools end a file with control-Z.
        int used = Array.FindLastIndex(cells, cell => cell is not ("" or "\u001A")) + 1;
        if (used == 0) return RowKind.Blank;
        if (_builder.RepeatsHeader(Array.ConvertAll(cells, cell => cell.TrimStart('\uFEFF')))) return RowKind.Header;
        if (cells.Length >= _namedWidth && used <= Width) return RowKind.Data;
        return SummaryRows.IsFootnote(cells[..1]) || SummaryRows.IsTotal(cells[0]) ? RowKind.Footnote : RowKind.WrongWidth;
    }
}
