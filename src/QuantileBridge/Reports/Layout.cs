using System.Globalization;
using System.Text;

namespace QuantileBridge.Reports;

/// <summary>Numbers and columns for people to read.</summary>
internal static class Layout
{
    /// <summary>About the given number of significant digits, without an exponent unless the value is extreme.</summary>
    public static string Figure(double? value, int digits = 5)
    {
        if (value is not { } number || double.IsNaN(number)) return "";
        if (double.IsInfinity(number)) return number < 0 ? "-inf" : "inf";
        if (number == 0) return "0";

        int exponent = (int)Math.Floor(Math.Log10(Math.Abs(number)));
        bool isExtreme = exponent is < -4 or > 11;
        string format = isExtreme ? $"0.{new string('0', digits - 2)}e+00" : $"F{Math.Max(digits - 1 - exponent, 0)}";
        return number.ToString(format, CultureInfo.InvariantCulture);
    }

    public static string Fixed(double? value, int decimals) =>
        value is { } number && double.IsFinite(number) ? number.ToString($"F{decimals}", CultureInfo.InvariantCulture) : "";

    public static string PValue(double? value) => value < 0.001 ? "<0.001" : Fixed(value, 3);

    /// <summary>Appends rows of cells, the label columns to the left and the others to the right. A lone cell is a heading.</summary>
    public static void AppendTable(StringBuilder text, IReadOnlyList<string[]> rows, int labels = 1)
    {
        var widths = new int[rows.Max(row => row.Length)];
        foreach (string[] row in rows.Where(row => row.Length > 1))
        {
            for (int j = 0; j < row.Length; j++) widths[j] = Math.Max(widths[j], row[j].Length);
        }

        string Pad(string cell, int column) => column < labels ? cell.PadRight(widths[column]) : cell.PadLeft(widths[column]);
        foreach (string[] row in rows)
        {
            string line = string.Join("  ", row.Select(Pad));
            text.Append(Words.Printable(line).TrimEnd()).Append('\n');
        }
    }
}
