using System.Globalization;
using System.Text.RegularExpressions;

namespace QuantileBridge.Tables;

/// <summary>The order of the parts of a date such as 01/02/03.</summary>
internal enum DateOrder
{
    Dmy,
    Mdy,
    Ymd,
}

/// <summary>Reads dates and parts of years as people and programs write them.</summary>
internal static partial class DateText
{
    private const int LongestDate = 48;

    /// <summary>Years of two digits below this one are in the 2000s.</summary>
    private const int Pivot = 50;

    /// <summary>Each different way in which all the labels can be read as moments of one unit. Several mean an ambiguity.</summary>
    public static List<Moment[]> Readings(IReadOnlyList<string> labels, DateOrder? given = null)
    {
        List<Moment[]> readings = [];
        foreach (DateOrder order in given is { } only ? [only] : Enum.GetValues<DateOrder>())
        {
            if (ReadAll(labels, order) is { } reading && !readings.Exists(reading.SequenceEqual)) readings.Add(reading);
        }

        return readings;
    }

    /// <summary>Whether a label is a date, with a day, in some order of its parts.</summary>
    public static bool IsDate(string label) => Array.Exists(Enum.GetValues<DateOrder>(), order => ReadDate(label, order) is not null);

    /// <summary>Whether a date gives its century.</summary>
    public static bool HasFullYear(string label) => FullYear().IsMatch(label);

    public static Moment? Read(string label, DateOrder order) => ReadDate(label, order) ?? ReadPartOfYear(label);

    public static int WithCentury(int year) => year + (year < Pivot ? 2000 : 1900);

    private static Moment[]? ReadAll(IReadOnlyList<string> labels, DateOrder order)
    {
        List<Moment> moments = [];
        foreach (string label in labels)
        {
            if (Read(label, order) is not { } moment || (moments.Count > 0 && moment.Unit != moments[0].Unit)) return null;
            moments.Add(moment);
        }

        return [.. moments];
    }

    private static Moment? ReadDate(string label, DateOrder order)
    {
        if (label.Length > LongestDate || Date().Match(label) is not { Success: true } match) return null;
        (string first, string second, string third) = (match.Groups["a"].Value, match.Groups["b"].Value, match.Groups["c"].Value);

        // A full year in front, or a month's name, settles the order by itself.
        if (first.Length == 4 && char.IsAsciiDigit(first[0])) order = DateOrder.Ymd;
        else if (char.IsLetter(first[0])) order = DateOrder.Mdy;
        else if (char.IsLetter(second[0])) order = DateOrder.Dmy;
        (string yearText, string monthText, string dayText) = order switch
        {
            DateOrder.Dmy => (third, second, first),
            DateOrder.Mdy => (third, first, second),
            _ => (first, second, third),
        };

        if (Year(yearText) is not { } year || Month(monthText) is not { } month || Whole(dayText) is not { } day) return null;
        if (day < 1 || day > DateTime.DaysInMonth(year, month) || TicksOfDay(match) is not { } time) return null;
        long ticks = new DateTime(year, month, day).Ticks + time;
        return ticks >= 0 && ticks <= DateTime.MaxValue.Ticks ? new Moment(TimeUnit.Day, ticks) : null;
    }

    /// <summary>The time after a date, moved to UTC if it has an offset.</summary>
    private static long? TicksOfDay(Match match)
    {
        if (Whole(match.Groups["hour"].Value) is not { } hour) return 0;
        int minute = Whole(match.Groups["minute"].Value) ?? 0;
        int second = Whole(match.Groups["second"].Value) ?? 0;
        if (hour > 23 || minute > 59 || second > 59) return null;
        if (match.Groups["half"].Value is [var half]) hour = (hour % 12) + (half is 'p' or 'P' ? 12 : 0);

        int offset = (60 * (Whole(match.Groups["zoneHour"].Value) ?? 0)) + (Whole(match.Groups["zoneMinute"].Value) ?? 0);
        minute += match.Groups["sign"].Value == "-" ? offset : -offset;
        int fraction = Whole(match.Groups["fraction"].Value.PadRight(7, '0')) ?? 0;
        return new TimeSpan(hour, minute, second).Ticks + fraction;
    }

