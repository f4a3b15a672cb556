using System.Globalization;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using QuantileBridge.Numerics;
using QuantileBridge.Tables;

namespace QuantileBridge.Data.Text;

/// <summary>Decides whether a whole column of cells holds numbers or categories, from that column alone.</summary>
internal sealed class CellReading
{
    private readonly CellColumn _column;
    private readonly ArraySegment<CellForm> _forms;
    private readonly ArraySegment<int> _codes;
    private readonly DecimalChoice _decimal;
    private readonly MissingText _missing;
    private readonly List<Note> _notes = [];

    /// <summary>By spelling: its number with a point and no grouping, or null for a word or a missing value.</summary>
    private readonly string?[] _ungrouped;

    /// <param name="column">The collector, with the distinct spellings.</param>
    /// <param name="values">Each row's value so far.</param>
    /// <param name="forms">Each row's form.</param>
    /// <param name="codes">The spelling of each row that has the form <see cref="CellForm.Spelled"/>.</param>
    public CellReading(CellColumn column, ArraySegment<double> values, ArraySegment<CellForm> forms, ArraySegment<int> codes)
    {
        (_column, Values, _forms, _codes) = (column, values, forms, codes);
        _decimal = DecimalChoice.For(column);
        _missing = new MissingText(column.Options.Missing);
        _ungrouped = [.. column.Spellings.Select(Ungrouped)];
        double[] spelled = Array.ConvertAll(_ungrouped, text => text is null ? double.NaN : Parse(text));

        // A spelled cell is NaN so far, which is right for words and missing values.
        if (!spelled.All(double.IsNaN) || TwoWayIsThousands) Complete(values, forms, codes, spelled);
    }

    /// <summary>Each row's number, with NaN for anything else.</summary>
    public ArraySegment<double> Values { get; private set; }

    private bool TwoWayIsThousands => _column.FirstTwoWay is { } example && example.Text[^4] != _decimal.Mark;

    /// <summary>The column, cut to its first rows. Its notes wait for <see cref="ReportNotes"/>, so any thread may make it.</summary>
    /// <param name="rows">The number of rows to keep.</param>
    /// <param name="quotesMeanText">Whether numbers that are all in quotes are categories.</param>
    public Column ToColumn(int rows, bool quotesMeanText = false)
    {
        if (rows < Values.Count) Values = Values[..rows];
        int spelledRows = _codes.Count - _forms[rows..].Count(form => form == CellForm.Spelled);

        // Spellings are numbered as they first occur, so those of the rows that are kept come first.
        int inUse = spelledRows == 0 ? 0 : TensorPrimitives.Max<int>(_codes[..spelledRows]) + 1;
        Spelling[] words = [.. _column.Spellings.Take(inUse).Where((cell, code) => _ungrouped[code] is null && !IsMissing(cell))];
        if (_column.IsText || (quotesMeanText && _column.Tally.MarkedCells > 0)) return AsText(verbatim: true);
        if (words.Length == 0) return AsNumbers(inUse);

        int distinctWords = words.DistinctBy(word => word.Text).Count();
        int numbers = DistinctNumbers(distinctWords + 1);
        bool decorated = 2 * words.Count(word => NumberText.LooksDecorated(word.Text) && !DateText.IsDate(word.Text)) > words.Length;
        if (!decorated && 2 * numbers < distinctWords)
        {
            string mostly = $"The column {Words.Quote(_column.Name)} holds mostly words and a few numbers, so it was read as text.";
            if (numbers > 0) Report(Note.Info("read-as-text", mostly));
            return AsText(verbatim: false);
        }

        return Unreadable(words[0], numbers > 0);
    }

    public void ReportNotes() => _notes.ForEach(_column.Options.Report);

    /// <summary>Fills in the values that had to wait for the decimal mark.</summary>
    private void Complete(Span<double> values, ReadOnlySpan<CellForm> forms, ReadOnlySpan<int> codes, double[] spelled)
    {
        int row = -1;
        foreach (int code in codes)
        {
            row++;
            if (forms[row] != CellForm.Spelled) row += MemoryMarshal.AsBytes(forms[row..]).IndexOf((byte)CellForm.Spelled);
            values[row] = spelled[code];
        }

        if (!TwoWayIsThousands) return;
        for (row = 0; row < values.Length; row++)
        {
            if (forms[row] == CellForm.TwoWay) values[row] = Math.Round(values[row] * 1000);
        }
    }

    /// <summary>The number of different numbers, counted up to a limit.</summary>
    private int DistinctNumbers(int most)
    {
        if (TensorPrimitives.IsNaNAll<double>(Values)) return 0;
        HashSet<double> seen = [];
        foreach (double value in Values.AsSpan())
        {
            if (!double.IsNaN(value) && !_missing.Lists(value) && seen.Add(value) && seen.Count == most) break;
        }

        return seen.Count;
    }

