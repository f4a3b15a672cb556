using System.Collections.Concurrent;

namespace QuantileBridge.Validation.Support;

/// <summary>One table of the report: its heading, the text above it, and its column names between bars.</summary>
/// <remarks>In the text, {R} stands for the version of R and the way it was reached.</remarks>
internal sealed record Section(string Title, string Text, string Columns);

/// <summary>The validation report. A run renews the sections to which it added a row, and leaves the others as they are.</summary>
internal static class Report
{
    private const string Heading = "## ";

    private static readonly ConcurrentQueue<Row> Rows = [];

    /// <summary>Adds a row. Rows are sorted by their cells, so the report does not depend on the order of the tests.</summary>
    public static void Add(Section section, params string[] cells) => Rows.Enqueue(new Row(section, cells));

    public static void Write(string path)
    {
        OrderedDictionary<string, List<string>> sections = Read(path);
        foreach (IGrouping<Section, Row> rows in Rows.GroupBy(row => row.Section)) sections[rows.Key.Title] = Table(rows.Key, rows);

        List<string> lines = ["# Validation report", "", "Written by `./build.sh validate`; [validation.md](validation.md) explains it."];
        foreach ((string title, List<string> body) in sections) lines.AddRange(["", Heading + title, .. body]);
        File.WriteAllLines(path, lines);
    }

    private static OrderedDictionary<string, List<string>> Read(string path)
    {
        OrderedDictionary<string, List<string>> sections = [];
        if (!File.Exists(path)) return sections;
        foreach (string part in File.ReadAllText(path).Split("\n" + Heading).Skip(1))
        {
            string[] lines = part.TrimEnd().Split('\n');
            sections[lines[0]] = [.. lines[1..]];
        }

        return sections;
    }

    private static List<string> Table(Section section, IEnumerable<Row> rows)
    {
        string rule = "|" + string.Concat(section.Columns.Split('|').Select(_ => "---|"));
        string text = section.Text.Replace("{R}", R.Description, StringComparison.Ordinal);
        IEnumerable<Row> sorted = rows.OrderBy(row => string.Concat(row.Cells), StringComparer.Ordinal);
        return ["", text, "", $"| {section.Columns} |", rule, .. sorted.Select(row => row.Line)];
    }

    private sealed record Row(Section Section, string[] Cells)
    {
        public string Line => $"| {string.Join(" | ", Cells.Select(cell => cell.Replace("|", "\\|", StringComparison.Ordinal)))} |";
    }
}
