using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace QuantileBridge.Data.Text;

/// <summary>Numbers the distinct cells of one column of a chunk as they first occur, without making a string of any.</summary>
internal sealed class DistinctCells
{
    private const ulong GoldenRatio = 0x9E3779B97F4A7C15;
    private const int WordBytes = sizeof(ulong);

    private Entry[] _entries = new Entry[4];
    private byte[] _bytes = [];
    private int _usedBytes;

    /// <summary>An open-addressed table of entry numbers, counted from 1. It is at most an eighth full.</summary>
    private int[] _slots = new int[32];

    public int Count { get; private set; }

    public ReadOnlySpan<byte> Text(int number) => _bytes.AsSpan(_entries[number].Start, _entries[number].Length);

    public CellKind Kind(int number) => _entries[number].Kind;

    public int FirstRow(int number) => _entries[number].Row;

    public void Clear()
    {
        if (Count > 0) Array.Clear(_slots);
        (Count, _usedBytes) = (0, 0);
    }

    public int Intern(ReadOnlySpan<byte> cell, CellKind kind, int row)
    {
        ulong hash = Hash(cell);
        int slot = Home(hash);
        for (; _slots[slot] > 0; slot = Following(slot))
        {
            int number = _slots[slot] - 1;
            ref Entry entry = ref _entries[number];
            if (entry.Hash != hash || entry.Length != cell.Length || entry.Kind != kind) continue;
            if (cell.Length <= WordBytes || cell.SequenceEqual(Text(number))) return number;
        }

        Append(cell, new Entry(hash, _usedBytes, cell.Length, kind, row));
        return Count - 1;
    }

    /// <summary>Each step can be undone, so cells of one length that fit in a word have different hashes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Hash(ReadOnlySpan<byte> cell)
    {
        if (cell.Length <= WordBytes) return Mix(0, AsWord(cell));
        ulong hash = Mix(0, BinaryPrimitives.ReadUInt64LittleEndian(cell[^WordBytes..]));
        for (; cell.Length > WordBytes; cell = cell[WordBytes..]) hash = Mix(hash, BinaryPrimitives.ReadUInt64LittleEndian(cell));
        return hash;
    }

    /// <summary>Every byte of a short cell, some perhaps twice, which spares a loop whose length cannot be foreseen.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong AsWord(ReadOnlySpan<byte> cell) => cell.Length switch
    {
        >= sizeof(uint) => BinaryPrimitives.ReadUInt32LittleEndian(cell)
            | ((ulong)BinaryPrimitives.ReadUInt32LittleEndian(cell[^sizeof(uint)..]) << 32),
        > 0 => cell[0] | ((ulong)cell[cell.Length >> 1] << 8) | ((ulong)cell[^1] << 16),
        _ => 0,
    };

    private static ulong Mix(ulong hash, ulong word) => (BitOperations.RotateLeft(hash, 29) ^ word) * GoldenRatio;

    private int Home(ulong hash) => (int)(hash >> (64 - BitOperations.Log2((uint)_slots.Length)));

    private int Following(int slot) => (slot + 1) & (_slots.Length - 1);

    private void Append(ReadOnlySpan<byte> cell, Entry entry)
    {
        if (_usedBytes + cell.Length > _bytes.Length) Array.Resize(ref _bytes, 2 * (_usedBytes + cell.Length));
        cell.CopyTo(_bytes.AsSpan(_usedBytes));
        _usedBytes += cell.Length;
        if (Count == _entries.Length)
        {
            Array.Resize(ref _entries, 2 * Count);
            _slots = new int[8 * _entries.Length];
            for (int number = 0; number < Count; number++) Place(number);
        }

        _entries[Count] = entry;
        Place(Count++);
    }

    private void Place(int number)
    {
        int slot = Home(_entries[number].Hash);
        while (_slots[slot] > 0) slot = Following(slot);
        _slots[slot] = number + 1;
    }

    private readonly record struct Entry(ulong Hash, int Start, int Length, CellKind Kind, int Row);
}
