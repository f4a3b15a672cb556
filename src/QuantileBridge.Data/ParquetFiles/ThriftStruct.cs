namespace QuantileBridge.Data.ParquetFiles;

/// <summary>A page's header: the numbers, flags and inner structures, by field, of a structure in Thrift's compact protocol.</summary>
internal sealed class ThriftStruct
{
    private const int Deepest = 16;

    private readonly Dictionary<int, long> _numbers = [];
    private readonly Dictionary<int, ThriftStruct> _structures = [];
    private readonly BinaryReader _input;
    private readonly int _depth;

    public ThriftStruct(BinaryReader input, int depth = 0)
    {
        (_input, _depth) = (input, depth);
        if (depth > Deepest) throw Damaged();
        for (int field = 0, head = input.ReadByte(); head != 0; head = input.ReadByte())
        {
            field = head >> 4 == 0 ? (int)Signed() : field + (head >> 4);
            Read(field, (Wire)(head & 0xF));
        }
    }

    private enum Wire
    {
        True = 1,
        False = 2,
        Int16 = 4,
        Int32 = 5,
        Int64 = 6,
        Binary = 8,
        Struct = 12,
    }

    public int this[int field] => _numbers.TryGetValue(field, out long value) ? checked((int)value) : throw Damaged();

    public bool IsFalse(int field) => _numbers.GetValueOrDefault(field, 1) == 0;

    public ThriftStruct? Inner(int field) => _structures.GetValueOrDefault(field);

    private static InvalidDataException Damaged() => new("a page's header makes no sense");

    private long Signed() => PageBytes.Zigzag(PageBytes.Varint(_input.ReadByte));

    private void Read(int field, Wire type)
    {
        if (type is Wire.True or Wire.False) _numbers[field] = type == Wire.True ? 1 : 0;
        else if (type is Wire.Int16 or Wire.Int32 or Wire.Int64) _numbers[field] = Signed();
        else if (type is Wire.Struct) _structures[field] = new ThriftStruct(_input, _depth + 1);
        else if (type is Wire.Binary) _input.BaseStream.Seek(checked((uint)PageBytes.Varint(_input.ReadByte)), SeekOrigin.Current);
        else throw Damaged();
    }
}
