using System.Runtime.Intrinsics;
using System.Text.RegularExpressions;
using QuantileBridge.Numerics;

namespace QuantileBridge.Data.Text;

/// <summary>A row as text, with its line or row number.</summary>
internal sealed record SourceRow(string[] Cells, long Position);

/// <summary>Tells totals and footnotes from the data. A row goes only on evidence; a doubtful one stays, with a warning.</summary>
/// <param name="sample">The first rows of the data.</param>
/// <param name="numbers">The values of the columns that are kept.</param>
/// <param name="options">Where notes go.</param>
/// <param name="place">What a position is called.</param>
/// <param name="workers">The threads that add up the columns.</param>
internal sealed partial class SummaryRows(
    IReadOnlyList<SourceRow> sample, ArraySegment<double>[] numbers, ReadOptions options, string place, Workers workers)
{
    /// <summary>The number of last rows that are looked at.</summary>
    public const int TailRows = 8;

    /// <summary>A printed total differs by this much, relatively, from the sum of rounded values.</summary>
    private const double Rounding = 2e-3;

    public static bool IsTotal(ReadOnlySpan<char> cell) => TotalWord().IsMatch(cell);

    /// <summary>A test of the first letter, which spares most cells the full one.</summary>
    public static bool MayBeTotal(ReadOnlySpan<byte> cell) => cell.Length > 2 && (cell[0] >= 0x80 || "tsgioTSGIO"u8.Contains(cell[0]));

    public static bool IsFootnote(string[] cells) =>
        Array.Find(cells, cell => cell.Length > 0) is { } first && FootnoteStart().IsMatch(first) && !cells.Any(NumberText.LooksNumeric);

    /// <summary>The number of rows that are data, given the last few.</summary>
    public int CountData(IReadOnlyList<SourceRow> tail, int rows)
    {
        int footer = tail.Reverse().TakeWhile(row => IsFootnote(row.Cells) || LabelOf(row) >= 0).Count();
        int above = rows - footer;
        if (above < 2) return rows;
        int kept = rows;
        foreach (SourceRow row in tail.TakeLast(footer).Reverse())
        {
            if (!IsFootnote(row.Cells) && !SumsUp(row, kept - 1, above))
            {
                WarnOfStatistic(row);
                return kept;
            }

            string what = IsFootnote(row.Cells) ? "a footnote" : "a summary of the rows above it";
            string start = Words.Quote(row.Cells[Math.Max(LabelOf(row), 0)]);
            options.Report(Note.Info("footer-skipped", $"Skipped {place} {row.Position} ({start}) as {what}."));
            kept--;
        }

        return footer < tail.Count && IsUnlabelledTotal(tail[^(footer + 1)], kept - 1) ? kept - 1 : kept;
    }

    private static int LabelOf(SourceRow row) => Array.FindIndex(row.Cells, cell => IsTotal(cell) || StatisticWord().IsMatch(cell));

    /// <summary>A labelled row is a summary if its label stands among numbers, or if it holds a column's sum or mean.</summary>
    private bool SumsUp(SourceRow row, int index, int above)
    {
        int label = LabelOf(row);
        string[][] earlier = [.. Before(row).Take(above)];
        if (Header.IsNumericColumn(earlier, label)) return true;
        if (LabelOccursEarlier(row)) return false;
        foreach (ArraySegment<double> column in numbers)
        {
            Totals totals = Totals.Of(column.AsSpan(0, above));
            if (totals.NonZero < 2) continue;
            bool IsNear(double expected) => Math.Abs(column[index] - expected) < Rounding * Math.Abs(expected);
            if (IsNear(totals.Sum) || (!IsTotal(row.Cells[label]) && IsNear(totals.Sum / totals.Count))) return true;
        }

        return false;
    }

    private bool LabelOccursEarlier(SourceRow row)
    {
        int label = LabelOf(row);
        return Before(row).Any(cells => cells.ElementAtOrDefault(label) == row.Cells[label]);
    }

    /// <summary>The margin of a table of means is a weighted one, which its rows cannot bear out.</summary>
    private void WarnOfStatistic(SourceRow row)
    {
        string label = row.Cells[LabelOf(row)];
        if (IsTotal(label) || char.IsLower(label[0]) || LabelOccursEarlier(row)) return;
        options.Report(Note.Warning("total-row", $"The data end, on {place} {row.Position}, in a row labelled {Words.Quote(label)}. "
            + "It was kept; remove it if it sums up other rows."));
    }

    private bool IsUnlabelledTotal(SourceRow row, int index)
    {
        const int convincingRows = 5;
        ArraySegment<double>[] filled = Array.FindAll(numbers, column => !double.IsNaN(column[index]));
        var sums = new Totals[filled.Length];
        workers.For(filled.Length, c => sums[c] = Totals.Of(filled[c].AsSpan(0, index)));
        Totals[] matches = [.. sums.Where((totals, c) => totals.StandsOutAs(filled[c][index]))];
        if (matches.Length == 0) return false;

        bool hasGap = row.Cells.Where((cell, j) => cell.Length == 0 && Before(row).All(cells => cells.ElementAtOrDefault(j) != "")).Any();
        bool convincing = matches.Any(totals => totals.NonZero >= convincingRows);
        if (matches.Length == filled.Length && (hasGap || (convincing && matches.Length > 1)))
        {
            options.Report(Note.Info("footer-skipped", $"Skipped {place} {row.Position} as the total of the rows above it."));
            return true;
        }

        if (convincing || hasGap)
        {
            options.Report(Note.Warning("total-row", $"The last row, {place} {row.Position}, holds the sum of a column above it. "
                + "It was kept; remove it if it is a total."));
        }

        return false;
    }

    private IEnumerable<string[]> Before(SourceRow row) =>
        sample.Where(other => other.Position < row.Position).Select(other => other.Cells);

    [GeneratedRegex("""
        ^( (grand|sub|overall)? [-\ ]? (totals?|totale|totaal|totalt|sum|summe|suma|somme|gesamt|gesamtsumme|insgesamt)
           (\ (general|général))? (\ ?[:(].*|\ [0-9]{4})?
         | total,?\ (all|of|for)\ .* | \u5408\u8BA1 | \u5408\u8A08 | \u0438\u0442\u043E\u0433\u043E )\z
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture)]
    private static partial Regex TotalWord();

    [GeneratedRegex(@"^(mean|average|avg|overall|all|mittelwert|durchschnitt|moyenne|promedio):?\z", RegexOptions.IgnoreCase)]
    private static partial Regex StatisticWord();

    [GeneratedRegex(@"^((sources?|notes?|quelle|fuente|fonte|last updated|data from database) ?:|[*#©] ?\S)", RegexOptions.IgnoreCase)]
    private static partial Regex FootnoteStart();

    private readonly record struct Totals(double Sum, double Largest, int Count, int NonZero)
    {
        /// <summary>There are four partial sums on every processor, so the rounding is the same.</summary>
        public static Totals Of(ReadOnlySpan<double> values)
        {
            const int lanes = 4;
            Span<double> tail = [double.NaN, double.NaN, double.NaN, double.NaN];
            values[^(values.Length % lanes)..].CopyTo(tail);
            (Vector256<double> sums, Vector256<double> largest) = (default, default);
            (Vector256<long> counts, Vector256<long> nonZero) = (default, default);
            for (int i = 0; i < values.Length; i += lanes)
            {
                Vector256<double> next = Vector256.Create(i + lanes <= values.Length ? values.Slice(i, lanes) : tail);
                Vector256<double> isPresent = Vector256.Equals(next, next);
                Vector256<double> size = Vector256.Abs(next & isPresent);
                sums += next & isPresent;
                largest = Vector256.MaxNative(largest, size);
                counts -= isPresent.AsInt64();
                nonZero -= Vector256.GreaterThan(size, Vector256<double>.Zero).AsInt64();
            }

            double sum = sums[0] + sums[1] + sums[2] + sums[3];
            double most = Math.Max(Math.Max(largest[0], largest[1]), Math.Max(largest[2], largest[3]));
            return new Totals(sum, most, (int)Vector256.Sum(counts), (int)Vector256.Sum(nonZero));
        }

        /// <summary>Whether a value is the sum, in a way that chance would not bring about.</summary>
        public bool StandsOutAs(double value)
        {
            double gap = Math.Abs(value - Sum);
            bool farOut = Math.Abs(Sum) > 1.5 * Largest && gap < Rounding * Math.Abs(Sum);
            bool manyDigits = Words.Exact(value).Length > 5 && gap < 1e-9 * Math.Abs(Sum);
            return NonZero > 1 && (farOut || manyDigits);
        }
    }
}
