using System.Collections.Concurrent;
using QuantileBridge.Numerics;

namespace QuantileBridge.Data.Text;

/// <summary>
/// Adds plain chunks to a table, a wave at a time: the threads share first the chunks, to parse them, and then the columns, to
/// join the blocks in order. The user is told of progress on the caller's thread alone, and only that thread waits for a stream
/// whose length is not known.
/// </summary>
/// <param name="dialect">The file's layout.</param>
/// <param name="shape">Which records are data.</param>
/// <param name="builder">The table so far.</param>
/// <param name="recent">The last records so far.</param>
/// <param name="options">The user's settings.</param>
/// <param name="length">The number of bytes in the text, where that is known.</param>
internal sealed class ChunkReader(
    Dialect dialect, RowShape shape, TableBuilder builder, RecentRecords recent, ReadOptions options, long? length)
{
    private const int ChunksPerThread = 4;

    /// <summary>Later rows may be shorter than the first.</summary>
    private const double SpareRoom = 1.04;

    private readonly Workers _workers = builder.Workers;
    private readonly TextDecoder _quietDecoder = new(null, null);

    /// <summary>An index is needed only while its chunk is parsed, so there is one for each thread.</summary>
    private readonly ConcurrentStack<FieldIndex> _spareIndexes = [];

    private bool _hasReserved;

    private int WaveChunks => ChunksPerThread * _workers.Threads;

    /// <summary>Reads up to the first chunk that is not plain, and says whether there is one.</summary>
    /// <param name="text">The text, whose first chunk starts with a record.</param>
    /// <param name="decoder">The decoder that says when a cell is not UTF-8.</param>
    /// <param name="line">The line on which the first chunk starts, kept up to date.</param>
    public bool ReadWhilePlain(TextChunks text, TextDecoder decoder, ref long line)
    {
        while (text.Next(WaveChunks) is { Count: > 0 } wave)
        {
            SettledNumbers[] settled = Array.ConvertAll(builder.Columns, column => column.Settled);
            if (!wave[0].IsParsed || IsOutdated(wave[0].Rows!, settled)) _workers.For(wave.Count, i => Parse(wave[i], settled));
            TextChunk[] plain = [.. wave.TakeWhile(chunk => chunk.Rows!.IsPlain && (chunk.Rows.IsUtf8 || decoder.HasNoted))];
            if (plain.Length == 0) return true;
            if (!_hasReserved && plain.Length >= ChunksPerThread) Reserve(plain);
            long firstLine = line;
            foreach (TextChunk chunk in plain) line += Finish(chunk, line);
            text.Drop(plain.Length);
            JoinAndReadOn(Array.ConvertAll(plain, chunk => chunk.Rows!), firstLine, text);
        }

        return false;
    }

    /// <summary>Whether a column has met a word since the wave was parsed. Whatever else is settled stays so.</summary>
    private static bool IsOutdated(PlainRows rows, SettledNumbers[] settled) =>
        rows.Settled.Where((earlier, c) => earlier.LongMark != 0 && settled[c].LongMark == 0).Any();

    private void Parse(TextChunk chunk, SettledNumbers[] settled)
    {
        chunk.Rows ??= new PlainRows(dialect, shape, builder);
        if (!_spareIndexes.TryPop(out FieldIndex? fields)) fields = new FieldIndex((byte)dialect.Fields.Separator, shape.Width);
        chunk.Rows.Parse(chunk.Bytes, fields, settled);
        _spareIndexes.Push(fields);
        chunk.IsParsed = true;
    }

    /// <summary>The blocks need none of their chunks' bytes, so the next wave is read over those meanwhile.</summary>
    private void JoinAndReadOn(PlainRows[] wave, long firstLine, TextChunks text) => _workers.For(1 + builder.Columns.Length, task =>
    {
        if (task > 0) JoinColumn(task - 1, wave, firstLine);
        else if (length is not null) text.Next(WaveChunks);
    });

    private void JoinColumn(int column, PlainRows[] wave, long line)
    {
        foreach (PlainRows rows in wave)
        {
            builder.Columns[column].AddBlock(rows.Blocks[column], rows.Count, line);
            line += rows.Count;
        }
    }

    /// <summary>Does for a chunk what is done for a row beside adding its cells, and returns the number of its lines.</summary>
    private int Finish(TextChunk chunk, long firstLine)
    {
        PlainRows rows = chunk.Rows!;
        for (int label = 0; label < rows.Labels.Count; label++)
        {
            builder.CheckLabel(_quietDecoder.DecodeBriefly(rows.Labels.Text(label)), firstLine + rows.Labels.FirstRow(label));
        }

        recent.AddLastLines(chunk.Bytes, firstLine + rows.Count - 1);
        builder.EndRows(rows.Count);
        options.OnPlainChunk?.Invoke(rows.Count);
        return rows.Count;
    }

    /// <summary>Makes room for the whole file, if its rows go on as in the chunks that are about to be joined.</summary>
    private void Reserve(TextChunk[] next)
    {
        _hasReserved = true;
        if (length is not { } total || builder.Rows == 0) return;
        double rowsPerByte = (double)next.Sum(chunk => chunk.Rows!.Count) / next.Sum(chunk => chunk.Length);
        double rows = builder.Rows + (SpareRoom * rowsPerByte * (total - next[0].Offset));
        foreach (CellColumn column in builder.Columns) column.Reserve(rows / builder.Rows);
    }
}
