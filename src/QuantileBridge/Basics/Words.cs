using System.Globalization;

namespace QuantileBridge;

/// <summary>Pieces of messages, the same in every culture.</summary>
internal static class Words
{
    public static string Number(double value) => value.ToString("G6", CultureInfo.InvariantCulture).Replace('E', 'e');

    /// <summary>The shortest text that reads back as the same value, with whole numbers written out.</summary>
    public static string Exact(double value) =>
        (double.IsInteger(value) && Math.Abs(value) < 1e19 ? (value + 0.0).ToString("F0", CultureInfo.InvariantCulture) : value.ToString("R", CultureInfo.InvariantCulture)).Replace('E', 'e');

    /// <summary>A quantile as a name that Stata accepts: q25, or q2_5 for 0.025.</summary>
    public static string QuantileName(double tau) => "q" + ((decimal)tau * 100).ToString("0.###############", CultureInfo.InvariantCulture).Replace('.', '_');

    public static string Count(long count) => count.ToString("N0", CultureInfo.InvariantCulture);

    public static string Count(long count, string noun) => $"{Count(count)} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>Users' text in quotes, cut short and kept on one line.</summary>
    public static string Quote(string text) => $"'{Printable(text.Length > 80 ? text[..77] + "..." : text)}'";

    /// <summary>The text with its control characters, which a terminal would obey, turned into spaces.</summary>
    public static string Printable(string text) => string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c));

    public static string List(IEnumerable<string> items, int most = 10)
    {
        string[] all = [.. items];
        return string.Join(", ", all.Take(most)) + (all.Length > most ? $" and {Count(all.Length - most)} more" : "");
    }

    public static string Names(IEnumerable<string> names) => List(names.Select(Quote));

    public static string Taus(IEnumerable<double> taus) => "tau " + List(taus.Select(Number));

    /// <summary>A question that offers the closest of the known names, or nothing when none is close.</summary>
    public static string Suggest(string name, IEnumerable<string> known)
    {
        if (name.Length > 200) return "";
        (string? nearest, int distance) = known.Where(other => other.Length <= 200)
            .Select(other => (other, Distance(name.ToUpperInvariant(), other.ToUpperInvariant())))
            .DefaultIfEmpty().MinBy(pair => pair.Item2);
        return nearest is not null && distance <= Math.Max(1, name.Length / 3) ? $" Did you mean {Quote(nearest)}?" : "";
    }

    /// <summary>Edits, swaps of neighbours included, that turn one text into the other.</summary>
    private static int Distance(string a, string b)
    {
        var cost = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
        {
            for (int j = 0; j <= b.Length; j++)
            {
                cost[i, j] = i == 0 || j == 0 ? i + j : Math.Min(Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1, cost[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
            }
        }

        return cost[a.Length, b.Length];
    }
}
