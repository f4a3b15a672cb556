using System.Globalization;

namespace QuantileBridge.Tables;

/// <summary>Puts the levels of a column of periods in the order of time, or refuses when they do not tell it.</summary>
internal static class Periods
{
    /// <summary>
    /// The periods that occur in a column, earliest first; a missing row has the code -1. Numbers and dates go by their
    /// value. Other labels keep an order that was declared for them. An alphabetical order is only every host's default,
    /// so there the labels must tell the order themselves, as "wave 10" and "March" do.
    /// </summary>
    /// <exception cref="InputException">The order cannot be told.</exception>
    public static Grouping Order(Column column, string name)
    {
        Grouping levels = column.Levels().WithoutUnused();
        if (column is NumericColumn { ExactLevels: null } numeric)
        {
            if (WrittenAsMonths(numeric, levels) is not { } months) return levels;
            levels = months;
        }

        if (levels.Count < 2) return levels;
        string[] labels = levels.Labels();
        decimal[]? times = NumberTimes(labels) ?? CalendarTimes(labels, name);
        if (times is null && !IsAlphabetical(labels)) return levels;
        times ??= PeriodPatterns.Times(labels) ?? throw Refusal(name, $"its values ({Sample(labels)}) do not tell which comes first");

        int[] order = Ranking(times);
        foreach ((int earlier, int later) in order.Zip(order.Skip(1)))
        {
            if (times[earlier] != times[later]) continue;
            throw Refusal(name, $"{Words.Quote(labels[earlier])} and {Words.Quote(labels[later])} are the same period");
        }

        return levels.Reorder(order);
    }

    /// <summary>A text file's 01.2020, or its 2020.1 beside 2020.10, reads as a number but is a month.</summary>
    private static Grouping? WrittenAsMonths(NumericColumn column, Grouping levels)
    {
        if (column.Written is null || Grouping.Extent(column.Values.Span).Whole) return null;
        Grouping written = column.Written().WithoutUnused();
        string[] labels = written.Labels();
        if (written.Count > levels.Count) labels = Array.ConvertAll(labels, label => label.Replace('.', '-'));
        return DateText.Readings(labels).Count == 1 ? written with { Label = level => labels[level] } : null;
    }

    private static decimal[]? NumberTimes(string[] labels)
    {
        var times = new decimal[labels.Length];
        for (int level = 0; level < labels.Length; level++)
        {
            if (!decimal.TryParse(labels[level], NumberStyles.Float, CultureInfo.InvariantCulture, out times[level])) return null;
        }

        // 01.2020 is a month, and so are 2020.1 and 2020.10 side by side.
        bool months = DateText.Readings(labels).Count > 0 || (times.Distinct().Count() < times.Length && labels.All(HasPoint));
        return months ? null : times;

        static bool HasPoint(string label) => label.Contains('.');
    }

    private static decimal[]? CalendarTimes(string[] labels, string name)
    {
        List<decimal[]> readings = DateText.Readings(labels).ConvertAll(Positions);
        if (readings.Count == 0)
        {
            if (!labels.Any(DateText.IsDate)) return null;
            string? other = Array.Find(labels, label => !DateText.IsDate(label));
            if (other is null) throw Refusal(name, $"some of its dates have the day first and some the month ({Sample(labels)})");
            return IsAlphabetical(labels) ? throw Refusal(name, $"it holds dates, but {Words.Quote(other)} is not one") : null;
        }

        int[] order = Ranking(readings[0]);
        if (readings.TrueForAll(reading => Ranking(reading).SequenceEqual(order))) return readings[0];
        return IsAlphabetical(labels) ? throw Refusal(name, $"its dates ({Sample(labels)}) could have the day or the month first") : null;

        static decimal[] Positions(Moment[] moments) => Array.ConvertAll(moments, moment => (decimal)moment.Position);
    }

    /// <summary>Whether the labels are sorted as any of the hosts sorts text. Some locales pass over punctuation.</summary>
    private static bool IsAlphabetical(string[] labels)
    {
        string[] bare = Array.ConvertAll(labels, label => string.Concat(label.Where(char.IsLetterOrDigit)));
        string[] spaced = Array.ConvertAll(labels, label => string.Concat(label.Select(c => char.IsLetterOrDigit(c) ? c : ' ')));
        string[][] loose = [labels, bare, spaced, Array.ConvertAll(labels, WithoutAccents)];
        return IsSorted(labels, StringComparer.Ordinal) || loose.Any(texts => IsSorted(texts, StringComparer.OrdinalIgnoreCase));
    }

    private static string WithoutAccents(string label)
    {
        const string accented = "àáâãäçèéêëíîïñóôõöúûü";
        const string plain = "aaaaaceeeeiiinoooouuu";
        return string.Concat(label.ToLowerInvariant().Select(c => accented.IndexOf(c) is >= 0 and var at ? plain[at] : c));
    }

    private static bool IsSorted(string[] texts, StringComparer comparer) =>
        texts.Zip(texts.Skip(1)).All(pair => comparer.Compare(pair.First, pair.Second) <= 0);

    private static int[] Ranking(decimal[] times) => [.. Enumerable.Range(0, times.Length).OrderBy(level => times[level])];

    private static string Sample(string[] labels) => Words.List(labels.Select(Words.Quote), 4);

    private static InputException Refusal(string name, string cause) =>
        new($"{Words.Quote(name)} cannot be put in the order of time: {cause}. "
            + "Give the periods as numbers, or in a form such as 2020-01-31, 2020m1 or 2020q1.");
}
