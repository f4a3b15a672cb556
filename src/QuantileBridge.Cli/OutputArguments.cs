using System.CommandLine;
using QuantileBridge.Data.Output;
using QuantileBridge.Options;

namespace QuantileBridge.Cli;

internal enum OutputFormat
{
    Table,
    Json,
    Csv,
    Markdown,
    Latex,
    Tidy,
    Dta,
    Xlsx,
}

/// <summary>Where and how the main result goes.</summary>
/// <param name="Format">Its form.</param>
/// <param name="Content">The kind of file that holds it.</param>
/// <param name="Path">The file, or null for standard output.</param>
internal sealed record ResultTarget(OutputFormat Format, FileContent Content, string? Path);

/// <summary>The options that say how and where a command's result goes.</summary>
internal sealed class OutputArguments
{
    private const string Extensions = ".txt, .json, .csv, .tsv, .md, .tex, .dta or .xlsx";

    private readonly Option<string> _format = new("--format")
    {
        HelpName = "name",
        Description = "table, json, csv, markdown or latex; or, with a row per estimate, tidy (CSV), dta or xlsx. "
            + "Default: table, or what the name given to --out implies.",
    };

    private readonly Option<string> _out = new("--out")
    {
        HelpName = "file",
        Description = "Write the result to a file instead of standard output.",
    };

    public OutputArguments(Command command)
    {
        command.Add(_format);
        command.Add(_out);
    }

    /// <summary>The target, whose name and format must agree.</summary>
    /// <param name="parsed">The command line.</param>
    /// <param name="isData">Whether the result is itself a table of data, with no form for publication.</param>
    public ResultTarget Target(ParseResult parsed, bool isData = false)
    {
        string? path = parsed.GetValue(_out) is "-" ? null : parsed.GetValue(_out);
        FileContent? promised = path is null ? null : FileName.Promise(path, Extensions);
        if (promised == FileContent.Svg) throw FileName.Mismatch(path!, $"{Extensions}, or --plot for a figure");
        string? given = parsed.GetValue(_format);
        OutputFormat format = given is null ? FormatOf(promised) : new OptionText("format", given).Choice<OutputFormat>();
        string name = OptionText.NameOf(format);
        if (isData && format is OutputFormat.Markdown or OutputFormat.Latex)
        {
            throw new InputException($"This result comes as table, json, csv, dta or xlsx, and not as {name}.");
        }

        FileContent content = ContentOf(format);
        bool isBinary = content is FileContent.Dta or FileContent.Xlsx;
        if (isBinary && path is null) throw new InputException($"The format '{name}' needs a file; give one with --out.");

        // Only a plain grid of cells can have tabs in place of commas.
        bool isGrid = format == OutputFormat.Tidy || (isData && format == OutputFormat.Csv);
        if (promised == FileContent.Tsv && isGrid) content = FileContent.Tsv;
        bool promisesText = Path.GetExtension(path)?.ToUpperInvariant() is ".TXT" or ".LOG";
        if ((promised ?? content) == content && !(isBinary && promisesText)) return new ResultTarget(format, content, path);
        throw new InputException($"Cannot write '{Words.Printable(path!)}' in the format '{name}': its extension says otherwise.");
    }

    private static OutputFormat FormatOf(FileContent? content) => content switch
    {
        FileContent.Json => OutputFormat.Json,
        FileContent.Csv => OutputFormat.Csv,
        FileContent.Tsv => OutputFormat.Tidy,
        FileContent.Markdown => OutputFormat.Markdown,
        FileContent.Latex => OutputFormat.Latex,
        FileContent.Dta => OutputFormat.Dta,
        FileContent.Xlsx => OutputFormat.Xlsx,
        _ => OutputFormat.Table,
    };

    private static FileContent ContentOf(OutputFormat format) => format switch
    {
        OutputFormat.Json => FileContent.Json,
        OutputFormat.Csv or OutputFormat.Tidy => FileContent.Csv,
        OutputFormat.Markdown => FileContent.Markdown,
        OutputFormat.Latex => FileContent.Latex,
        OutputFormat.Dta => FileContent.Dta,
        OutputFormat.Xlsx => FileContent.Xlsx,
        _ => FileContent.Text,
    };
}
