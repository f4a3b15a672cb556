using System.Text;
using QuantileBridge.Tables;

namespace QuantileBridge.Data.Stata;

/// <summary>A column as a Stata variable: doubles with their value labels or date format, or strings. Long ids are strings.</summary>
internal sealed class DtaOutputColumn
{
    private static readonly double Missing = Math.ScaleB(1, 1023);
    private static readonly byte[] Padding = new byte[DtaRelease.LongestString];

    private readonly int _number;
    private readonly ReadOnlyMemory<double> _values;
    private readonly int[] _codes = [];
    private readonly byte[][] _texts = [];

    /// <summary>By level, the row from one on that holds it first, which is a strL's key.</summary>
    private readonly long[] _firstRows = [];

    /// <param name="name">A legal name.</param>
    /// <param name="number">The variable's position, from one on.</param>
    /// <param name="column">The values.</param>
    public DtaOutputColumn(string name, int number, Column column)
    {
        (Name, _number) = (name, number);
        if (column is NumericColumn { ExactLevels: null } numeric)
        {
            _values = numeric.Values;
            Type = DtaType.Double;
            Format = numeric.Calendar is { } unit ? $"%t{Moment.Letter(unit)}" : "%10.0g";
            foreach ((double code, string label) in numeric.ValueLabels ?? new Dictionary<double, string>())
            {
                if (code == (int)code) Labels[(int)code] = label;
            }

            return;
        }

        Grouping levels = column.Levels().WithoutUnused();
        _codes = levels.Codes;
        _texts = Array.ConvertAll(levels.Labels(), Encoding.UTF8.GetBytes);
        if (_texts.Any(text => text.Contains((byte)0)))
        {
            throw new InputException($"A value of {Words.Quote(name)} holds a NUL character, where Stata would end it; write CSV instead.");
        }

        int width = _texts.Select(text => text.Length).Append(1).Max();
        Type = width > DtaRelease.LongestString ? DtaType.LongString : (DtaType)width;
        Format = Type == DtaType.LongString ? "%9s" : $"%{width}s";
        _firstRows = new long[_texts.Length];
    }

    public string Name { get; }

    public DtaType Type { get; }

    public string Format { get; }

    public SortedDictionary<int, string> Labels { get; } = [];

    public void WriteCell(BinaryWriter output, int row)
    {
        if (Type == DtaType.Double)
        {
            double value = _values.Span[row];
            output.Write(Math.Abs(value) < Missing ? value : Missing);
            return;
        }

        int code = _codes[row];
        if (Type == DtaType.LongString)
        {
            if (code >= 0 && _firstRows[code] == 0) _firstRows[code] = row + 1;
            output.Write(code < 0 ? 0 : (_firstRows[code] << 16) + _number);
            return;
        }

        byte[] text = code < 0 ? [] : _texts[code];
        output.Write(text);
        output.Write(Padding, 0, (int)Type - text.Length);
    }

    /// <summary>The strLs, once every cell has been written.</summary>
    public IEnumerable<(LongStringKey Key, byte[] Text)> LongStrings() => Type != DtaType.LongString ? []
        : _texts.Select((text, level) => (new LongStringKey(_number, _firstRows[level]), text));
}
