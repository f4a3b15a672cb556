using System.Text;

namespace QuantileBridge.Data.Text;

/// <summary>A text file as UTF-8, opened at the first line that the user did not ask to skip.</summary>
internal sealed class TextStart
{
    private const int HeadBytes = 1 << 20;
    private const int BytesJudged = 4096;

    public TextStart(Stream source, ReadOptions options)
    {
        (Text, IsTranscoded) = AsUtf8(source, options.FindEncoding());
        while (SkippedLines < options.Skip && !Text.Head.IsEmpty) SkipLine();
        Separator = options.Separator;

        // Excel's own hint.
        if (Text.Head.StartsWith("sep="u8) && Text.Head[4..] is [> 0 and < 127 and not (10 or 13 or 34) and var hint, 10 or 13, ..])
        {
            Separator ??= (char)hint;
            SkipLine();
        }
    }

    public PeekStream Text { get; }

    /// <summary>Whether the file's own bytes are in another encoding.</summary>
    public bool IsTranscoded { get; }

    public int SkippedLines { get; private set; }

    /// <summary>The separator, if the user or the file states it.</summary>
    public char? Separator { get; }

    /// <summary>The whole lines at the start.</summary>
    public byte[] FirstLines()
    {
        if (Text.HeadIsAll) return Text.Head.ToArray();
        int end = Text.Head.LastIndexOfAny((byte)'\n', (byte)'\r') + 1;
        return end > 0 ? Text.Head[..end].ToArray()
            : throw new InputException("The file has no header within its first megabyte: a line is too long, or 'skip' too large.");
    }

    /// <summary>Bytes that do not belong to an encoding are an error, since replacing them would merge different words.</summary>
    private static (PeekStream Text, bool IsTranscoded) AsUtf8(Stream source, Encoding? given)
    {
        var start = new PeekStream(source, 4);
        Encoding? encoding = start.Head switch
        {
            [0xFF, 0xFE, 0, 0] => new UTF32Encoding(bigEndian: false, byteOrderMark: false, throwOnInvalidCharacters: true),
            [0, 0, 0xFE, 0xFF] => new UTF32Encoding(bigEndian: true, byteOrderMark: false, throwOnInvalidCharacters: true),
            [0xFF, 0xFE, ..] or [not 0, 0, not 0, 0] => Utf16(bigEndian: false),
            [0xFE, 0xFF, ..] or [0, not 0, 0, not 0] => Utf16(bigEndian: true),
            [0xEF, 0xBB, 0xBF, ..] => null,
            _ => given,
        };
        Stream utf8 = encoding is null or UTF8Encoding ? start : Encoding.CreateTranscodingStream(start, encoding, Encoding.UTF8, true);
        var text = new PeekStream(utf8, HeadBytes);
        while (text.Head.StartsWith(Encoding.UTF8.Preamble)) text.Skip(Encoding.UTF8.Preamble.Length);
        ReadOnlySpan<byte> judged = text.Head[..Math.Min(text.Head.Length, BytesJudged)];
        ForeignFormats.Refuse(judged);
        return !judged.Contains((byte)0) ? (text, utf8 != start)
            : throw new InputException("The file has NUL bytes, so it is not text; nor is it Stata .dta, Excel or Parquet.");
    }

    private static UnicodeEncoding Utf16(bool bigEndian) => new(bigEndian, byteOrderMark: false, throwOnInvalidBytes: true);

    private void SkipLine()
    {
        ReadOnlySpan<byte> head = Text.Head;
        int end = head.IndexOfAny((byte)'\n', (byte)'\r');
        Text.Skip(end < 0 ? head.Length : end + (head[end..].StartsWith("\r\n"u8) ? 2 : 1));
        SkippedLines++;
    }
}
