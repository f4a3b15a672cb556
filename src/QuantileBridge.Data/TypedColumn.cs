using System.Globalization;
using QuantileBridge.Tables;

namespace QuantileBridge.Data;

/// <summary>Collects a column whose source declares its type. Numbers and booleans are numeric; the rest are categories.</summary>
internal sealed class TypedColumn(string name)
{
    private const double LargestExact = 9007199254740992;

    private readonly Growing<double> _numbers = new();
    private readonly Dictionary<string, int> _labels = new(StringComparer.Ordinal);
    private Growing<int>? _codes;
    private bool _hasNumbers;
    private bool _hasText;

    public void Add(double value)
    {
        _hasNumbers |= !double.IsNaN(value);
        _numbers.Add(value);
        _codes?.Add(-1);
    }

    public void Add(object? value)
    {
        switch (value)
        {
            case null or DBNull or "":
                Add(double.NaN);
                break;
            case double or float or int or long or short or byte or sbyte or uint or ulong or ushort or decimal or bool:
                double number = Convert.ToDouble(value, CultureInfo.InvariantCulture);
                bool isLongId = value is long or ulong or decimal && Math.Abs(number) >= LargestExact;
                if (isLongId) AddLongId(Convert.ToString(value, CultureInfo.InvariantCulture)!);
                else Add(number);
                break;
            default:
                _hasText = true;
                AddLabel(Label(value), double.NaN);
                break;
        }
    }

    /// <summary>A long id keeps its digits, so that it stays apart from its neighbours.</summary>
    public void AddLongId(string digits)
    {
        _hasNumbers = true;
        AddLabel(CodeText.AsNumber(digits)!, double.Parse(digits, CultureInfo.InvariantCulture));
    }

    public Column Finish()
    {
        double[] values = _numbers.Finish();
        if (_codes is null) return new NumericColumn(values);
        int[] codes = _codes.Finish();
        if (_hasText && _hasNumbers)
        {
            int row = Enumerable.Range(0, codes.Length).First(i => codes[i] >= 0 && double.IsNaN(values[i]));
            string word = Words.Quote(_labels.Keys.ElementAt(codes[row]));
            string reason = $"The column {Words.Quote(name)} is numeric, but row {row + 1} has {word}; correct it.";
            return new UnreadableColumn(values.Length, 0, reason);
        }

        for (int i = 0; i < codes.Length; i++)
        {
            if (codes[i] < 0 && !double.IsNaN(values[i])) codes[i] = _labels.Intern(Words.Exact(values[i]));
        }

        Grouping levels = Grouping.Alphabetical(codes, [.. _labels.Keys]);
        return _hasText ? new CategoricalColumn(levels) : new NumericColumn(values) { ExactLevels = levels.OrderedBy(values) };
    }

    private static string Label(object value) => value switch
    {
        DateTime time => Moment.Of(time).ToString(),
        DateOnly date => Moment.Of(date.ToDateTime(default)).ToString(),
        DateTimeOffset moment => Moment.Of(moment.UtcDateTime).ToString(),
        TimeOnly time => time.ToString("HH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture),
        byte[] bytes => Convert.ToHexString(bytes),
        _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
    };

    private void AddLabel(string label, double value)
    {
        _codes ??= Growing.Filled(-1, _numbers.Count);
        _codes.Add(_labels.Intern(label));
        _numbers.Add(value);
    }
}
