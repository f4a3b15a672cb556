namespace QuantileBridge.Data.Text;

/// <summary>The bytes of the last few records, since it is only at the end of a file that they are known to be the last.</summary>
internal sealed class RecentRecords
{
    private const int Size = SummaryRows.TailRows;

    private readonly Slot[] _slots = new Slot[Size];
    private long _count;

    public void Add(ReadOnlySpan<byte> record, long line)
    {
        ref Slot slot = ref _slots[_count++ % Size];
        if (slot.Bytes is null || slot.Bytes.Length < record.Length) slot.Bytes = new byte[2 * record.Length];
        record.CopyTo(slot.Bytes);
        slot.Length = record.Length;
        slot.Line = line;
    }

    /// <summary>Adds the last of some lines, each of which is a record.</summary>
    public void AddLastLines(ReadOnlySpan<byte> lines, long lastLine, int most = Size)
    {
        lines = lines.TrimEnd("\r\n"u8);
        if (lines.IsEmpty || most == 0) return;
        int start = lines.LastIndexOfAny("\r\n"u8) + 1;
        AddLastLines(lines[..start], lastLine - 1, most - 1);
        Add(lines[start..], lastLine);
    }

    /// <summary>The records, oldest first.</summary>
    public SourceRow[] Parse(FieldSplitter fields)
    {
        var decoder = new TextDecoder(null, null);
        List<SourceRow> rows = [];
        for (long index = Math.Max(_count - Size, 0); index < _count; index++)
        {
            Slot slot = _slots[index % Size];
            rows.AddRange(fields.Parse(slot.Bytes![..slot.Length], decoder, 1, slot.Line - 1));
        }

        return [.. rows];
    }

    private struct Slot
    {
        public byte[]? Bytes;
        public int Length;
        public long Line;
    }
}
