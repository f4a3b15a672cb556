using System.Globalization;
using System.Text.RegularExpressions;

namespace QuantileBridge.Tables;

/// <summary>Finds the order of periods that are neither numbers nor dates: "wave 10", "FY1999/00", "t-1", "March", "before".</summary>
internal static partial class PeriodPatterns
{
    private const int LongestLabel = 200;

    private static readonly string[] Sequences =
    [
        "before during after",
        "pre mid post",
        "baseline midline endline",
        "baseline followup",
        "early middle late",
        "first second third fourth fifth sixth seventh eighth ninth tenth",
        "i ii iii iv v vi vii viii ix x xi xii xiii xiv xv xvi xvii xviii xix xx",
    ];

    /// <summary>A number for each label that rises with time, or null when the labels follow no one pattern.</summary>
    public static decimal[]? Times(string[] labels)
    {
        if (labels.Any(label => label.Length > LongestLabel)) return null;
        return EventTimes(labels) ?? Numbered(labels) ?? Named(labels);
    }

    /// <summary>After a lone t, or wherever a plus sign occurs, a hyphen is a minus sign.</summary>
    private static decimal[]? EventTimes(string[] labels)
    {
        Match[] matches = Array.ConvertAll(labels, label => SignedOffset().Match(label.Replace('\u2212', '-')));
        string stem = matches[0].Groups["stem"].Value;
        if (!matches.All(match => match.Success && match.Groups["stem"].Value == stem)) return null;
        bool signsDiffer = matches.DistinctBy(match => match.Groups["sign"].Value).Count() > 1;
        if (stem is not ("t" or "T") && !signsDiffer) return null;
        return Array.ConvertAll(matches, match => Number(match.Groups["sign"].Value + "0" + match.Groups["size"].Value));
    }

    /// <summary>Labels that differ only in their numbers.</summary>
    private static decimal[]? Numbered(string[] labels)
    {
        if (labels.Select(Skeleton).Distinct().Count() > 1) return null;
        string[][] numbers = Array.ConvertAll(labels, label => Digits().Matches(label).Select(match => match.Value).ToArray());
        List<Slot> slots = [];
        for (int position = 0; position < numbers[0].Length; position++)
        {
            var slot = new Slot(Array.ConvertAll(numbers, own => own[position]));
            if (slot.Digits.Distinct().Count() > 1) slots.Add(slot);
        }

        if (slots is [var only]) return only.Values();
        if (slots is [{ IsYear: false }, { IsYear: true }]) slots.Reverse();
        if (slots.Count != 2) return null;

        // Without a year to lead, neither number is known to outrank the other, so they must rise together: 1-5, 6-10.
        (decimal[] major, decimal[] minor) = (slots[0].Values(), slots[1].Values());
        decimal[] times = [.. major.Zip(minor, (high, low) => (high * 1e10m) + low)];
        decimal[] minorInOrder = [.. Enumerable.Range(0, times.Length).OrderBy(level => times[level]).Select(level => minor[level])];
        return slots[0].IsYear || minorInOrder.SequenceEqual(minor.Order()) ? times : null;
    }

    /// <summary>Labels that differ in one word, which is a month or a member of a known sequence.</summary>
    private static decimal[]? Named(string[] labels)
    {
        string[][] words = Array.ConvertAll(labels, SplitWords);
        string[] shared = [.. words[0].Where(word => words.All(own => own.Contains(word)))];
        string[] telling = Array.ConvertAll(words, own => string.Concat(own.Where(word => !shared.Contains(word))));
        if (telling.All(word => MonthNames.Find(word) is not null)) return MonthsOfOneYear(telling);
        string[]? sequence = Sequences.Select(text => text.Split(' ')).FirstOrDefault(known => telling.All(known.Contains));
        return sequence is null ? null : Array.ConvertAll(telling, word => (decimal)Array.IndexOf(sequence, word));
    }

    /// <summary>November, December and January, with no year, may or may not run over its end.</summary>
    private static decimal[]? MonthsOfOneYear(string[] names)
    {
        decimal[] months = Array.ConvertAll(names, name => (decimal)MonthNames.Find(name)!.Value);
        bool mayWrap = months.Contains(12) && months.Contains(1) && months.Length < 12;
        return mayWrap ? null : months;
    }

    private static string[] SplitWords(string label) => [.. Word().Matches(label.ToLowerInvariant()).Select(match => match.Value)];

    private static string Skeleton(string label) => Digits().Replace(Ordinal().Replace(label, ""), "0").ToUpperInvariant();

    private static decimal Number(string text) => decimal.Parse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture);

    [GeneratedRegex(@"^(?<stem>[\p{L}_]+) ?((?<sign>[-+]?) ?(?<size>[0-9]{1,9}))?\z", RegexOptions.ExplicitCapture)]
    private static partial Regex SignedOffset();

    [GeneratedRegex("[0-9]{1,9}")]
    private static partial Regex Digits();

    [GeneratedRegex(@"(?<=[0-9])(st|nd|rd|th)\b")]
    private static partial Regex Ordinal();

    [GeneratedRegex(@"\p{L}+|[0-9]+")]
    private static partial Regex Word();

    /// <summary>The number that each label has in one place.</summary>
    private sealed record Slot(string[] Digits)
    {
        public bool IsYear => Digits.All(text => text is ['1' or '2', _, _, _]);

        /// <summary>Two digits that leap from the noughts to the nineties are years on either side of 2000.</summary>
        public decimal[] Values()
        {
            decimal[] values = Array.ConvertAll(Digits, Number);
            bool wraps = Digits.All(text => text.Length == 2) && values.Min() < 30 && values.Max() >= 70
                && !values.Any(value => value is >= 30 and < 60);
            return wraps ? Array.ConvertAll(values, value => (decimal)DateText.WithCentury((int)value)) : values;
        }
    }
}
