using System.Buffers.Text;
using System.Globalization;
using System.Text;

namespace QuantileBridge.Stata;

/// <summary>
/// The locals that describe a command. It remembers those that are read, and packs them into one word for e(), from which the
/// same model is built again without reading the command line a second time.
/// </summary>
internal sealed class Macros
{
    private readonly Dictionary<string, string> _known = [];
    private readonly Func<string, string> _read;

    public Macros(Host host) => _read = host.Local;

    private Macros() => _read = _ => "";

    public string this[string name]
    {
        get => _known.TryGetValue(name, out string? text) ? text : _known[name] = _read(name);
        set => _known[name] = value;
    }

    public static Macros Unpack(string packed)
    {
        var macros = new Macros();
        string[] fields = Encoding.UTF8.GetString(Base64Url.DecodeFromChars(packed)).Split('\0');
        foreach (string[] pair in fields.Chunk(2)) macros[pair[0]] = pair[1];
        return macros;
    }

    public static string[] Split(string text) => text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);

    /// <summary>Under <c>set dp comma</c> Stata may write a decimal comma.</summary>
    public static double ToNumber(string text) =>
        double.TryParse(text.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            ? value
            : throw new InputException($"{Words.Quote(text)} is not a number.");

    /// <summary>A number as Stata reads it back, with a dot for missing.</summary>
    public static string FromNumber(double? value) => value is { } number && double.IsFinite(number) ? Words.Exact(number) : ".";

    public bool Has(string name) => this[name].Length > 0;

    public string[] List(string name) => Split(this[name]);

    /// <summary>The packed form has no blank, quote or dollar sign, so Stata passes it on unchanged.</summary>
    public string Pack()
    {
        IEnumerable<string> pairs = _known.Where(macro => macro.Value.Length > 0).Select(macro => macro.Key + '\0' + macro.Value);
        return Base64Url.EncodeToString(Encoding.UTF8.GetBytes(string.Join('\0', pairs)));
    }
}
