using System.IO.Compression;

namespace QuantileBridge.Data.Packaged;

/// <summary>Reads the data file in a zip archive.</summary>
internal static class ZipReader
{
    private static readonly string[] DataExtensions = [".CSV", ".TSV", ".TAB", ".DTA", ".XLSX", ".XLS", ".PARQUET", ".GZ"];

    /// <summary>A workbook is a zip archive too. The stream is left at its start.</summary>
    public static bool IsWorkbook(Stream seekable)
    {
        using var archive = new ZipArchive(seekable, ZipArchiveMode.Read, leaveOpen: true);
        string[] names = [.. archive.Entries.Select(entry => entry.FullName.Replace('\\', '/').ToLowerInvariant())];
        seekable.Position = 0;
        if (names.Contains("mimetype") && names.Contains("content.xml")) throw ForeignFormats.Refusal("an OpenDocument file");
        if (names.Contains("word/document.xml")) throw ForeignFormats.Refusal("a Word document");
        return names.Any(name => name.StartsWith("xl/workbook.", StringComparison.Ordinal));
    }

    public static Table Read(Stream seekable, ReadOptions options, Func<Stream, ReadOptions, Table> read)
    {
        using var archive = new ZipArchive(seekable, ZipArchiveMode.Read, leaveOpen: true);
        ZipArchiveEntry[] files = [.. archive.Entries.Where(IsUsersFile)];
        ZipArchiveEntry? named = Array.Find(files, file => options.Sheet == file.FullName)
            ?? (Array.FindAll(files, file => options.Sheet == file.Name) is [var only] ? only : null);
        ZipArchiveEntry entry = named ?? Choose(files, options);
        if (entry.IsEncrypted) throw ForeignFormats.Refusal("a zip archive with a password", "unpack it first");
        using Stream packed = Open(entry);
        using var member = new CheckedStream(packed, entry.Crc32);
        Table table = read(member, named is null ? options : options with { Sheet = null });
        member.CopyTo(Stream.Null);
        return table;
    }

    /// <summary>Folders, and what macOS adds, do not count.</summary>
    private static bool IsUsersFile(ZipArchiveEntry entry) =>
        entry.Name is not ("" or ['.', ..]) && !entry.FullName.StartsWith("__MACOSX", StringComparison.Ordinal);

    private static ZipArchiveEntry Choose(ZipArchiveEntry[] files, ReadOptions options)
    {
        if (files.Length == 0) throw new InputException("The zip archive is empty.");
        if (files is [var only]) return only;
        if (Array.FindAll(files, file => DataExtensions.Contains(Path.GetExtension(file.Name).ToUpperInvariant())) is not [var data])
        {
            string names = Words.Names(files.Select(file => file.FullName));
            throw new InputException($"The zip archive holds several files ({names}); set 'sheet' to the name of the one to read.");
        }

        options.Report(Note.Info("part-chosen", $"Read {Words.Quote(data.FullName)}, the one data file in the zip archive."));
        return data;
    }

    private static Stream Open(ZipArchiveEntry entry)
    {
        try
        {
            return entry.Open();
        }
        catch (InvalidDataException error) when (error.Message.Contains("compress", StringComparison.OrdinalIgnoreCase))
        {
            throw ForeignFormats.Refusal("a zip archive with an unusual kind of compression", "unpack it first");
        }
    }

    /// <summary>Fails at its end if the CRC-32 of what it read is wrong, which ZipArchive does not check.</summary>
    private sealed class CheckedStream(Stream source, uint expected) : ForwardStream
    {
        private static readonly uint[] Remainders = [.. Enumerable.Range(0, 256).Select(Remainder)];
        private uint _register = uint.MaxValue;

        public override int Read(Span<byte> buffer)
        {
            int count = source.Read(buffer);
            uint register = _register;
            foreach (byte value in buffer[..count]) register = Remainders[(byte)(register ^ value)] ^ (register >> 8);
            _register = register;
            return count == 0 && !buffer.IsEmpty && ~register != expected ? throw new InvalidDataException() : count;
        }

        private static uint Remainder(int value)
        {
            const uint polynomial = 0xEDB88320;
            uint rest = (uint)value;
            for (int bit = 0; bit < 8; bit++) rest = (rest >> 1) ^ ((rest & 1) * polynomial);
            return rest;
        }
    }
}
