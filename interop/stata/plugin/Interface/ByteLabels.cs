using System.Text;
using System.Text.Unicode;

namespace QuantileBridge.Stata;

/// <summary>Names the values of one string variable. Stata compares bytes, so values with different bytes get different labels.</summary>
internal sealed class ByteLabels
{
    private readonly Dictionary<string, string> _byBytes = new(StringComparer.Ordinal);
    private readonly HashSet<string> _taken = new(StringComparer.Ordinal);

    /// <summary>Text that is not UTF-8 is read byte by byte, which loses nothing.</summary>
    public static string Decode(ReadOnlySpan<byte> bytes) => (Utf8.IsValid(bytes) ? Encoding.UTF8 : Encoding.Latin1).GetString(bytes);

    public string Of(ReadOnlySpan<byte> bytes)
    {
        string key = Encoding.Latin1.GetString(bytes);
        if (_byBytes.TryGetValue(key, out string? known)) return known;

        // One name may be in the data in both encodings.
        string label = Decode(bytes);
        while (!_taken.Add(label)) label += " (other encoding)";
        _byBytes.Add(key, label);
        return label;
    }
}
