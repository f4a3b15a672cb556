using System.Numerics;
using QuantileBridge.Numerics;

namespace QuantileBridge.Tables;

/// <summary>Each value's rank among the distinct values, or -1 where it is missing, and those values in order.</summary>
internal readonly record struct Ranks(int[] Codes, double[] Distinct)
{
    /// <summary>Whole numbers in a narrow range index a table directly; anything else is hashed.</summary>
    public static Ranks Of(ReadOnlySpan<double> values)
    {
        (double least, double most, bool whole) = Extent(values);
        double widest = Math.Min((4.0 * values.Length) + 1024, 1e9);
        bool narrow = whole && most >= least && most - least < widest;
        return narrow ? ByTable(values, least, (int)(most - least) + 1) : ByHashing(values);
    }

    /// <summary>The least and the greatest value, and whether all are whole numbers. Missing values do not count.</summary>
    public static (double Least, double Most, bool Whole) Extent(ReadOnlySpan<double> values)
    {
        int width = Vector<double>.Count;
        var lows = new Vector<double>(double.PositiveInfinity);
        Vector<double> highs = -lows;
        Vector<long> fractional = default;
        int inWholeVectors = values.Length - (values.Length % width);
        Span<double> tail = stackalloc double[width];
        tail.Fill(double.NaN);
        values[inWholeVectors..].CopyTo(tail);
        for (int i = 0; i < values.Length; i += width)
        {
            var value = new Vector<double>(i < inWholeVectors ? values[i..] : tail);
            lows = Vector.ConditionalSelect(Vector.LessThan(value, lows), value, lows);
            highs = Vector.ConditionalSelect(Vector.GreaterThan(value, highs), value, highs);
            fractional |= Vector.GreaterThan(value, Vector.Floor(value));
        }

        (double least, double most) = (lows[0], highs[0]);
        for (int lane = 1; lane < width; lane++) (least, most) = (Math.Min(least, lows[lane]), Math.Max(most, highs[lane]));
        return (least, most, fractional == Vector<long>.Zero);
    }

    private static Ranks ByTable(ReadOnlySpan<double> values, double least, int slots)
    {
        int[] codes = Columns.Uninitialized<int>(values.Length);
        var ranks = new int[slots];
        for (int i = 0; i < values.Length; i++)
        {
            codes[i] = double.IsNaN(values[i]) ? -1 : double.ConvertToIntegerNative<int>(values[i] - least);
            if (codes[i] >= 0) ranks[codes[i]] = 1;
        }

        var distinct = new double[ranks.AsSpan().Count(1)];
        for (int slot = 0, level = 0; slot < slots; slot++)
        {
            if (ranks[slot] == 0) continue;
            distinct[level] = least + slot;
            ranks[slot] = level++;
        }

        if (distinct.Length < slots) Recode(codes, ranks);
        return new Ranks(codes, distinct);
    }

    private static Ranks ByHashing(ReadOnlySpan<double> values)
    {
        int[] codes = Columns.Uninitialized<int>(values.Length);
        Dictionary<double, int> seen = [];
        for (int i = 0; i < values.Length; i++) codes[i] = double.IsNaN(values[i]) ? -1 : seen.Intern(values[i]);
        double[] distinct = [.. seen.Keys];
        Array.Sort(distinct);
        var ranks = new int[distinct.Length];
        for (int level = 0; level < distinct.Length; level++) ranks[seen[distinct[level]]] = level;
        Recode(codes, ranks);
        return new Ranks(codes, distinct);
    }

    private static void Recode(int[] codes, int[] ranks)
    {
        foreach (ref int code in codes.AsSpan()) code = code < 0 ? -1 : ranks[code];
    }
}
