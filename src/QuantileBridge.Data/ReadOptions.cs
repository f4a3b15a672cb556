using System.Text;
using QuantileBridge.Options;
using QuantileBridge.Tables;

namespace QuantileBridge.Data;

/// <summary>How to read a data file. The defaults suit ordinary files; the rest settle what a file leaves ambiguous.</summary>
public sealed record ReadOptions
{
    static ReadOptions() => System.Text.Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    /// <summary>The columns to keep, such as <see cref="Model.Columns"/>. Null keeps them all.</summary>
    public IReadOnlyCollection<string>? Columns { get; init; }

    /// <summary>The field separator of a text file. Null detects it.</summary>
    public char? Separator { get; init; }

    /// <summary>The decimal mark of a text file, '.' or ','. Null detects it.</summary>
    public char? DecimalMark { get; init; }

    /// <summary>The name of the text encoding, such as windows-1250. Null reads UTF-8 or UTF-16, and else Windows-1252.</summary>
    public string? Encoding { get; init; }

    /// <summary>The number of lines above the header. Null detects a title.</summary>
    public int? Skip { get; init; }

    /// <summary>Further words and numbers that mean missing, beside an empty cell, NA, NaN, "." and ".a" to ".z".</summary>
    public IReadOnlyCollection<string> Missing { get; init; } = [];

    /// <summary>Columns to read as text even where they look like numbers.</summary>
    public IReadOnlyCollection<string> Text { get; init; } = [];

    /// <summary>The sheet of a workbook, or the file in a zip archive. Null takes the first that has the columns.</summary>
    public string? Sheet { get; init; }

    /// <summary>The most threads that read a text file. The default is all cores. Nothing that is read depends on it.</summary>
    public int? Threads { get; init; }

    /// <summary>Told what the reader skipped or assumed.</summary>
    public Action<string>? OnNote { get; init; }

    /// <summary>Told the number of rows read so far, now and then.</summary>
    public Action<long>? OnProgress { get; init; }

    /// <summary>The order of day, month and year in dates that do not show it.</summary>
    internal DateOrder? Dates { get; init; }

    /// <summary>Told the same as <see cref="OnNote"/>, with its code and severity.</summary>
    internal Action<Note>? OnDiagnostic { get; init; }

    /// <summary>Whether a column of <see cref="Columns"/> may be absent, because a second table can supply it.</summary>
    internal bool ColumnsAreOptional { get; init; }

    /// <summary>Whether a setting that the format has no use for is passed over, because it was meant for another file.</summary>
    internal bool SettingsAreOptional { get; init; }

    /// <summary>The size of the pieces in which a text file is read.</summary>
    internal int ChunkBytes { get; init; } = 1 << 18;

    /// <summary>Whether a text file is read record by record throughout, which the tests compare with reading it by chunks.</summary>
    internal bool ByRecords { get; init; }

    /// <summary>Told the number of rows in each chunk that was read as a whole.</summary>
    internal Action<int>? OnPlainChunk { get; init; }

    /// <summary>These options with one more, given by its command-line name and text: <c>With("decimal", ",")</c>.</summary>
    /// <exception cref="InputException">The name is unknown or the text is not a value of that option.</exception>
    public ReadOptions With(string name, string value)
    {
        var text = new OptionText(name, value);
        char Character() => value switch
        {
            "tab" or "\\t" => '\t',
            "comma" => ',',
            "point" => '.',
            [var only] => only,
            _ => throw new InputException($"The option '{name}' takes one character, not {Words.Quote(value)}."),
        };
        return name switch
        {
            "separator" => this with { Separator = Character() },
            "decimal" => this with { DecimalMark = Character() },
            "encoding" => this with { Encoding = value },
            "skip" => this with { Skip = text.Count() },
            "missing" => this with { Missing = text.Names() },
            "text" => this with { Text = text.Names() },
            "dates" => this with { Dates = text.Choice<DateOrder>() },
            "sheet" => this with { Sheet = value },
            _ => throw new InputException($"There is no option {Words.Quote(name)} for reading data."),
        };
    }

    internal void Report(Note note)
    {
        OnDiagnostic?.Invoke(note);
        OnNote?.Invoke(note.Text);
    }

    /// <summary>Reads a table with these options, and keeps the reader's warnings with it.</summary>
    internal Table KeepWarnings(Func<ReadOptions, Table> read)
    {
        if (Threads is < 1 or > Limits.Threads)
        {
            throw new InputException($"The option 'threads' must be from 1 to {Words.Count(Limits.Threads)}.");
        }

        List<Note> notes = [];
        Table table = read(this with { OnDiagnostic = OnDiagnostic + notes.Add });
        table.Warnings = notes.FindAll(note => note.IsWarning);
        return table;
    }

    /// <summary>The encoding fails on bytes that are not its own, since replacing them would merge different words.</summary>
    internal Encoding? FindEncoding()
    {
        if (Encoding is null) return null;
        try
        {
            return System.Text.Encoding.GetEncoding(Encoding, EncoderFallback.ReplacementFallback, DecoderFallback.ExceptionFallback);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new InputException($"{Words.Quote(Encoding)} is not a known encoding; examples are utf-8, utf-16 and windows-1250.");
        }
    }

    /// <summary>Makes a table of columns whose names differ.</summary>
    internal static Table Assemble(IEnumerable<(string Name, Column Column)> columns)
    {
        var table = new Table();
        foreach ((string name, Column column) in columns) table.Add(name, column);
        return table;
    }

    /// <summary>Refuses a setting that the format has no use for, or a value that none has.</summary>
    internal void RequireOnly(string format, params string[] usable)
    {
        Dictionary<string, bool> isSet = new()
        {
            ["separator"] = Separator is not null,
            ["decimal"] = DecimalMark is not null,
            ["encoding"] = Encoding is not null,
            ["skip"] = Skip is not null,
            ["dates"] = Dates is not null,
            ["sheet"] = Sheet is not null,
        };
        if (!SettingsAreOptional && isSet.Keys.Except(usable).FirstOrDefault(name => isSet[name]) is { } useless)
        {
            throw new InputException($"The option '{useless}' does not apply to {format}.");
        }

        if (Separator is > '~' or '"' or '\r' or '\n' or '\0')
        {
            throw new InputException("The option 'separator' takes one ASCII character other than a quote or a line break.");
        }

        if (DecimalMark is not (null or '.' or ',')) throw new InputException("The option 'decimal' takes '.' or ','.");
        if (Skip < 0) throw new InputException("The option 'skip' cannot be negative.");
    }
}
