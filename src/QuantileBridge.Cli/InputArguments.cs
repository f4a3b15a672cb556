using System.CommandLine;
using QuantileBridge.Data;
using QuantileBridge.Options;

namespace QuantileBridge.Cli;

/// <summary>The data file and the options for reading it, which every command shares.</summary>
internal sealed class InputArguments
{
    private readonly Argument<string> _file = new("file")
    {
        Description = "CSV, TSV, .dta, .xlsx or Parquet, plain, gzipped or zipped; - reads standard input.",
    };

    private readonly Option<string>[] _options =
    [
        Setting("separator", "char", "The field separator of a text file; 'tab' for a tab. Default: detected."),
        Setting("decimal", "char", "The decimal mark, '.' or ','. Default: detected."),
        Setting("encoding", "name", "The text encoding, such as windows-1250. Default: UTF-8 or UTF-16, else Windows-1252."),
        Setting("skip", "count", "The number of lines above the header. Default: detected."),
        Setting("missing", "words", "Further words and numbers that mean missing, separated by commas."),
        Setting("text", "columns", "Columns to read as text even where they look like numbers, dates or NA."),
        Setting("dates", "order", "dmy, mdy or ymd, for dates such as 01/02/2020. Default: detected."),
        Setting("sheet", "name", "The sheet of a workbook, or the file in a zip archive. Default: the first with the columns."),
    ];

    private readonly Terminal _terminal;
    private readonly CancellationToken _cancellation;

    public InputArguments(Command command, Terminal terminal, CancellationToken cancellation)
    {
        (_terminal, _cancellation) = (terminal, cancellation);
        command.Arguments.Insert(0, _file);
        foreach (Option option in _options) command.Add(option);
    }

    public static Option<string> Setting(string name, string value, string help) =>
        new("--" + name) { HelpName = value, Description = help };

    /// <summary>The option belongs to the command, which uses it for its own work too.</summary>
    public static int? Threads(ParseResult parsed) =>
        parsed.GetValue<string>("--threads") is { } text ? new OptionText("threads", text).Count() : null;

    public string Path(ParseResult parsed) => parsed.GetValue(_file)!;

    /// <summary>Reads the main file: the given columns, which with <paramref name="optional"/> it need not have.</summary>
    public Table Read(ParseResult parsed, Outputs outputs, IReadOnlyCollection<string>? columns, bool optional = false)
    {
        ReadOptions options = Options(parsed) with { Columns = columns, ColumnsAreOptional = optional };
        using Stream? file = Path(parsed) == "-" ? null : DataFile.Open(Path(parsed));
        return Read(file ?? _terminal.Input, options, outputs);
    }

    /// <summary>Reads a further file. It shares the options that describe the data, where its format has a use for them.</summary>
    public Table ReadOther(ParseResult parsed, Outputs outputs, string path, IReadOnlyCollection<string> columns)
    {
        string heading = $"In '{Words.Printable(path)}': ";
        ReadOptions options = Options(parsed) with
        {
            Columns = columns,
            ColumnsAreOptional = true,
            SettingsAreOptional = true,
            Separator = null,
            Skip = null,
            Sheet = null,
            OnDiagnostic = note => _terminal.Say(note, heading),
        };
        using Stream file = DataFile.Open(path);
        try
        {
            return Read(file, options, outputs);
        }
        catch (InputException error)
        {
            throw new InputException(heading + error.Message);
        }
    }

    private static Table Read(Stream stream, ReadOptions options, Outputs outputs)
    {
        if (stream.CanSeek) return DataFile.Read(stream, options);
        using var piped = new PipedInput(stream, outputs.Replacing);
        Table table = DataFile.Read(piped, options);
        piped.RefuseToReplaceSource();
        return table;
    }

    private ReadOptions Options(ParseResult parsed)
    {
        var options = new ReadOptions { OnDiagnostic = note => _terminal.Say(note), OnProgress = Progress, Threads = Threads(parsed) };
        foreach (Option<string> option in _options)
        {
            if (parsed.GetValue(option) is { } value) options = options.With(option.Name[2..], value);
        }

        return options;
    }

    private void Progress(long rows)
    {
        _cancellation.ThrowIfCancellationRequested();
        _terminal.ShowProgress($"reading: {Words.Count(rows)} rows");
    }
}
