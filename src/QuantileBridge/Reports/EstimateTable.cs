using System.Text;

namespace QuantileBridge.Reports;

/// <summary>One estimate and its place in a table.</summary>
internal sealed record TableEntry(string Panel, string Column, string Term, double Estimate, double? Error, long Observations)
{
    public static IEnumerable<TableEntry> Of(FitResult fit, string panel) =>
        fit.Coefficients.Select(c => new TableEntry(panel, c.Label, c.Term, c.Estimate, c.StandardError, fit.Observations));
}

/// <summary>A table for publication: taus as columns, and standard errors in brackets under the estimates. Text stays text.</summary>
internal sealed class EstimateTable
{
    private const int Digits = 4;

    private readonly TableEntry[] _entries;
    private readonly TableFormat _format;
    private readonly string[] _columns;
    private readonly bool _hasPanels;

    private EstimateTable(TableEntry[] entries, TableFormat format)
    {
        _entries = entries;
        _format = format;
        _columns = [.. entries.Select(entry => entry.Column).Distinct()];
        _hasPanels = entries.Any(entry => entry.Panel.Length > 0);
    }

    /// <summary>The number of columns that hold labels.</summary>
    private int Labels => _hasPanels ? 2 : 1;

    public static string Write(IEnumerable<TableEntry> entries, TableFormat format) => new EstimateTable([.. entries], format).Render();

    private static string Lines(IEnumerable<string> lines) => string.Concat(lines.Select(line => line + "\n"));

    private string Render()
    {
        List<Section> sections = Sections();
        List<string[]> rows = [.. sections.SelectMany(section => section.Rows)];
        switch (_format)
        {
            case TableFormat.Csv:
                return Lines(rows.Select(row => string.Join(',', row)));
            case TableFormat.Markdown:
                rows.Insert(1, [.. Enumerable.Repeat(":--", Labels), .. _columns.Select(_ => "--:")]);
                return Lines(rows.Select(row => $"| {string.Join(" | ", row)} |"));
            case TableFormat.Latex:
                string alignment = new string('l', Labels) + new string('r', _columns.Length);
                static string Line(string[] row) => string.Join(" & ", row) + @" \\";
                static IEnumerable<string> Ruled(Section section) => section.Rows.Select(Line).Append(@"\hline");
                return Lines([$@"\begin{{tabular}}{{{alignment}}}", @"\hline", .. sections.SelectMany(Ruled), @"\end{tabular}"]);
            default:
                var text = new StringBuilder();
                IEnumerable<string[]> Spaced(Section section, int index) => index > 1 ? section.Rows.Prepend([""]) : section.Rows;
                Layout.AppendTable(text, [.. sections.SelectMany(Spaced)], Labels);
                return text.ToString();
        }
    }

    /// <summary>The heading, each panel, and the number of observations: once at the foot if it is the same throughout.</summary>
    private List<Section> Sections()
    {
        bool hasOneCount = _entries.DistinctBy(entry => entry.Observations).Count() == 1;
        List<Section> sections = [new([Row("model", "term", Text)])];
        foreach (IGrouping<string, TableEntry> panel in _entries.GroupBy(entry => entry.Panel))
        {
            List<string[]> rows = PanelRows(panel);
            if (!hasOneCount) rows.Add(Counts(panel));
            sections.Add(new Section(rows));
        }

        if (hasOneCount) sections.Add(new Section([Counts(_entries)]));
        return sections;
    }

    private List<string[]> PanelRows(IGrouping<string, TableEntry> panel)
    {
        List<string[]> rows = [];
        foreach (IGrouping<string, TableEntry> term in panel.GroupBy(entry => entry.Term))
        {
            Dictionary<string, TableEntry> cells = term.DistinctBy(entry => entry.Column).ToDictionary(entry => entry.Column);
            string EstimateIn(string column) => cells.TryGetValue(column, out TableEntry? cell) ? Number(cell.Estimate) : "";
            string ErrorIn(string column) => cells.GetValueOrDefault(column)?.Error is { } error ? $"({Number(error)})" : "";

            bool namesPanel = rows.Count == 0 || _format == TableFormat.Csv;
            rows.Add(Row(namesPanel ? panel.Key : "", term.Key, EstimateIn));
            if (term.Any(entry => entry.Error is not null)) rows.Add(Row("", "", ErrorIn));
        }

        return rows;
    }

    private string[] Counts(IEnumerable<TableEntry> entries) => Row("", "n", column =>
        entries.FirstOrDefault(entry => entry.Column == column) is { } first ? Words.Exact(first.Observations) : "");

    private string[] Row(string panel, string term, Func<string, string> cell)
    {
        string[] labels = _hasPanels ? [Text(panel), Text(term)] : [Text(term)];
        return [.. labels, .. _columns.Select(cell)];
    }

    private string Text(string text) => _format switch
    {
        TableFormat.Csv => Escape.Csv(text),
        TableFormat.Markdown => Escape.Markdown(text),
        TableFormat.Latex => Escape.Latex(text),
        _ => Words.Printable(text),
    };

    private string Number(double value) => _format switch
    {
        TableFormat.Csv => Words.Exact(value),
        TableFormat.Latex => Escape.LatexNumber(Layout.Figure(value, Digits)),
        _ => Layout.Figure(value, Digits),
    };

    /// <summary>Rows of cells between two rules.</summary>
    private sealed record Section(List<string[]> Rows);
}
