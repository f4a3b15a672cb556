namespace QuantileBridge.Tests.Solvers;

/// <summary>The same data in another form.</summary>
internal static class Disguise
{
    public static int[] Permutation(int count, Draws draws) => [.. Enumerable.Range(0, count).OrderBy(_ => draws.Uniform())];

    /// <summary>Gives the levels of the named columns other numbers, in another order.</summary>
    public static Table Renamed(this Table data, Draws draws, params IEnumerable<string> names)
    {
        foreach (string name in names)
        {
            double[] ids = data.Numbers(name);
            int[] renamed = Permutation((int)ids.Max() + 1, draws);
            data = data.With(name, Array.ConvertAll(ids, double (id) => renamed[(int)id]));
        }

        return data;
    }

    public static Table Scaled(this Table data, string name, double factor) =>
        data.With(name, Array.ConvertAll(data.Numbers(name), value => value * factor));

    /// <summary>The largest difference, relative to one plus the size of the expected value. Two NaNs are equal.</summary>
    public static double Distance(IEnumerable<double> found, IEnumerable<double> expected) => found
        .Zip(expected, (a, b) => a.Equals(b) ? 0 : Math.Abs(a - b) / (1 + Math.Abs(b)))
        .Select(distance => double.IsNaN(distance) ? double.PositiveInfinity : distance)
        .Max();
}
