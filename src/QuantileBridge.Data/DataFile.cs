using System.Text;
using QuantileBridge.Data.Output;
using QuantileBridge.Data.Packaged;
using QuantileBridge.Data.ParquetFiles;
using QuantileBridge.Data.Stata;
using QuantileBridge.Data.Text;

namespace QuantileBridge.Data;

/// <summary>Reads and writes data files. A file's format is told from its content, whatever it is called.</summary>
public static class DataFile
{
    private const int SignatureBytes = 16;

    /// <summary>An archive can be made to hold itself.</summary>
    private const int DeepestNesting = 4;

    /// <summary>Reads CSV, TSV, Stata .dta, Excel or Parquet: as they are, gzipped, or in a zip archive.</summary>
    /// <exception cref="InputException">The file cannot be opened or understood.</exception>
    public static Table Read(string path, ReadOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(path);
        using FileStream file = Open(path);
        return Read(file, options);
    }

    /// <summary>Reads the same formats from a stream, which is left open.</summary>
    /// <exception cref="InputException">The content cannot be understood.</exception>
    public static Table Read(Stream stream, ReadOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(stream);
        try
        {
            return (options ?? new ReadOptions()).KeepWarnings(recording => ReadAny(stream, recording, depth: 0));
        }
        catch (InvalidDataException)
        {
            throw new InputException("The compressed file is damaged or cut off.");
        }
        catch (DecoderFallbackException error)
        {
            string bytes = Convert.ToHexString(error.BytesUnknown ?? []);
            throw new InputException($"The text has bytes ({bytes}) that its encoding lacks; it is cut off, or 'encoding' is wrong.");
        }
        catch (IOException error)
        {
            throw new InputException($"The data could not be read: {error.Message}");
        }
    }

    /// <summary>
    /// Writes a table in the format that the path's extension names: .dta, .xlsx, .tsv or .json, and otherwise CSV. A further .gz
    /// compresses it. A failure leaves an existing file as it was.
    /// </summary>
    /// <exception cref="InputException">The file cannot be written, or its extension names a format that is not one of those.</exception>
    public static void Write(Table table, string path)
    {
        ArgumentNullException.ThrowIfNull(table);
        ArgumentNullException.ThrowIfNull(path);
        FileContent content = FileName.ContentOfTable(path);
        using var files = new PendingFiles(CancellationToken.None);
        files.Reserve(path).Write(stream => TableWriter.Write(table, stream, content));
        files.Commit();
    }

    internal static FileStream Open(string path)
    {
        try
        {
            // Sharing for writing lets a file be read while a spreadsheet has it open.
            string real = Links.InRealFolder(path);
            return new FileStream(real, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, 1 << 16, FileOptions.SequentialScan);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause = error switch
            {
                _ when Directory.Exists(path) => "it is a folder",
                FileNotFoundException or DirectoryNotFoundException or ArgumentException => "there is no such file",
                UnauthorizedAccessException => "permission is denied",
                _ => error.Message.TrimEnd('.'),
            };
            throw new InputException($"Cannot read '{Words.Printable(path)}': {cause}.");
        }
    }

    private static Table ReadAny(Stream stream, ReadOptions options, int depth)
    {
        if (depth > DeepestNesting) throw new InputException("The file is an archive within archives; unpack it first.");
        Stream? seekable = stream.CanSeek && stream.Position == 0 ? stream : null;
        var source = new PeekStream(stream, SignatureBytes);
        if (DtaLayout.Recognises(source.Head)) return DtaReader.Read(source, options);
        switch (source.Head)
        {
            case [0x1F, 0x8B, ..]:
                using (var unzipped = new WholeGzipStream(source)) return ReadAny(unzipped, options, depth + 1);
            case [(byte)'P', (byte)'A', (byte)'R', (byte)'1', < 0x20, ..]:
                return ByLibrary("Parquet", () => ParquetFileReader.Read(Rewind(source, seekable), options));
            case [0xD0, 0xCF, 0x11, 0xE0, ..]:
                return ByLibrary("an Excel workbook", () => WorkbookReader.Read(Rewind(source, seekable), options));
            case [(byte)'P', (byte)'K', 3, 4, ..] or [(byte)'P', (byte)'K', 5, 6, ..]:
                Stream archive = Rewind(source, seekable);
                return ZipReader.IsWorkbook(archive)
                    ? ByLibrary("an Excel workbook", () => WorkbookReader.Read(archive, options))
                    : ZipReader.Read(archive, options, (member, rest) => ReadAny(member, rest, depth + 1));
            default:
                return DelimitedReader.Read(source, seekable?.Length, options);
        }
    }

    /// <summary>These formats keep their index at the end, so a stream that cannot seek is read into memory.</summary>
    private static Stream Rewind(PeekStream source, Stream? seekable)
    {
        if (seekable is null) source.CopyTo(seekable = new MemoryStream());
        seekable.Position = 0;
        return seekable;
    }

    /// <summary>The libraries report a bad file with whatever exception they run into.</summary>
    private static Table ByLibrary(string format, Func<Table> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not (QuantileBridgeException or OperationCanceledException or OutOfMemoryException))
        {
            string detail = Words.Printable(error.Message).TrimEnd('.');
            string cause = error is NotSupportedException or NotImplementedException
                ? "it uses a part of that format which is not supported"
                : "it may be cut off or damaged";
            throw new InputException($"The file cannot be read as {format}; {cause} ({detail}).");
        }
    }
}
