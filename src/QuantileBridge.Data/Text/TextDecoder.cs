using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace QuantileBridge.Data.Text;

/// <summary>Decodes text in the encoding that was asked for; else as UTF-8 where it is valid, and as Windows-1252 with a note.</summary>
internal sealed class TextDecoder(Encoding? encoding, ReadOptions? listener)
{
    private char[]? _characters;

    /// <summary>Whether it has met text that is not UTF-8.</summary>
    public bool HasNoted { get; private set; }

    /// <summary>Decodes a cell of a UTF-8 text into a buffer that the next call uses again.</summary>
    public ReadOnlySpan<char> DecodeBriefly(ReadOnlySpan<byte> cell)
    {
        _characters ??= new char[128];
        OperationStatus status = Utf8.ToUtf16(cell, _characters, out _, out int written, replaceInvalidSequences: false);
        return status == OperationStatus.Done ? _characters.AsSpan(0, written) : Decode(cell);
    }

    public string Decode(ReadOnlySpan<byte> bytes)
    {
        if (encoding is not (null or UTF8Encoding)) return encoding.GetString(bytes);
        if (Utf8.IsValid(bytes)) return Encoding.UTF8.GetString(bytes);
        string text = CodePagesEncodingProvider.Instance.GetEncoding(1252)!.GetString(bytes);
        if (HasNoted) return text;
        HasNoted = true;
        listener?.Report(Note.Info("encoding-assumed",
            $"The text is not UTF-8, so it was read as Windows-1252; if {Words.Quote(text)} looks wrong, set 'encoding'."));
        return text;
    }
}
