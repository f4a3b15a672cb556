using System.IO.Compression;

namespace QuantileBridge.Data.Output;

/// <summary>
/// An output that is written to a temporary file, and reaches its destination only when <see cref="PendingFiles"/> commits it.
/// Making one checks that the destination can be written, so a long fit does not end in a wrong folder name.
/// </summary>
internal sealed class PendingFile : IDisposable
{
    private readonly string _temporary = "";
    private readonly CancellationToken _cancellation;
    private readonly Lock _gate = new();
    private string? _backup;
    private bool _replacedAFile;

    /// <param name="name">The destination as the user named it.</param>
    /// <param name="place">Where that leads, if the caller knows.</param>
    /// <param name="cancellation">Stops the writing.</param>
    public PendingFile(string name, FilePlace? place, CancellationToken cancellation)
    {
        (Name, _cancellation) = (name, cancellation);
        try
        {
            Place = place ?? FilePlace.Of(name);
            if (Directory.Exists(Place.Path) || Path.EndsInDirectorySeparator(name)) throw new IOException("it is a folder");
            if (Place is { Descriptor: > 2, Identity: null }) throw new IOException("that descriptor is not open");
            if (!Place.IsStream && File.Exists(Place.Path)) RequireWritable(Place.Path);
            _temporary = TemporaryIn(Place.IsStream ? Path.GetTempPath() : Place.Folder);
            File.Create(_temporary).Dispose();
            FolderIgnoresCase = File.Exists(Path.Join(Path.GetDirectoryName(_temporary), Path.GetFileName(_temporary).ToUpperInvariant()));
            File.Delete(_temporary);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw Refusal(error);
        }
    }

    public string Name { get; }

    public FilePlace Place { get; }

    public bool FolderIgnoresCase { get; }

    public void Write(Action<Stream> write) => Guard(() =>
    {
        using FileStream file = Create();
        using (var buffered = new BufferedStream(new InterruptibleStream(file, _cancellation), 1 << 16))
        using (Stream stream = FileName.IsGzip(Name) ? new GZipStream(buffered, CompressionLevel.Optimal) : buffered)
        {
            write(stream);
        }

        // A full disk or a lost connection may show only now, and must show before an older file is given up.
        file.Flush(flushToDisk: !Place.IsStream);
    });

    /// <summary>Sends the content to a device, a pipe or a descriptor. One that is appending to a file goes on appending.</summary>
    public void Send() => Guard(() =>
    {
        using var source = new FileStream(_temporary, FileMode.Open, FileAccess.Read, FileShare.Read | FileShare.Delete);
        FileMode mode = Place.Identity is { IsRegular: true } ? FileMode.Append : FileMode.Open;
        using Stream target = Place.Descriptor switch
        {
            1 => Console.OpenStandardOutput(),
            2 => Console.OpenStandardError(),
            _ => new FileStream(Place.Path, mode, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0),
        };
        source.CopyTo(new InterruptibleStream(target, _cancellation));
    });

    /// <summary>Puts the content in the destination's place, in one step.</summary>
    /// <param name="keepBackup">Whether to keep the older file until the end, for <see cref="Restore"/>.</param>
    public void Replace(bool keepBackup) => Guard(() =>
    {
        _replacedAFile = File.Exists(Place.Path);
        if (!_replacedAFile || !keepBackup)
        {
            File.Move(_temporary, Place.Path, overwrite: true);
            return;
        }

        _backup = TemporaryIn(Place.Folder);
        File.Replace(_temporary, Place.Path, _backup, ignoreMetadataErrors: true);
    });

    /// <summary>Undoes <see cref="Replace"/>. A backup that cannot be put back is left where it is.</summary>
    public void Restore()
    {
        string? backup = _backup;
        _backup = null;
        if (backup is not null) Quietly(() => File.Move(backup, Place.Path, overwrite: true));
        else if (!_replacedAFile) Quietly(() => File.Delete(Place.Path));
    }

    /// <summary>Removes the temporary files. Another thread may be writing one.</summary>
    public void Dispose()
    {
        lock (_gate) Quietly(() => File.Delete(_temporary));
        if (_backup is { } backup && File.Exists(Place.Path)) Quietly(() => File.Delete(backup));
    }

    private static string TemporaryIn(string folder) => Path.Join(folder, $".qbridge-{Path.GetRandomFileName()}");

    /// <summary>Renaming would go round a file's own protection, and on Windows would fail only after the fit.</summary>
    private static void RequireWritable(string path) =>
        File.OpenHandle(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete).Dispose();

    /// <summary>This is how .NET reports a write past the limit on a file's size.</summary>
    private static bool IsTooLarge(Exception error) => error is ArgumentOutOfRangeException { ParamName: "value" };

    private static void Quietly(Action action)
    {
        try
        {
            action();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The run's own outcome is what the user must hear.
        }
    }

    /// <summary>The content is never more public than the file that it replaces.</summary>
    private FileStream Create()
    {
        lock (_gate)
        {
            _cancellation.ThrowIfCancellationRequested();
            var file = new FileStream(_temporary, FileMode.CreateNew, FileAccess.Write, FileShare.Delete, bufferSize: 0);
            Quietly(() =>
            {
                if (OperatingSystem.IsWindows() || !(Place.IsStream || File.Exists(Place.Path))) return;
                UnixFileMode mode = Place.IsStream ? UnixFileMode.UserRead | UnixFileMode.UserWrite : File.GetUnixFileMode(Place.Path);
                File.SetUnixFileMode(file.SafeFileHandle, mode);
            });
            return file;
        }
    }

    private void Guard(Action action)
    {
        try
        {
            action();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException || IsTooLarge(error))
        {
            _cancellation.ThrowIfCancellationRequested();
            throw Refusal(error);
        }
    }

    private InputException Refusal(Exception error)
    {
        string cause = error switch
        {
            DirectoryNotFoundException => "its folder does not exist",
            UnauthorizedAccessException => "permission is denied",
            ArgumentOutOfRangeException => "it would be larger than the system allows",
            ArgumentException => "that is not a file name",

            // The system's message ends in the name of the temporary file.
            _ => error.Message.Split(" : '")[0].TrimEnd('.'),
        };
        return new InputException($"Cannot write '{Words.Printable(Name)}': {cause}.");
    }
}