    private static Moment? ReadPartOfYear(string label)
    {
        if (label.Length > LongestDate || PartOfYear().Match(label) is not { Success: true } match) return null;
        if (Year(match.Groups["year"].Value) is not { } year) return null;
        TimeUnit? unit = match.Groups["unit"].Value.ToUpperInvariant() switch
        {
            "" or "M" => TimeUnit.Month,
            "Q" or "QTR" or "QUARTER" or "T" => TimeUnit.Quarter,
            "W" or "WK" or "WEEK" or "KW" => TimeUnit.Week,
            "H" or "S" => TimeUnit.Half,
            _ => null,
        };
        string partText = match.Groups["part"].Value;
        return unit is { } known && (Whole(partText) ?? MonthNames.Find(partText)) is { } part ? Moment.Of(known, year, part) : null;
    }

    private static int? Year(string text) => (text.Length, Whole(text)) switch
    {
        (4, > 0 and var year) => year,
        (2, { } year) => WithCentury(year),
        _ => null,
    };

    private static int? Month(string text) => Whole(text) is >= 1 and <= 12 and var month ? month : MonthNames.Find(text);

    private static int? Whole(string text) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int value) ? value : null;

    [GeneratedRegex("""
        ^(\p{L}+day,\ )?
        ( (?<a>[0-9]{1,4}) (?<gap>[-/.]\ ?) (?<b>[0-9]{1,2}) \k<gap> (?<c>[0-9]{1,4}) \.?
        | (?<a>[0-9]{1,4}) (st|nd|rd|th)? [-/.\ ]{0,2} (de\ )? (?<b>\p{L}{3,10}) [-/.,\ ]{0,2} (de\ )? (?<c>[0-9]{1,4})
        | (?<a>\p{L}{3,10}) [-/.\ ]{1,2} (?<b>[0-9]{1,2}) (st|nd|rd|th)? [-/,\ ]{1,2} (?<c>[0-9]{2,4})
        | (?<a>[0-9]{4}) \u5E74 (?<b>[0-9]{1,2}) \u6708 (?<c>[0-9]{1,2}) \u65E5 )
        ( [T\ :] (?<hour>[0-9]{1,2}) : (?<minute>[0-9]{2}) (: (?<second>[0-9]{2}) (\. (?<fraction>[0-9]{1,7}) 0*)? )?
          (\ ? (?<half>[AaPp]) [Mm])?
          (Z | \ UTC | (?<sign>[-+]) (?<zoneHour>[0-9]{2}) (:? (?<zoneMinute>[0-9]{2}))? )? )?
        \z
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Date();

    [GeneratedRegex("""
        ^( (?<year>[0-9]{4}|[0-9]{2}(?=[Qq])) [-/.:_\ ]? (?<unit>[A-Za-z]{1,7}) \ ? (?<part>[0-9]{1,2})
         | (?<unit>[A-Za-z]{1,7}) \ ? (?<part>[0-9]{1,2}) [-/.,:_\ ]{1,2} (?<year>[0-9]{4})
         | (?<unit>[Qq]) (?<part>[1-4]) [-/'\ ]{1,2} (?<year>[0-9]{2})
         | (?<part>[1-4]) (?<unit>[QqHh]) [-'\ ]? (?<year>[0-9]{4}|[0-9]{2})
         | (?<year>[0-9]{4}) [-/] (?<part>[0-9]{1,2})
         | (?<part>[0-9]{1,2}) [-/.] (?<year>(19|20)[0-9]{2})
         | (?<year>[0-9]{4}) [-/.,_\ ]{0,2} (?<part>\p{L}{3,10}) \.?
         | (?<part>\p{L}{3,10}) ([-/.,_\ ]{0,2} (?<year>[0-9]{4}) | (-|\ ?') (?<year>[0-9]{2})) )
        \z
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex PartOfYear();

    [GeneratedRegex("(?<![0-9.:+])[0-9]{4}(?![0-9])|[.][0-9]{4}(?![0-9])")]
    private static partial Regex FullYear();
}
