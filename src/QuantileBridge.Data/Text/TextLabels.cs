using QuantileBridge.Reports;
using QuantileBridge.Tables;

namespace QuantileBridge.Data.Text;

/// <summary>Turns the cells of a column of text into labels, and says what that merged, kept or rewrote.</summary>
internal sealed class TextLabels(CellColumn column, MissingText missing, Action<Note> report)
{
    private readonly Dictionary<string, string> _firstCell = new(StringComparer.Ordinal);
    private string? _merged;
    private bool _droppedNa;
    private bool _keptNa;

    private string Name => Words.Quote(column.Name);

    /// <summary>A cell's label, or null for a missing value.</summary>
    public string? Of(Spelling cell)
    {
        if (cell.Text.Length == 0 || missing.Lists(cell.Text)) return null;
        if (MissingText.IsMark(cell.Text) && cell.Kind is CellKind.Bare or CellKind.Typed)
        {
            // R quotes its text and leaves NA bare, which settles what a bare one means.
            bool othersQuoted = column.Spellings.Exists(
                other => other.Kind == CellKind.Quoted || other is { Kind: CellKind.Verbatim, Text: "NA" });
            bool isNa = cell.Text == "NA" && !othersQuoted;
            _keptNa |= isNa && column.IsText;
            _droppedNa |= isNa && !column.IsText;
            return isNa && column.IsText ? cell.Text : null;
        }

        string label = Escape.FromCsv(cell.Kind == CellKind.Verbatim ? cell.Raw : cell.Text);
        string visible = cell.Raw.Trim(' ', '\t');
        if (!_firstCell.TryAdd(label, visible) && _firstCell[label] != visible) _merged ??= label;
        return label;
    }

    /// <summary>Reports on the finished levels, and gives dates their one spelling.</summary>
    public Grouping Review(Grouping levels, bool convertsDates)
    {
        string[] labels = levels.Labels();
        if (_merged is not null)
        {
            report(Note.Info("spellings-merged",
                $"In the column {Name}, {Words.Quote(_merged)} is written in several ways that look the same; they were read as one."));
        }

        if (_keptNa)
        {
            report(Note.Warning("na-kept", $"In the column {Name}, 'NA' was kept as a code; list it in 'missing' if it means missing."));
        }

        if (_droppedNa && labels.All(label => label is [>= 'A' and <= 'Z', >= 'A' and <= 'Z']))
        {
            report(Note.Info("na-missing",
                $"In the column {Name}, 'NA' was read as missing; if it is a code, as for Namibia, list the column in 'text'."));
        }

        if (column.Spellings.Exists(cell => cell.Kind == CellKind.Verbatim)) Lookalikes.Report(column.Name, labels, report);
        return convertsDates && labels.Length > 0 ? WithStandardDates(levels, labels) : levels;
    }

    private Grouping WithStandardDates(Grouping levels, string[] labels)
    {
        const int sampled = 20;
        int step = 1 + (labels.Length / sampled);
        string[] sample = [.. labels.Where((_, level) => level % step == 0)];
        if (2 * sample.Count(DateText.IsDate) < sample.Length) return levels;
        if (labels.All(IsStandard)) return levels;

        DateOrder? order = column.Options.Dates;
        List<Moment[]> readings = DateText.Readings(labels, order);
        string example = Array.Find(labels, label => !IsStandard(label))!;
        if (readings is not [var moments] || (order is null && !labels.All(DateText.HasFullYear)))
        {
            string cause = readings.Count > 0 ? $"{Words.Quote(example)} could be read in more than one way; set 'dates' to dmy, mdy or ymd"
                : Array.Find(labels, label => !DateText.IsDate(label)) is { } other ? $"{Words.Quote(other)} is not a date"
                : "no one order of day and month fits them all";
            report(Note.Warning("dates-as-text", $"The dates in the column {Name} were left as text, because {cause}."));
            return levels;
        }

        string[] standard = Array.ConvertAll(moments, moment => moment.ToString());
        string reading = standard[Array.IndexOf(labels, example)];
        report(Note.Info("dates-rewritten", $"The column {Name} was read as dates: {Words.Quote(example)} is {reading}."));
        return Grouping.FromText(standard).Take(levels.Codes);
    }

    private static bool IsStandard(string label) => DateText.Read(label, DateOrder.Ymd)?.ToString() == label;
}
