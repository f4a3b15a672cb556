using System.CommandLine;
using System.Text;
using QuantileBridge.Numerics;
using QuantileBridge.Reports;
using QuantileBridge.Tables;

namespace QuantileBridge.Cli;

/// <summary>qbridge describe FILE: the columns as the reader understands them.</summary>
internal sealed class DescribeCommand : Command
{
    private const int LevelsShown = 3;

    public DescribeCommand(Terminal terminal, CancellationToken cancellation)
        : base("describe", "Show the columns of a data file, their types and their missing counts.")
    {
        var output = new OutputArguments(this);
        var input = new InputArguments(this, terminal, cancellation);
        Add(InputArguments.Setting("threads", "count", "The most threads to use. Default: all cores."));
        SetAction(parsed =>
        {
            using var outputs = new Outputs(output.Target(parsed, isData: true), [input.Path(parsed)], terminal, cancellation);
            Table data = input.Read(parsed, outputs, null);
            var workers = new Workers(InputArguments.Threads(parsed) ?? Environment.ProcessorCount, cancellation);
            string[] names = [.. data];
            var columns = new Summary[names.Length];
            workers.For(names.Length, j => columns[j] = Describe(names[j], data[names[j]]));
            outputs.SetResult(AsTable(columns, data.RowCount), AsText(columns, data.RowCount));
            outputs.Commit([]);
        });
    }

    private static Table AsTable(Summary[] columns, int rows) => new()
    {
        { "column", columns.Select(column => column.Name) },
        { "type", columns.Select(column => column.Type) },
        { "rows", columns.Select(_ => rows) },
        { "missing", columns.Select(column => column.Missing) },
        { "values", columns.Select(column => column.Values) },
    };

    private static string AsText(Summary[] columns, int rows)
    {
        var text = new StringBuilder($"{Words.Count(rows, "row")}, {Words.Count(columns.Length, "column")}\n\n");
        static string[] Cells(Summary column) => [column.Name, column.Type, Words.Count(column.Missing), column.Values];
        IEnumerable<string[]> lines = columns.Select(Cells);
        Layout.AppendTable(text, [["Column", "Type", "Missing", "Values"], .. lines], labels: 4);
        return text.ToString();
    }

    private static Summary Describe(string name, Column column)
    {
        if (column is UnreadableColumn unreadable)
        {
            string use = column.HasLevels ? "codes, for effects and clusters" : "unreadable";
            return new Summary(name, use, unreadable.Missing, unreadable.Reason);
        }

        if (column is NumericColumn { ValueLabels: null, Calendar: null } numeric)
        {
            NumberRange range = NumberRange.Of(numeric.Values.Span);
            string extremes = range.Missing == column.Length ? "" : $"{Words.Number(range.Least)} to {Words.Number(range.Most)}";
            return new Summary(name, "numeric", range.Missing, extremes);
        }

        string type = column switch
        {
            NumericColumn { Calendar: not null } => "numeric, dates",
            NumericColumn => "numeric, labelled",
            _ => "text",
        };
        Grouping levels = column.Levels();
        int missing = column.FlagMissing(new bool[column.Length]);
        IEnumerable<string> first = Enumerable.Range(0, Math.Min(levels.Count, LevelsShown)).Select(levels.Label).Select(Words.Quote);
        string more = levels.Count > LevelsShown ? ", ..." : "";
        return new Summary(name, type, missing, $"{Words.Count(levels.Count, "level")}: {string.Join(", ", first)}{more}");
    }

    private sealed record Summary(string Name, string Type, int Missing, string Values);
}
