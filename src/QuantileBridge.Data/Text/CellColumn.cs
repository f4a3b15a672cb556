using System.Globalization;
using System.Text;
using QuantileBridge.Tables;

namespace QuantileBridge.Data.Text;

/// <summary>What a file says about a cell beside its text.</summary>
internal enum CellKind
{
    /// <summary>Nothing.</summary>
    Bare,

    /// <summary>It is a spreadsheet's text, as someone typed it.</summary>
    Typed,

    /// <summary>It is in quotes, in a file that leaves its numbers bare.</summary>
    Quoted,

    /// <summary>It is in quotes, in a file that leaves even its header bare, so its writer meant every character.</summary>
    Verbatim,
}

/// <summary>One distinct cell that is not a plain number.</summary>
/// <param name="Raw">The cell as the file has it.</param>
/// <param name="Text">The cell without what cannot be seen.</param>
/// <param name="Kind">What the file says about it.</param>
/// <param name="Position">Where it first occurs.</param>
internal sealed record Spelling(string Raw, string Text, CellKind Kind, long Position);

/// <summary>
/// Collects the cells of a column that has no declared type. Every cell can be spelt again from what is kept, so the choice
/// between numbers and categories, and of the decimal mark, waits for <see cref="CellReading"/> at the end.
/// </summary>
/// <param name="name">The column's name.</param>
/// <param name="numbers">What is known of the file's way of writing numbers.</param>
/// <param name="options">The words for missing, and the columns that are text.</param>
/// <param name="place">What a position is called: a line or a row.</param>
internal sealed class CellColumn(string name, NumberText numbers, ReadOptions options, string place)
{
    /// <summary>The first few long numbers keep their text, in case a word comes later and makes them codes.</summary>
    private const int FreeTextsKept = 256;

    private readonly Growing<double> _values = new();
    private readonly Growing<CellForm> _forms = new();
    private readonly Growing<int> _codes = new();
    private readonly Dictionary<string, int> _bare = new(StringComparer.Ordinal);
    private readonly Dictionary<string, int> _marked = new(StringComparer.Ordinal);
    private readonly TextDecoder _quietDecoder = new(null, null);
    private byte _mark = (byte)(numbers.Given ?? '\0');
    private bool _hasWords;
    private NumberTally _tally;

    public string Name => name;

    public NumberText Numbers => numbers;

    public ReadOptions Options => options;

    public string Place => place;

    public bool IsText { get; } = options.Text.Contains(name);

    public List<Spelling> Spellings { get; } = [];

    public Dictionary<int, string> FreeTexts { get; } = [];

    /// <summary>The decimal mark, once a cell has settled it.</summary>
    public char? Mark => _mark == 0 ? null : (char)_mark;

    /// <summary>The first cell of the form <see cref="CellForm.TwoWay"/>. All of them have its mark.</summary>
    public Spelling? FirstTwoWay { get; private set; }

    public NumberTally Tally => _tally;

    public SettledNumbers Settled
    {
        get
        {
            bool takesLong = !_hasWords && !IsText && FreeTexts.Count == FreeTextsKept;
            return new SettledNumbers(_mark, (byte)(FirstTwoWay?.Text[^4] ?? '\0'), takesLong ? _mark : (byte)0);
        }
    }

    /// <summary>What a spreadsheet's cell would look like in a CSV file.</summary>
    public static string Text(object? cell) => cell switch
    {
        double number => Words.Exact(number),
        bool flag => flag ? "TRUE" : "FALSE",
        DateTime time => Moment.Of(time).ToString(),
        _ => Convert.ToString(cell, CultureInfo.InvariantCulture) ?? "",
    };

    /// <summary>Adds a spreadsheet's cell.</summary>
    public void AddCell(object? cell, long position)
    {
        if (cell is int or short or byte or float) cell = Convert.ToDouble(cell, CultureInfo.InvariantCulture);
        if (cell is decimal exact && Math.Abs(exact) < 1e15m) cell = (double)exact;
        if (cell is double value) Append(value, CellForm.Free);
        else Add(Text(cell), cell is string ? CellKind.Typed : CellKind.Bare, position);
    }

    /// <summary>Adds a cell by its text.</summary>
    public void Add(ReadOnlySpan<char> text, CellKind kind, long position)
    {
        Span<byte> ascii = stackalloc byte[32];
        bool fits = Ascii.FromUtf16(text, ascii, out int length) == System.Buffers.OperationStatus.Done;
        if (!fits || !TryAddPlain(ascii[..length], kind, position)) AddSpelled(text, kind, position);
    }

    /// <summary>Adds a cell that is empty or a plain number. Any other is for <see cref="AddSpelled"/>.</summary>
    public bool TryAddPlain(ReadOnlySpan<byte> cell, CellKind kind, long position)
    {
        if (cell.IsEmpty)
        {
            Append(double.NaN, CellForm.Free);
            return true;
        }

        if (!TryAccept(cell, kind, _values.Count, position, out PlainNumber number)) return false;
        Append(number.Value, number.Form);
        return true;
    }

