using System.Runtime.CompilerServices;
using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>Columns of which each row has at most one that is not zero: a further set of effects, or a set of trends.</summary>
/// <param name="Places">Each row's coefficient, or -1 where its level is redundant.</param>
/// <param name="Values">Each row's value in that column; null for dummies.</param>
internal sealed record LevelColumns(int[] Places, double[]? Values = null)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Value(int row) => Values is null ? 1 : Values[row];

    /// <summary>Whether two rows have the same values in all of these columns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool AreAlike(int row, int other) => Places[row] == Places[other] && (Values is null || Values[row] == Values[other]);

    /// <summary>The same for several sets.</summary>
    public static bool AreAlike(LevelColumns[] sets, int row, int other)
    {
        foreach (LevelColumns set in sets)
        {
            if (!set.AreAlike(row, other)) return false;
        }

        return true;
    }

    public LevelColumns Subset(int[] rows) =>
        new(Columns.Gather<int>(Places, rows), Values is null ? null : Columns.Gather<double>(Values, rows));

    /// <summary>target[i] += scale * row(start + i) . coefficients.</summary>
    public void AddProduct(Span<double> target, double scale, int start, double[] coefficients)
    {
        ReadOnlySpan<int> places = Places.AsSpan(start, target.Length);
        double[]? values = Values;
        for (int i = 0; i < target.Length; i++)
        {
            if (places[i] >= 0) target[i] += (values is null ? scale : scale * values[start + i]) * coefficients[places[i]];
        }
    }

    /// <summary>sums += sum over i of v[i] * row(start + i).</summary>
    public void AddRows(Span<double> sums, int start, ReadOnlySpan<double> v)
    {
        ReadOnlySpan<int> places = Places.AsSpan(start, v.Length);
        double[]? values = Values;
        for (int i = 0; i < v.Length; i++)
        {
            if (places[i] >= 0) sums[places[i]] += values is null ? v[i] : v[i] * values[start + i];
        }
    }
}
