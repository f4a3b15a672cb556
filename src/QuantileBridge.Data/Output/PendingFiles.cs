namespace QuantileBridge.Data.Output;

/// <summary>
/// The outputs of one run. None may be an input or another output. No file is replaced until all are ready and every device has
/// taken its share, and then all are replaced or none is.
/// </summary>
internal sealed class PendingFiles : IDisposable
{
    private readonly List<PendingFile> _files = [];
    private readonly List<(FilePlace Place, string Role)> _protected = [];
    private readonly CancellationToken _cancellation;
    private readonly CancellationTokenRegistration _cleanUp;
    private readonly Lock _gate = new();

    /// <summary>Cancelling removes the temporary files at once, or waits for a commit that has begun. The process may then end.</summary>
    public PendingFiles(CancellationToken cancellation)
    {
        _cancellation = cancellation;
        _cleanUp = cancellation.Register(RemoveTemporaries);
    }

    /// <summary>The outputs that would replace a file.</summary>
    public IEnumerable<PendingFile> Replacing => _files.Where(file => file.Place is { IsStream: false, Identity: not null });

    public static InputException Clash(string name, string role) =>
        new($"Cannot write '{Words.Printable(name)}': this run already reads or writes that file, as {role}.");

    /// <summary>Keeps outputs away from a file that the run uses.</summary>
    public void Protect(FilePlace place, string role) => _protected.Add((place, role));

    /// <summary>Checks now that a file can be written later.</summary>
    public PendingFile Reserve(string name, FilePlace? place = null)
    {
        var file = new PendingFile(name, place, _cancellation);
        foreach ((FilePlace other, string role) in _protected)
        {
            bool bothWriteToADescriptor = other.Descriptor > 0 && file.Place.Descriptor > 0;
            if (!bothWriteToADescriptor && file.Place.IsSameFile(other, file.FolderIgnoresCase)) throw Clash(name, role);
        }

        Protect(file.Place, "another output");
        lock (_gate) _files.Add(file);
        return file;
    }

    /// <summary>Delivers every output.</summary>
    public void Commit()
    {
        // What has been sent to a stream cannot be taken back, and is the likelier to fail, so it goes first.
        foreach (PendingFile stream in _files.Where(file => file.Place.IsStream)) stream.Send();
        PendingFile[] files = [.. _files.Where(file => !file.Place.IsStream)];
        lock (_gate)
        {
            _cancellation.ThrowIfCancellationRequested();
            int done = 0;
            try
            {
                for (; done < files.Length; done++) files[done].Replace(keepBackup: done + 1 < files.Length);
            }
            catch
            {
                while (done > 0) files[--done].Restore();
                throw;
            }
        }
    }

    public void Dispose()
    {
        _cleanUp.Dispose();
        RemoveTemporaries();
    }

    private void RemoveTemporaries()
    {
        lock (_gate)
        {
            foreach (PendingFile file in _files) file.Dispose();
        }
    }
}