    private string? Ungrouped(Spelling cell) => _missing.Lists(cell.Text) ? null : NumberText.Ungrouped(cell.Text, _decimal.Mark);

    private bool IsMissing(Spelling cell) =>
        (cell.Kind == CellKind.Verbatim ? cell.Text.Length == 0 : MissingText.IsMark(cell.Text)) || _missing.Lists(cell.Text);

    private UnreadableColumn Unreadable(Spelling word, bool hasNumbers)
    {
        string reason = $"The column {Words.Quote(_column.Name)} {(hasNumbers ? "is numeric" : "looks numeric")}, "
            + $"but {_column.Place} {word.Position} has {Words.Quote(word.Text)}; "
            + "correct it, or list that value in 'missing', or list the column in 'text'.";
        int filled = Values.Count(value => !double.IsNaN(value)) + _codes.Count(IsWord);
        bool allMarked = _column.Tally.MarkedCells >= filled;
        return new UnreadableColumn(Values.Count, Math.Max(Values.Count - filled, 0), reason)
        {
            AsText = allMarked ? AsText(verbatim: false) : null,
        };

        bool IsWord(int code) => _ungrouped[code] is null && !IsMissing(_column.Spellings[code]);
    }

    private CategoricalColumn AsText(bool verbatim)
    {
        var labels = new TextLabels(_column, _missing, Report);
        Grouping levels = Spell(code => labels.Of(_column.Spellings[code]), blanksCodes: !_column.IsText);
        return new CategoricalColumn(labels.Review(levels, convertsDates: !verbatim));
    }

    private Column AsNumbers(int inUse)
    {
        if (_decimal.Refusal is { } refusal) return new UnreadableColumn(Values.Count, Values.Count(double.IsNaN), refusal);
        if (_decimal.Note is { } note) _notes.Add(note);
        _missing.Blank(Values);
        string[] spelled = [.. _ungrouped.Take(inUse).OfType<string>()];
        bool padded = _column.Tally.DecimalsPadded > 1;
        if (spelled.Length == 0 && !padded) return new NumericColumn(Values);

        // A comma forces the quotes, so they say nothing there.
        bool hasCommas = (_column.Mark == ',' && _column.Tally.DecimalsSeen > 1) || _column.FirstTwoWay?.Text[^4] == ','
            || _column.Spellings.Exists(cell => cell.Text.Contains(','));
        bool markedAsText = !hasCommas && _column.Tally.MarkedCells is > 0 and var marked && marked > _codes.Count(IsMarkedButNoNumber);
        ReportSharedValue(spelled, markedAsText);
        bool irregular = padded || spelled.Any(text => CodeText.AsNumber(text) != text);
        if (markedAsText && irregular) return new NumericColumn(Values) { ExactLevels = AsWritten().OrderedBy(Values) };
        Grouping? ids = spelled.Any(IsLongId) ? Ids().OrderedBy(Values) : null;
        return new NumericColumn(Values) { ExactLevels = ids, Written = AsWritten };
    }

    private bool IsMarkedButNoNumber(int code) => _ungrouped[code] is null && _column.Spellings[code].Kind != CellKind.Bare;

    private static bool IsLongId(string number) =>
        number.Length > CodeText.SafeDigits && CodeText.AsNumber(number)!.TrimStart('-') is { Length: > CodeText.SafeDigits } digits
        && digits.All(char.IsAsciiDigit);

    private Grouping AsWritten() => Spell(code => _ungrouped[code] is null ? null : _column.Spellings[code].Text, blanksCodes: true);

    private Grouping Ids()
    {
        string?[] ids = Array.ConvertAll(_ungrouped, text => text is null ? null : CodeText.AsNumber(text));
        return Grouping.FromText(Rows().Select(cell => double.IsNaN(Values[cell.Row]) ? null
            : cell.Code >= 0 ? ids[cell.Code] : Words.Exact(Values[cell.Row])));
    }

    /// <summary>Says so when two spellings, such as 10.1 and 10.10 or 7 and 007, are one number.</summary>
    private void ReportSharedValue(string[] spelled, bool keptApart)
    {
        HashSet<double> suspects = Suspects(spelled);
        if (suspects.Count == 0) return;
        Dictionary<double, Cell> firstOfValue = [];
        foreach (Cell cell in Rows())
        {
            double value = Values[cell.Row];
            if (double.IsNaN(value) || !suspects.Contains(value) || firstOfValue.TryAdd(value, cell)) continue;
            Cell first = firstOfValue[value];
            if (first.Code == cell.Code && _forms[first.Row] == _forms[cell.Row]) continue;
            if (!CouldBeTwoCodes(first, cell)) continue;
            string pair = $"In the column {Words.Quote(_column.Name)}, {Words.Quote(TextOf(first))} and {Words.Quote(TextOf(cell))}";
            Report(keptApart
                ? Note.Info("codes-kept-apart", $"{pair} are one number but, since the file marks them as text, two levels.")
                : Note.Warning("codes-merged", $"{pair} were read as one number; if they are different codes, list the column in 'text'."));
            return;
        }
    }

