using System.Globalization;
using System.Text.RegularExpressions;

namespace QuantileBridge.Tests.Doors;

/// <summary>What unab, fvexpand, _ms_parse_parts and fvrevar do, for terms with at most one factor, which comes first.</summary>
internal static partial class MockVarlists
{
    /// <summary>The variables that a name, an abbreviation, a wildcard or a range stands for.</summary>
    public static string[] Unabbreviate(Table data, string pattern)
    {
        List<string> names = [.. data];
        if (pattern.Split('-') is [var first, var last]) return [.. names[names.IndexOf(first)..(names.IndexOf(last) + 1)]];
        if (names.Contains(pattern)) return [pattern];
        string[] matches = [.. names.Where(name => name.StartsWith(pattern.TrimEnd('*'), StringComparison.Ordinal))];
        Assert.That(matches, pattern.EndsWith('*') ? Is.Not.Empty : Has.Length.EqualTo(1), $"the variables that match {pattern}");
        return matches;
    }

    /// <summary>A name for each column. The base level of i.g#c.x is omitted only if the list also has x.</summary>
    public static string[] Expand(Table data, string list, bool[] complete)
    {
        string[] words = list.Replace(" - ", "-", StringComparison.Ordinal).Split(' ', StringSplitOptions.RemoveEmptyEntries);
        string[] terms = [.. words.SelectMany(word => word.Contains('.', StringComparison.Ordinal) ? [word] : Unabbreviate(data, word))];
        List<string> columns = [];
        foreach (string term in terms.Distinct())
        {
            if (Factor().Match(term) is not { Success: true } match)
            {
                columns.Add(term);
                continue;
            }

            (string factor, string slope) = (match.Groups[1].Value, match.Groups[2].Value);
            double[] levels = [.. data.Numbers(factor).Where((_, row) => complete[row]).Distinct().Order()];
            string ofBase = slope.Length == 0 ? "" : terms.Contains(slope) ? $"#co.{slope}" : $"#c.{slope}";
            string ofOthers = slope.Length == 0 ? "" : $"#c.{slope}";
            columns.Add($"{Words.Exact(levels[0])}b.{factor}{ofBase}");
            columns.AddRange(levels.Skip(1).Select(level => $"{Words.Exact(level)}.{factor}{ofOthers}"));
        }

        return [.. columns];
    }

    public static bool IsOmitted(string column) => column.Split('#').All(part => Marked().IsMatch(part));

    /// <summary>The values of an expanded column.</summary>
    public static double[] Values(Table data, string column)
    {
        double[] product = Make.Column(data.RowCount, _ => IsOmitted(column) ? 0 : 1);
        foreach (string[] part in column.Split('#').Select(part => part.Split('.')))
        {
            double[] values = data.Numbers(part[^1]);
            string digits = part.Length == 1 ? "" : part[0].TrimEnd('b', 'c', 'o');
            double? level = digits.Length == 0 ? null : double.Parse(digits, CultureInfo.InvariantCulture);
            for (int row = 0; row < product.Length; row++)
                product[row] *= level is null || double.IsNaN(values[row]) ? values[row] : values[row] == level ? 1 : 0;
        }

        return product;
    }

    [GeneratedRegex(@"^i\.(\w+)(?:#c\.(\w+))?$")]
    private static partial Regex Factor();

    [GeneratedRegex(@"^\w*[bo]\.")]
    private static partial Regex Marked();
}
