using System.Text;
using System.Text.Unicode;

namespace QuantileBridge.Data.Text;

/// <summary>Decodes text in the encoding that was asked for; else as UTF-8 where it is valid, and as Windows-1252 with a note.</summary>
internal sealed class TextDecoder(Encoding? encoding, ReadOptions? listener)
{
    private bool _noted;

    public string Decode(ReadOnlySpan<byte> bytes)
    {
        if (encoding is not (null or UTF8Encoding)) return encoding.GetString(bytes);
        if (Utf8.IsValid(bytes)) return Encoding.UTF8.GetString(bytes);
        string text = CodePagesEncodingProvider.Instance.GetEncoding(1252)!.GetString(bytes);
        if (_noted) return text;
        _noted = true;
        listener?.Report(Note.Info("encoding-assumed",
            $"The text is not UTF-8, so it was read as Windows-1252; if {Words.Quote(text)} looks wrong, set 'encoding'."));
        return text;
    }
}