    /// <summary>The values that may have two spellings. No code is written as 1e-04.</summary>
    private HashSet<double> Suspects(string[] spelled)
    {
        HashSet<double> suspects = [.. spelled.Where(text => !text.AsSpan(1).ContainsAny('+', '-')).Select(Parse)];

        // Among plain numbers it takes one that ends in zero, and one with fewer decimals.
        int padded = BitOperations.Log2((uint)_column.Tally.DecimalsPadded);
        if (BitOperations.TrailingZeroCount(_column.Tally.DecimalsSeen) >= padded) return suspects;
        for (int row = 0; row < Values.Count; row++)
        {
            if (_forms[row] < CellForm.Free && PlainNumber.Decimals(_forms[row]) < padded) suspects.Add(Values[row]);
        }

        return suspects;
    }

    /// <summary>Grouped digits, a sign and a zero before the point make no other code. Long ids stay apart anyway.</summary>
    private bool CouldBeTwoCodes(Cell first, Cell second)
    {
        string Digits(Cell cell) => (NumberText.Ungrouped(TextOf(cell), _decimal.Mark) ?? TextOf(cell)).TrimStart('-');
        (string one, string other) = (Digits(first), Digits(second));
        bool sameDigits = WithZero(one) == WithZero(other);
        bool longDecimals = (one + other).Contains('.') && Math.Max(one.Length, other.Length) > CodeText.SafeDigits;
        return !sameDigits && !longDecimals && CodeText.AsNumber(one) == CodeText.AsNumber(other);

        static string WithZero(string digits) => digits is ['.', ..] ? "0" + digits : digits;
    }

    /// <summary>The rows by their spelling. A number that the user lists as missing is missing in any spelling, if asked.</summary>
    private Grouping Spell(Func<int, string?> labelOfSpelling, bool blanksCodes)
    {
        const int unseen = -2;
        Dictionary<string, int> labels = new(StringComparer.Ordinal);
        int[] bySpelling = [.. Enumerable.Repeat(unseen, _ungrouped.Length)];
        int[] codes = Columns.Uninitialized<int>(Values.Count);
        ReadOnlySpan<double> values = Values;
        ReadOnlySpan<CellForm> forms = _forms;
        ReadOnlySpan<int> spellings = _codes;
        bool blanks = blanksCodes && _missing.ListsNumbers;
        for (int row = 0, next = 0; row < values.Length; row++)
        {
            var cell = new Cell(row, forms[row] == CellForm.Spelled ? spellings[next++] : -1);
            if (blanks && _missing.Lists(values[row])) codes[cell.Row] = -1;
            else if (cell.Code < 0) codes[cell.Row] = double.IsNaN(values[row]) ? -1 : Level(TextOf(cell));
            else if (bySpelling[cell.Code] != unseen) codes[cell.Row] = bySpelling[cell.Code];
            else codes[cell.Row] = bySpelling[cell.Code] = Level(labelOfSpelling(cell.Code));
        }

        return Grouping.Alphabetical(codes, [.. labels.Keys]);

        int Level(string? label) => label is null || _missing.Lists(label) ? -1 : labels.Intern(label);
    }

    private string TextOf(Cell cell)
    {
        if (cell.Code >= 0) return _column.Spellings[cell.Code].Text;
        (double value, CellForm form) = (Values[cell.Row], _forms[cell.Row]);
        if (form == CellForm.Free) return _column.FreeTexts.GetValueOrDefault(cell.Row) ?? Words.Exact(value);
        if (form == CellForm.TwoWay) return Fixed(TwoWayIsThousands ? value / 1000 : value, 3, _column.FirstTwoWay!.Text[^4]);
        string text = Fixed(value, PlainNumber.Decimals(form), _decimal.Mark);
        return form > CellForm.NoLeadingZero ? text.Remove(text.IndexOf('0'), 1) : text;
    }

    private static double Parse(string number) => double.Parse(number, CultureInfo.InvariantCulture);

    private static string Fixed(double value, int decimals, char mark) =>
        value.ToString($"F{decimals}", CultureInfo.InvariantCulture).Replace('.', mark);

    private IEnumerable<Cell> Rows()
    {
        for (int row = 0, next = 0; row < Values.Count; row++)
        {
            yield return new Cell(row, _forms[row] == CellForm.Spelled ? _codes[next++] : -1);
        }
    }

    private void Report(Note note) => _notes.Add(note with { Terms = [_column.Name] });

    /// <summary>A row, with its spelling or -1.</summary>
    private readonly record struct Cell(int Row, int Code);
}
