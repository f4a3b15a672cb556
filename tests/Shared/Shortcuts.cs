namespace QuantileBridge.Testing;

internal static class Shortcuts
{
    public static FitResult Fit(this Table data, Estimator estimator, string formula, params string[] options) =>
        new Model(estimator, formula, Make.Options(options)).Fit(data);

    public static double[] Numbers(this Table data, string name) => data.GetNumbers(name).ToArray();

    public static double[] Estimates(this FitResult fit) => [.. fit.Coefficients.Select(coefficient => coefficient.Estimate)];

    public static double[] Errors(this FitResult fit) =>
        [.. fit.Coefficients.Select(coefficient => coefficient.StandardError ?? double.NaN)];

    public static string AllNotes(this FitResult fit) => string.Join('\n', fit.Notes);

    /// <summary>A copy with one numeric column added or replaced.</summary>
    public static Table With(this Table data, string name, double[] values)
    {
        var copy = new Table();
        foreach (string other in data.Where(other => other != name)) copy.Add(other, data[other]);
        return copy.Add(name, values);
    }

    /// <summary>Each row as often as a column says.</summary>
    public static Table Repeat(this Table data, string counts)
    {
        IEnumerable<int> rows = data.Numbers(counts).SelectMany((count, row) => Enumerable.Repeat(row, (int)count));
        return data.Take([.. rows]);
    }
}
