namespace QuantileBridge.Hosting;

/// <summary>A result as named vectors, which any host can read. Each is computed when it is asked for.</summary>
internal sealed class Fields
{
    private readonly OrderedDictionary<string, Field> _fields = new(80);

    public Fields() => Texts("fields", _fields.Keys);

    public Field this[string name] => _fields.TryGetValue(name, out Field? found) ? found
        : throw new ArgumentException($"The result has no field {Words.Quote(name)}.{Words.Suggest(name, _fields.Keys)}");

    /// <summary>Null becomes NaN.</summary>
    public Fields Number(string name, double? value) => Numbers(name, 1, target => target[0] = value ?? double.NaN);

    public Fields Numbers<T>(string name, IReadOnlyList<T> items, Func<T, double?> value) => Add(name, new ItemNumbers<T>(items, value));

    public Fields Numbers(string name, IEnumerable<double> values) => Add(name, new LaterNumbers(values));

    public Fields Numbers(string name, long count, NumberWriter write) => Add(name, new WrittenNumbers(count, write));

    public Fields Text(string name, Func<string> value) => Add(name, new LaterTexts(() => [value()]));

    public Fields Texts<T>(string name, IReadOnlyList<T> items, Func<T, string?> value) => Add(name, new ItemTexts<T>(items, value));

    public Fields Texts(string name, IEnumerable<string?> values) => Add(name, new LaterTexts(() => [.. values]));

    private Fields Add(string name, Field field)
    {
        _fields[name] = field;
        return this;
    }
}
