using System.Globalization;

namespace QuantileBridge.Tables;

/// <summary>What a count of time counts.</summary>
internal enum TimeUnit
{
    Millisecond,
    Day,
    Week,
    Month,
    Quarter,
    Half,
}

/// <summary>A date, or a part of a year, whichever way it was written.</summary>
/// <param name="Unit">The part of the year; a date, with or without a time, has <see cref="TimeUnit.Day"/>.</param>
/// <param name="Position">A date's ticks; otherwise 100 times the year, plus the number of the part.</param>
internal readonly record struct Moment(TimeUnit Unit, long Position)
{
    private const int EpochYear = 1960;
    private static readonly long EpochTicks = new DateTime(EpochYear, 1, 1).Ticks;

    public static Moment Of(DateTime time) => new(TimeUnit.Day, time.Ticks);

    /// <summary>A part of a year, counted from one; null when a year has no such part.</summary>
    public static Moment? Of(TimeUnit unit, int year, int part)
    {
        int last = unit == TimeUnit.Week ? 53 : PartsPerYear(unit);
        return part >= 1 && part <= last ? new Moment(unit, (100L * year) + part) : null;
    }

    /// <summary>What Stata means by a count from the start of 1960; null for a fraction or a count beyond the calendar.</summary>
    public static Moment? FromCount(TimeUnit unit, double count)
    {
        if (!double.IsInteger(count)) return null;
        if (unit is TimeUnit.Day or TimeUnit.Millisecond)
        {
            double roughTicks = EpochTicks + (count * TicksPer(unit));
            bool inCalendar = roughTicks >= 0 && roughTicks < DateTime.MaxValue.Ticks - TimeSpan.TicksPerSecond;
            return inCalendar ? new Moment(TimeUnit.Day, EpochTicks + ((long)count * TicksPer(unit))) : null;
        }

        double years = Math.Floor(count / PartsPerYear(unit));
        int part = (int)(count - (years * PartsPerYear(unit))) + 1;
        return EpochYear + years is >= 1 and <= 9999 ? Of(unit, EpochYear + (int)years, part) : null;
    }

    /// <summary>The inverse of <see cref="FromCount"/>; null when the moment is not a whole number of that unit.</summary>
    public double? ToCount(TimeUnit unit)
    {
        if (unit is TimeUnit.Day or TimeUnit.Millisecond)
        {
            (long count, long rest) = Math.DivRem(Position - EpochTicks, TicksPer(unit));
            return Unit == TimeUnit.Day && rest == 0 ? count : null;
        }

        (long year, long part) = Math.DivRem(Position, 100);
        return Unit == unit && part <= PartsPerYear(unit) ? ((year - EpochYear) * PartsPerYear(unit)) + part - 1 : null;
    }

    /// <summary>The one spelling that every reader gives it: 2020-01-31, 2020-01-31 08:30:00, 2020m1 or 2020q1.</summary>
    public override string ToString()
    {
        if (Unit == TimeUnit.Day)
        {
            var time = new DateTime(Position);
            string format = time.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss.FFFFFFF";
            return time.ToString(format, CultureInfo.InvariantCulture);
        }

        return string.Create(CultureInfo.InvariantCulture, $"{Position / 100}{Letter(Unit)}{Position % 100}");
    }

    /// <summary>The letter by which Stata's formats know a unit.</summary>
    public static char Letter(TimeUnit unit) => unit switch
    {
        TimeUnit.Millisecond => 'c',
        TimeUnit.Day => 'd',
        TimeUnit.Week => 'w',
        TimeUnit.Month => 'm',
        TimeUnit.Quarter => 'q',
        _ => 'h',
    };

    private static long TicksPer(TimeUnit unit) => unit == TimeUnit.Day ? TimeSpan.TicksPerDay : TimeSpan.TicksPerMillisecond;

    private static int PartsPerYear(TimeUnit unit) => unit switch
    {
        TimeUnit.Week => 52,
        TimeUnit.Month => 12,
        TimeUnit.Quarter => 4,
        _ => 2,
    };
}
