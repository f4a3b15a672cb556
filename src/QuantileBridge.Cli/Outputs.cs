using System.Text;
using QuantileBridge.Data.Output;

namespace QuantileBridge.Cli;

/// <summary>The forms of a result. Only the one that is asked for is made.</summary>
internal sealed record ResultForms(Func<string> Text, Func<string> Json, Func<TableFormat, string> Publication, Func<Table> Tidy);

/// <summary>A table of data that is to go into a file.</summary>
internal sealed record TableFile(PendingFile File, FileContent Content)
{
    public void Write(Table table) => File.Write(stream => TableWriter.Write(table, stream, Content));
}

/// <summary>Everything that one run writes. No file is replaced until all else has succeeded.</summary>
internal sealed class Outputs : IDisposable
{
    private const string StandardStream = "-";

    private readonly ResultTarget _target;
    private readonly Terminal _terminal;
    private readonly CancellationToken _cancellation;
    private readonly PendingFiles _files;
    private readonly PendingFile? _result;
    private string _printed = "";

    /// <param name="target">Where the main result goes.</param>
    /// <param name="inputs">The files that the run reads.</param>
    /// <param name="terminal">The standard streams.</param>
    /// <param name="cancellation">Stops the writing, and removes what has been written.</param>
    public Outputs(ResultTarget target, IEnumerable<string?> inputs, Terminal terminal, CancellationToken cancellation)
    {
        (_target, _terminal, _cancellation) = (target, terminal, cancellation);
        _files = new PendingFiles(cancellation);
        FilePlace? printedTo = target.Path is null ? terminal.PlaceOf(1) : null;
        foreach (FilePlace input in inputs.Select(PlaceOfInput).OfType<FilePlace>())
        {
            if (printedTo?.IsSameFile(input, ignoresCase: false) == true) throw PendingFiles.Clash("standard output", "an input");
            _files.Protect(input, "an input");
        }

        if (printedTo is not null) _files.Protect(printedTo, "standard output");
        _result = Reserve(target.Path);
    }

    /// <summary>The existing files that the run would replace.</summary>
    public IEnumerable<PendingFile> Replacing => _files.Replacing;

    /// <summary>Checks now that a file can be written later.</summary>
    public PendingFile? Reserve(string? path) =>
        path is null ? null : _files.Reserve(path, path == StandardStream ? FilePlace.OfDescriptor(1) : null);

    public TableFile? ReserveTable(string? path) => path is null ? null : new TableFile(Reserve(path)!, FileName.ContentOfTable(path));

    /// <summary>Sets the main result, in whichever of its forms the format calls for.</summary>
    public void SetResult(ResultForms forms)
    {
        string? text = _target.Format switch
        {
            OutputFormat.Table => forms.Text(),
            OutputFormat.Json => forms.Json() + "\n",
            OutputFormat.Csv => forms.Publication(TableFormat.Csv),
            OutputFormat.Markdown => forms.Publication(TableFormat.Markdown),
            OutputFormat.Latex => forms.Publication(TableFormat.Latex),
            _ => null,
        };
        if (text is null) SetResult(forms.Tidy());
        else SetResult(stream => stream.Write(Encoding.UTF8.GetBytes(text)));
    }

    /// <summary>Sets a main result that is itself a table of data. As text it is CSV, unless it has a form of its own.</summary>
    public void SetResult(Table table, string? text = null)
    {
        if (_target.Format == OutputFormat.Table && text is not null) SetResult(stream => stream.Write(Encoding.UTF8.GetBytes(text)));
        else SetResult(stream => TableWriter.Write(table, stream, _target.Content));
    }

    public void Commit(IEnumerable<Note> notes)
    {
        _cancellation.ThrowIfCancellationRequested();
        _terminal.ClearProgress();
        _terminal.Output.Write(_printed);
        _terminal.Output.Flush();
        _files.Commit();
        foreach (Note note in notes) _terminal.Say(note);
    }

    public void Dispose() => _files.Dispose();

    private void SetResult(Action<Stream> write)
    {
        if (_result is not null)
        {
            _result.Write(write);
            return;
        }

        using var printed = new MemoryStream();
        write(printed);
        _printed = Encoding.UTF8.GetString(printed.GetBuffer().AsSpan(0, (int)printed.Length));
    }

    /// <summary>A name that leads nowhere is reported when it is read.</summary>
    private FilePlace? PlaceOfInput(string? path)
    {
        try
        {
            return path is null ? null : path == StandardStream ? _terminal.PlaceOf(0) : FilePlace.Of(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return null;
        }
    }
}
