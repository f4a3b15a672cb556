using System.Text.Unicode;
using QuantileBridge.Tables;

namespace QuantileBridge.Data.Text;

/// <summary>
/// The cells of a chunk in which every line is one row of data. Parsing reports nothing and changes nothing that is shared, so
/// chunks are parsed side by side. It gives up on anything that a rule of <see cref="DelimitedReader"/> has a word to say about.
/// </summary>
internal sealed class PlainRows(Dialect dialect, RowShape shape, TableBuilder builder)
{
    private readonly TextDecoder _decoder = new(null, null);

    /// <summary>By the first byte of the last named field: whether that is enough to show that a row is data.</summary>
    private readonly bool[] _isOrdinaryStart =
        [.. Enumerable.Range(0, 256).Select(first => IsBareStart(first, dialect) && shape.IsOrdinaryStart((byte)first))];

    /// <summary>The block of the <see cref="TableBuilder.LabelField"/>, or -1 if that is not kept.</summary>
    private readonly int _labelBlock = Array.IndexOf(builder.Kept, builder.LabelField);

    /// <summary>Whether the chunk is plain. Nothing else here counts if it is not.</summary>
    public bool IsPlain { get; private set; }

    /// <summary>Whether the cells that are kept are all UTF-8.</summary>
    public bool IsUtf8 { get; private set; }

    public int Count { get; private set; }

    /// <summary>A block for each column that is kept.</summary>
    public CellBlock[] Blocks { get; } = Array.ConvertAll(builder.Kept, _ => new CellBlock());

    /// <summary>The cells of the <see cref="TableBuilder.LabelField"/> that could mark a total.</summary>
    public DistinctCells Labels { get; } = new();

    public SettledNumbers[] Settled { get; private set; } = [];

    public void Parse(ReadOnlySpan<byte> text, FieldIndex fields, SettledNumbers[] settled)
    {
        (Settled, IsPlain, IsUtf8) = (settled, false, true);
        if (!fields.TryBuild(text)) return;
        Count = fields.Rows;
        if (!AreAllData(text, fields)) return;
        for (int c = 0; c < Blocks.Length; c++)
        {
            Blocks[c].Read(text, fields, builder.Kept[c], settled[c], dialect.QuotedKind);
            if (!Review(Blocks[c].Distinct, builder.Columns[c], settled[c])) return;
        }

        CollectLabels(text, fields);
        IsPlain = true;
    }

    private static bool IsBareStart(int first, Dialect dialect) => first != '"' && first != dialect.Fields.Separator;

    private bool AreAllData(ReadOnlySpan<byte> text, FieldIndex fields)
    {
        for (int row = 0; row < fields.Rows; row++)
        {
            if (_isOrdinaryStart[fields.FirstByte(text, row, shape.LastNamed)]) continue;
            bool isOrdinary = shape.JudgeByLastCell(fields.Cell(text, row, shape.LastNamed, out _))
                ?? RowShape.IsFilled(fields.Cell(text, row, 0, out _));
            if (!isOrdinary && shape.KindOf(Cells(text, fields, row)) != RowKind.Data) return false;
        }

        return true;
    }

    private string[] Cells(ReadOnlySpan<byte> text, FieldIndex fields, int row)
    {
        var cells = new string[shape.Width];
        for (int j = 0; j < cells.Length; j++) cells[j] = TableBuilder.Trimmed(_decoder.Decode(fields.Cell(text, row, j, out _)));
        return cells;
    }

    /// <summary>After a column's first word its long numbers keep their text, which a block does not do.</summary>
    private bool Review(DistinctCells pending, CellColumn column, SettledNumbers settled)
    {
        for (int number = 0; number < pending.Count; number++)
        {
            ReadOnlySpan<byte> cell = pending.Text(number);
            IsUtf8 &= Utf8.IsValid(cell);
            if (settled.LongMark != 0 && column.IsWord(CodeText.Tidy(_decoder.Decode(cell)))) return false;
        }

        return true;
    }

    private void CollectLabels(ReadOnlySpan<byte> text, FieldIndex fields)
    {
        Labels.Clear();
        if (_labelBlock >= 0)
        {
            // No label is a number, so each is among the pending cells.
            DistinctCells cells = Blocks[_labelBlock].Distinct;
            for (int number = 0; number < cells.Count; number++) CollectLabel(cells.Text(number), cells.FirstRow(number));
        }
        else if (builder.LabelField >= 0)
        {
            for (int row = 0; row < Count; row++) CollectLabel(fields.Cell(text, row, builder.LabelField, out _), row);
        }
    }

    private void CollectLabel(ReadOnlySpan<byte> label, int row)
    {
        if (SummaryRows.MayBeTotal(label)) Labels.Intern(label, CellKind.Bare, row);
    }
}
