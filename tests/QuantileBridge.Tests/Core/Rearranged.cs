namespace QuantileBridge.Tests.Core;

/// <summary>The same data set, written another way.</summary>
internal static class Rearranged
{
    /// <summary>The rows shuffled, and the ids renamed so that they sort the other way.</summary>
    public static Table Rearrange(this Table data, Draws draws)
    {
        int[] rows = [.. Enumerable.Range(0, data.RowCount).OrderBy(_ => draws.Uniform())];
        return data.With("id", Array.ConvertAll(data.Numbers("id"), id => 1e6 - (7 * id))).Take(rows);
    }

    public static Table Scale(this Table data, string name, double factor) =>
        data.With(name, Array.ConvertAll(data.Numbers(name), value => factor * value));

    /// <summary>Without a random share of the rows, which leaves gaps, odd lengths, short units and singletons.</summary>
    public static Table Thin(this Table data, double share, Draws draws) =>
        data.Take([.. Enumerable.Range(0, data.RowCount).Where(_ => draws.Uniform() > share)]);
}
