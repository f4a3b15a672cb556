using QuantileBridge.Data.Text;
using QuantileBridge.Tables;

namespace QuantileBridge.Data.Stata;

/// <summary>Collects the cells of one variable. Every one of Stata's missing values, and the empty string, is missing.</summary>
internal sealed class DtaColumn(DtaVariable variable, int offset, DtaInput input, DtaRelease release, TextDecoder decoder)
{
    private readonly Growing<double> _numbers = new();
    private readonly Growing<int> _codes = new();
    private readonly double _firstMissing = release.FirstMissing(variable.Type);

    /// <summary>The distinct strings; for a strL, the distinct keys, whose text comes later in the file.</summary>
    private readonly Dictionary<string, int> _strings = new(StringComparer.Ordinal);
    private readonly Dictionary<LongStringKey, int> _keys = [];

    /// <summary>The strL keys in the order of their codes. haven splits 119's cells as 118 does, which shows as a row of zero.</summary>
    public IEnumerable<LongStringKey> Keys => release.Number == 119 && !input.BigEndian && _keys.Keys.Any(key => key is (not 0, 0))
        ? _keys.Keys.Select(key => new LongStringKey(key.Variable & 0xFFFF, (key.Row << 8) | (key.Variable >> 16)))
        : _keys.Keys;

    /// <summary>Takes this variable's cell from each of a block of rows.</summary>
    public void Add(ReadOnlySpan<byte> rows, int rowWidth)
    {
        int width = variable.Width;
        for (int start = offset; start + width <= rows.Length && width > 0; start += rowWidth)
        {
            ReadOnlySpan<byte> cell = rows.Slice(start, width);
            if (variable.Type > DtaType.Alias)
            {
                _numbers.Add(Number(cell));
            }
            else if (variable.Type == DtaType.LongString)
            {
                int split = release.KeyVariableWidth;
                _codes.Add(_keys.Intern(new LongStringKey(input.Unsigned(cell[..split]), input.Unsigned(cell[split..]))));
            }
            else
            {
                _codes.Add(_strings.Intern(decoder.Decode(DtaInput.UpToNul(cell))));
            }
        }
    }

    public Column Finish(int rows, Dictionary<LongStringKey, string?> longStrings, Dictionary<double, string>? labels)
    {
        string name = Words.Quote(variable.Name);
        if (variable.Type == DtaType.Alias)
        {
            string reason = $"{name} is an alias for a variable in another frame, so the file does not hold its values.";
            return new UnreadableColumn(rows, 0, reason);
        }

        if (variable.Type > DtaType.Alias)
        {
            return new NumericColumn(_numbers.Finish()) { ValueLabels = labels, Calendar = labels is null ? variable.Calendar : null };
        }

        string LongString(LongStringKey key) =>
            key == default ? "" : longStrings[key] ?? throw DtaInput.Damaged($"a long string of {name} is absent");
        IEnumerable<string> texts = variable.Type == DtaType.LongString ? Keys.Select(LongString) : _strings.Keys;
        Grouping distinct = Grouping.FromText(texts.Select(text => text.Length == 0 ? null : text));
        return new CategoricalColumn(distinct.Take(_codes.Finish()));
    }

    private double Number(ReadOnlySpan<byte> cell)
    {
        double value = variable.Type switch
        {
            DtaType.Byte => (sbyte)cell[0],
            DtaType.Int => input.Int16(cell),
            DtaType.Long => input.Int32(cell),
            DtaType.Float => BitConverter.Int32BitsToSingle(input.Int32(cell)),
            _ => input.Double(cell),
        };
        return value < _firstMissing ? value : double.NaN;
    }
}

/// <summary>Where a strL was first stored, by which the data refer to it.</summary>
internal readonly record struct LongStringKey(long Variable, long Row);