    public void AddSpelled(ReadOnlySpan<char> text, CellKind kind, long position)
    {
        if (kind != CellKind.Bare) _tally.MarkedCells++;
        _codes.Add(CodeOf(text, kind, position));
        Append(double.NaN, CellForm.Spelled);
    }

    /// <summary>Adds the first rows of a block, which are on consecutive lines, as if cell by cell. It uses the block up.</summary>
    public void AddBlock(CellBlock block, int rows, long firstLine)
    {
        DistinctCells distinct = block.Distinct;
        ReadOnlySpan<int> pendingRows = block.PendingRows;
        Span<int> cells = block.PendingCells;

        // A cell that has been refused as a plain number always will be, so its code can be used again.
        int[] codes = new int[distinct.Count];
        Array.Fill(codes, -1);
        (int spelled, int marked) = (0, 0);
        for (int i = 0; i < cells.Length; i++)
        {
            int cell = cells[i];
            if (codes[cell] < 0) codes[cell] = Settle(block, cell, pendingRows[i], firstLine);
            if (codes[cell] < 0) continue;
            marked += distinct.Kind(cell) == CellKind.Bare ? 0 : 1;
            cells[spelled++] = codes[cell];
        }

        _codes.AddRange(cells[..spelled]);
        _tally.MarkedCells += marked;
        _tally.Add(block.Tally);
        _values.AddRange(block.Values[..rows]);
        _forms.AddRange(block.Forms[..rows]);
    }

    /// <summary>Makes room for a multiple of the cells so far.</summary>
    public void Reserve(double multiple)
    {
        _values.Reserve(multiple);
        _forms.Reserve(multiple);
        _codes.Reserve(multiple);
    }

    /// <summary>The cells, after which no more are added.</summary>
    public CellReading Close() => new(this, _values.FinishInPlace(), _forms.FinishInPlace(), _codes.FinishInPlace());

    public Column Finish()
    {
        CellReading reading = Close();
        Column column = reading.ToColumn(_values.Count);
        reading.ReportNotes();
        return column;
    }

    public bool IsWord(string text) => !(MissingText.IsMark(text) || options.Missing.Contains(text) || NumberText.LooksNumeric(text));

    private int CodeOf(ReadOnlySpan<char> text, CellKind kind, long position)
    {
        Dictionary<string, int> known = kind == CellKind.Bare ? _bare : _marked;
        if (known.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(text, out int code)) return code;
        string raw = text.ToString();
        var spelling = new Spelling(raw, CodeText.Tidy(raw), kind, position);
        code = known[raw] = Spellings.Count;
        Spellings.Add(spelling);
        if (_mark == 0 && spelling.Text.AsSpan().ContainsAny('.', ',')) _mark = (byte)(NumberText.OnlyMark(spelling.Text) ?? '\0');
        _hasWords = _hasWords || IsWord(spelling.Text);
        return code;
    }

    /// <summary>The code of a pending cell, or -1 if it is a plain number, which is then written into its block.</summary>
    private int Settle(CellBlock block, int cell, int row, long firstLine)
    {
        ReadOnlySpan<byte> text = block.Distinct.Text(cell);
        CellKind kind = block.Distinct.Kind(cell);
        if (!TryAccept(text, kind, _values.Count + row, firstLine + row, out PlainNumber number))
        {
            return CodeOf(_quietDecoder.DecodeBriefly(text), kind, firstLine + row);
        }

        (block.Values[row], block.Forms[row]) = (number.Value, number.Form);
        return -1;
    }

    private bool TryAccept(ReadOnlySpan<byte> cell, CellKind kind, int row, long position, out PlainNumber number)
    {
        if (!PlainNumber.TryParse(cell, out number)) return false;
        if (number.Mark != 0 && !AcceptMark(number, cell, row, position)) return false;
        _tally.Count(number, cell[^1], kind);
        return true;
    }

    private bool AcceptMark(PlainNumber number, ReadOnlySpan<byte> cell, int row, long position)
    {
        if (number.Form == CellForm.TwoWay)
        {
            if (FirstTwoWay is not null) return FirstTwoWay.Text[^4] == number.Mark;
            string text = Encoding.ASCII.GetString(cell);
            FirstTwoWay = new Spelling(text, text, CellKind.Bare, position);
            return true;
        }

        if (_mark == 0) _mark = number.Mark;
        if (_mark != number.Mark) return false;
        if (number.Form != CellForm.Free) return true;
        if (_hasWords || IsText) return false;
        if (FreeTexts.Count < FreeTextsKept) FreeTexts[row] = Encoding.ASCII.GetString(cell);
        return true;
    }

    private void Append(double value, CellForm form)
    {
        _values.Add(value);
        _forms.Add(form);
    }
}
