using System.Runtime.ExceptionServices;

namespace QuantileBridge.Data.Text;

/// <summary>A piece of a text, cut after a line break where it has one.</summary>
internal sealed class TextChunk
{
    public byte[] Buffer { get; set; } = [];

    public int Length { get; set; }

    /// <summary>The number of bytes of the text that come before it.</summary>
    public long Offset { get; set; }

    /// <summary>Whether <see cref="Rows"/> was made from its present bytes.</summary>
    public bool IsParsed { get; set; }

    public PlainRows? Rows { get; set; }

    public ReadOnlySpan<byte> Bytes => Buffer.AsSpan(0, Length);
}

/// <summary>
/// A text as a queue of chunks, which can be taken whole or read as a stream. The stream keeps the chunk that it is in, so a
/// parser that has only looked ahead into it can still leave it to be taken whole.
/// </summary>
internal sealed class TextChunks(Stream text, int chunkBytes) : ForwardStream
{
    /// <summary>The first chunk has the header, so it is never taken whole. It is this many times smaller.</summary>
    private const int FirstIsSmallerBy = 4;

    private readonly List<TextChunk> _queue = [];
    private readonly Stack<TextChunk> _spare = [];
    private readonly List<byte> _unfinishedLine = [];
    private ExceptionDispatchInfo? _failure;
    private long _nextOffset;
    private int _position;
    private bool _ended;
    private bool _owesEmptyLine;

    /// <summary>Where the first chunk of the queue starts.</summary>
    public long Offset => _queue.Count > 0 ? _queue[0].Offset : _nextOffset;

    /// <summary>
    /// Starts the stream again at the first chunk, after one empty line. That keeps a new parser from taking the chunk's first
    /// bytes for a byte-order mark.
    /// </summary>
    public void RestartAfterEmptyLine() => (_position, _owesEmptyLine) = (0, true);

    /// <summary>The queue, which is filled to a number of chunks unless it starts with one that is parsed.</summary>
    public IReadOnlyList<TextChunk> Next(int count)
    {
        bool fills = _queue is not [{ IsParsed: true }, ..];
        while (fills && _queue.Count < count && !_ended) Load();

        // A fault in an earlier line is reported first.
        if (_queue.Count == 0) _failure?.Throw();
        return _queue;
    }

    public void Drop(int count)
    {
        foreach (TextChunk chunk in _queue.Take(count)) _spare.Push(chunk);
        _queue.RemoveRange(0, count);
        _position = 0;
    }

    public override int Read(Span<byte> buffer)
    {
        if (buffer.IsEmpty) return 0;
        if (_owesEmptyLine)
        {
            (buffer[0], _owesEmptyLine) = ((byte)'\n', false);
            return 1;
        }

        if (_queue.Count > 0 && _position == _queue[0].Length) Drop(1);
        if (Next(1) is not [var chunk, ..]) return 0;
        int count = Math.Min(buffer.Length, chunk.Length - _position);
        chunk.Buffer.AsSpan(_position, count).CopyTo(buffer);
        _position += count;
        return count;
    }

    private void Load()
    {
        TextChunk chunk = _spare.TryPop(out TextChunk? spare) ? spare : new TextChunk();
        int size = _nextOffset == 0 ? chunkBytes / FirstIsSmallerBy : chunkBytes;
        if (chunk.Buffer.Length < size) chunk.Buffer = GC.AllocateUninitializedArray<byte>(size);
        _unfinishedLine.CopyTo(chunk.Buffer);
        ReadOnlySpan<byte> bytes = chunk.Buffer.AsSpan(0, Fill(chunk.Buffer, _unfinishedLine.Count));
        bool isLast = _ended && _failure is null;
        int end = isLast ? bytes.Length : EndOfLastLine(bytes);
        chunk.Length = end > 0 ? end : bytes.Length;
        (chunk.Offset, chunk.IsParsed) = (_nextOffset, false);
        _unfinishedLine.Clear();
        _unfinishedLine.AddRange(bytes[chunk.Length..]);
        _nextOffset += chunk.Length;
        if (chunk.Length > 0) _queue.Add(chunk);
    }

    /// <summary>A carriage return in the last place may be half of a line break.</summary>
    private static int EndOfLastLine(ReadOnlySpan<byte> bytes)
    {
        if (bytes is [.. var rest, (byte)'\r']) bytes = rest;
        return bytes.LastIndexOfAny((byte)'\n', (byte)'\r') + 1;
    }

    private int Fill(byte[] buffer, int filled)
    {
        try
        {
            while (filled < buffer.Length && !_ended)
            {
                int count = text.Read(buffer.AsSpan(filled));
                filled += count;
                _ended = count == 0;
            }
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            (_failure, _ended) = (ExceptionDispatchInfo.Capture(error), true);
        }

        return filled;
    }
}
