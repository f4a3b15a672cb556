namespace QuantileBridge.Tests.Platforms;

/// <summary>How to unwind one function, and where its exception table is. Addresses are the file's own.</summary>
internal sealed record UnwindRecord(long Function, int Encoding, long ExceptionTable)
{
    /// <summary>Whether the encoding only points into __eh_frame.</summary>
    public bool IsInDwarf => ((Encoding >> 24) & 0xf) == 3;
}

/// <summary>Reads the two forms of mach-o/compact_unwind_encoding.h: the compiler's list, and the linker's index of pages.</summary>
internal static class UnwindTables
{
    private const int Low24Bits = 0xffffff;

    public static IEnumerable<UnwindRecord> OfObject(MachOFile file)
    {
        const int RecordSize = 32;
        MachOFile.Section list = file["__compact_unwind"];
        Dictionary<int, long> relocations = Relocations(file, list);
        long Address(int at) => file.Int64(list.Offset + at) + relocations.GetValueOrDefault(at);
        for (int at = 0; at < list.Size; at += RecordSize)
        {
            yield return new UnwindRecord(Address(at), file.Int32(list.Offset + at + 12), Address(at + 24));
        }
    }

    public static Dictionary<long, UnwindRecord> OfLinked(MachOFile file)
    {
        const int IndexEntrySize = 12;
        long image = file["__text"].Address - file["__text"].Offset;
        int header = file["__unwind_info"].Offset;
        int first = header + file.Int32(header + 20);
        int last = first + (IndexEntrySize * (file.Int32(header + 24) - 1));

        Dictionary<int, int> tables = [];
        for (int at = header + file.Int32(first + 8); at < header + file.Int32(last + 8); at += 8)
        {
            tables[file.Int32(at)] = file.Int32(at + 4);
        }

        Dictionary<long, UnwindRecord> records = [];
        for (int entry = first; entry < last; entry += IndexEntrySize)
        {
            foreach ((int function, int encoding) in Page(file, header, entry))
            {
                records[image + function] = new UnwindRecord(image + function, encoding, image + tables.GetValueOrDefault(function));
            }
        }

        return records;
    }

    private static IEnumerable<(int Function, int Encoding)> Page(MachOFile file, int header, int indexEntry)
    {
        const int RegularPage = 2;
        int page = header + file.Int32(indexEntry + 4);
        int entries = page + file.UInt16(page + 4);
        int common = header + file.Int32(header + 4);
        int commonCount = file.Int32(header + 8);
        for (int i = 0; i < file.UInt16(page + 6); i++)
        {
            if (file.Int32(page) == RegularPage)
            {
                yield return (file.Int32(entries + (8 * i)), file.Int32(entries + (8 * i) + 4));
                continue;
            }

            int packed = file.Int32(entries + (4 * i));
            int choice = packed >>> 24;
            int encodingAt = choice < commonCount ? common + (4 * choice) : page + file.UInt16(page + 8) + (4 * (choice - commonCount));
            yield return (file.Int32(indexEntry) + (packed & Low24Bits), file.Int32(encodingAt));
        }
    }

    /// <summary>The address of the symbol that is added at each offset of a section.</summary>
    private static Dictionary<int, long> Relocations(MachOFile file, MachOFile.Section section)
    {
        const int NamesSymbol = 1 << 27;
        const int SymbolSize = 16;
        int symbols = file.Int32(file.Command(MachOFile.SymbolTable) + 8);
        Dictionary<int, long> added = [];
        for (int i = 0; i < section.RelocationCount; i++)
        {
            int at = section.Relocations + (8 * i);
            int target = file.Int32(at + 4);
            if ((target & NamesSymbol) != 0) added[file.Int32(at)] = file.Int64(symbols + (SymbolSize * (target & Low24Bits)) + 8);
        }

        return added;
    }
}
