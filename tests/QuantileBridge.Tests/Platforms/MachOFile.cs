using System.Buffers.Binary;
using System.Text;

namespace QuantileBridge.Tests.Platforms;

/// <summary>A 64-bit Mach-O file, read as far as its load commands and sections. The layouts are those of mach-o/loader.h.</summary>
internal sealed class MachOFile
{
    public const int SymbolTable = 0x2;
    public const int CodeSignature = 0x1d;
    public const int BuildVersion = 0x32;
    private const int Segment = 0x19;
    private const int HeaderSize = 32;
    private const int SegmentSize = 72;
    private const int SectionSize = 80;

    private readonly Dictionary<int, int> _commands = [];
    private readonly Dictionary<string, Section> _sections = [];

    public MachOFile(string path)
    {
        Bytes = File.ReadAllBytes(path);
        int command = HeaderSize;
        for (int left = Int32(16); left > 0; left--)
        {
            int kind = Int32(command);
            _commands[kind] = command;
            int sections = kind == Segment ? Int32(command + 64) : 0;
            for (int i = 0; i < sections; i++) ReadSection(command + SegmentSize + (i * SectionSize));
            command += Int32(command + 4);
        }
    }

    public byte[] Bytes { get; }

    public Section this[string name] => _sections[name];

    /// <summary>Where a kind of load command stands in the file.</summary>
    public int Command(int kind) => _commands[kind];

    public ushort UInt16(int at) => BinaryPrimitives.ReadUInt16LittleEndian(Bytes.AsSpan(at));

    public int Int32(int at) => BinaryPrimitives.ReadInt32LittleEndian(Bytes.AsSpan(at));

    public long Int64(int at) => BinaryPrimitives.ReadInt64LittleEndian(Bytes.AsSpan(at));

    /// <summary>The code signature alone is big-endian.</summary>
    public int BigEndian(int at) => BinaryPrimitives.ReadInt32BigEndian(Bytes.AsSpan(at));

    private void ReadSection(int at)
    {
        string name = Encoding.ASCII.GetString(Bytes, at, 16).TrimEnd('\0');
        _sections[name] = new Section(Int64(at + 32), Int64(at + 40), Int32(at + 48), Int32(at + 56), Int32(at + 60));
    }

    internal sealed record Section(long Address, long Size, int Offset, int Relocations, int RelocationCount)
    {
        public bool Holds(long address) => address >= Address && address < Address + Size;
    }
}
