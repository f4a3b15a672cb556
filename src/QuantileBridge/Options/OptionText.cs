using System.Globalization;
using System.Text;

namespace QuantileBridge.Options;

/// <summary>The text given for an option, read as whichever type the option has.</summary>
internal readonly record struct OptionText(string Option, string Text)
{
    /// <summary>The name by which users know a member of an enumeration.</summary>
    public static string NameOf<T>(T choice)
        where T : struct, Enum => choice.ToString().ToLowerInvariant();

    public T Choice<T>()
        where T : struct, Enum
    {
        foreach (T choice in Enum.GetValues<T>())
        {
            if (NameOf(choice).Equals(Text.Trim(), StringComparison.OrdinalIgnoreCase)) return choice;
        }

        throw Expected("one of " + string.Join(", ", Enum.GetValues<T>().Select(NameOf)));
    }

    public bool Flag() => Text.Trim().ToUpperInvariant() switch
    {
        "TRUE" or "1" or "" => true,
        "FALSE" or "0" => false,
        _ => throw Expected("true or false"),
    };

    public double Number() => Number(Text, "a number");

    public long Whole() =>
        long.TryParse(Text, NumberStyles.Integer, CultureInfo.InvariantCulture, out long value) ? value : throw Expected("a whole number");

    public int Count() => (int)Math.Clamp(Whole(), int.MinValue, int.MaxValue);

    /// <summary>Column names separated by commas. A name that holds a comma goes in backticks, where a backslash escapes.</summary>
    public string[] Names()
    {
        List<string> names = [];
        var name = new StringBuilder();
        bool inside = false, quoted = false;
        for (int i = 0; i <= Text.Length; i++)
        {
            if (i == Text.Length || (Text[i] == ',' && !inside))
            {
                names.Add(quoted ? name.ToString() : name.ToString().Trim());
                (name.Length, quoted) = (0, false);
            }
            else if (Text[i] == '`')
            {
                (inside, quoted) = (!inside, true);
            }
            else if (inside || !char.IsWhiteSpace(Text[i]) || (name.Length > 0 && !quoted))
            {
                name.Append(Text[inside && Text[i] == '\\' && i + 1 < Text.Length ? ++i : i]);
            }
        }

        return inside || names.Contains("") ? throw Expected("column names separated by commas") : [.. names];
    }

    public string Name() => !Text.Contains('`') ? Text.Trim() : Names() is [var name] ? name : throw Expected("one column");

    /// <summary>Numbers and low:high:step ranges, separated by commas.</summary>
    public GridAxis[] Ranges()
    {
        const string expected = "numbers or low:high:step ranges, separated by commas";
        OptionText self = this;
        return [.. Text.Split(',').Select(range => Array.ConvertAll(range.Split(':'), part => self.Number(part, expected)) switch
        {
            [var point] => new GridAxis(point, point, 1),
            [var low, var high, var step] => new GridAxis(low, high, step),
            _ => throw self.Expected(expected),
        })];
    }

    public double[] Numbers(int limit)
    {
        string option = Option;
        return [.. Ranges().SelectMany(range => Enumerable.Range(0, range.Count(option, limit)).Select(range.At)).Take(limit + 1)];
    }

    public Bandwidth Bandwidth()
    {
        string name = Text.Trim().ToLowerInvariant().Replace('_', '-');
        return QuantileBridge.Bandwidth.Rules.FirstOrDefault(rule => rule.Name == name)
            ?? QuantileBridge.Bandwidth.Fixed(Number(Text, "hall-sheather, bofinger, silverman or a number"));
    }

    private double Number(string text, string expected)
    {
        bool isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value);
        return isNumber && double.IsFinite(value) ? value : throw Expected(expected);
    }

    private InputException Expected(string what) => new($"The option '{Option}' takes {what}, not {Words.Quote(Text)}.");
}
