using System.Globalization;

namespace QuantileBridge;

/// <summary>Pieces of messages, the same in every culture.</summary>
internal static class Words
{
    private const int LongestQuote = 80;
    private const int LongestComparedName = 200;

    public static string Number(double value) => value.ToString("G6", CultureInfo.InvariantCulture).Replace('E', 'e');

    /// <summary>The shortest text that reads back as the same value, with whole numbers written out.</summary>
    public static string Exact(double value)
    {
        bool whole = double.IsInteger(value) && Math.Abs(value) < 1e19;

        // Adding zero turns a negative zero into a plain one.
        return (value + 0.0).ToString(whole ? "F0" : "R", CultureInfo.InvariantCulture).Replace('E', 'e');
    }

    /// <summary>A quantile as a name that Stata accepts: q25, or q2_5 for 0.025.</summary>
    public static string QuantileName(double tau)
    {
        decimal percent = (decimal)tau * 100;
        return "q" + percent.ToString("0.###############", CultureInfo.InvariantCulture).Replace('.', '_');
    }

    public static string Count(long count) => count.ToString("N0", CultureInfo.InvariantCulture);

    public static string Count(long count, string noun) => $"{Count(count)} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>Users' text in quotes, cut short and kept on one line.</summary>
    public static string Quote(string text) => $"'{Printable(text.Length > LongestQuote ? text[..(LongestQuote - 3)] + "..." : text)}'";

    /// <summary>The text with its control characters, which a terminal would obey, turned into spaces.</summary>
    public static string Printable(string text) => string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c));

    public static string List(IEnumerable<string> items, int most = 10)
    {
        string[] all = [.. items];
        string more = all.Length > most ? $" and {Count(all.Length - most)} more" : "";
        return string.Join(", ", all.Take(most)) + more;
    }

    public static string Names(IEnumerable<string> names) => List(names.Select(Quote));

    public static string Taus(IEnumerable<double> taus) => "tau " + List(taus.Select(Number));

    /// <summary>A question that offers the closest of the known names, or nothing when none is close.</summary>
    public static string Suggest(string name, IEnumerable<string> known)
    {
        if (name.Length > LongestComparedName) return "";
        int DistanceTo(string other) => Distance(name.ToUpperInvariant(), other.ToUpperInvariant());
        string? nearest = known.Where(other => other.Length <= LongestComparedName).MinBy(DistanceTo);
        bool isClose = nearest is not null && DistanceTo(nearest) <= Math.Max(1, name.Length / 3);
        return isClose ? $" Did you mean {Quote(nearest!)}?" : "";
    }

    /// <summary>Edits, swaps of neighbours included, that turn one text into the other.</summary>
    private static int Distance(string a, string b)
    {
        var cost = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++) cost[i, 0] = i;
        for (int j = 0; j <= b.Length; j++) cost[0, j] = j;
        for (int i = 1; i <= a.Length; i++)
        {
            for (int j = 1; j <= b.Length; j++)
            {
                int byInsertion = Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1;
                int byReplacement = cost[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
                cost[i, j] = Math.Min(byInsertion, byReplacement);
                bool swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
                if (swapped) cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
            }
        }

        return cost[a.Length, b.Length];
    }
}
