using System.Buffers.Text;
using QuantileBridge.Data.Text;
using QuantileBridge.Tables;

namespace QuantileBridge.Data.Stata;

/// <summary>The storage types, by their codes from release 117 on. A code from 1 to 2045 is a string of that many bytes.</summary>
internal enum DtaType
{
    LongString = 32768,
    Alias = 65525,
    Double = 65526,
    Float = 65527,
    Long = 65528,
    Int = 65529,
    Byte = 65530,
}

/// <summary>One variable of a .dta file.</summary>
internal sealed record DtaVariable(string Name, DtaType Type, string Format, string LabelSet)
{
    /// <summary>What a date's format, such as %td or %-tmCCYY, says that the values count. Before Stata 10, %td was %d.</summary>
    public TimeUnit? Calendar => Format.TrimStart('%', '-') switch
    {
        ['d', ..] => TimeUnit.Day,
        ['t', var letter, ..] => Enum.GetValues<TimeUnit>().Cast<TimeUnit?>().FirstOrDefault(unit => Moment.Letter(unit!.Value) == letter),
        _ => null,
    };

    public int Width => Type switch
    {
        DtaType.Alias => 0,
        DtaType.Byte => 1,
        DtaType.Int => 2,
        DtaType.Long or DtaType.Float => 4,
        DtaType.Double or DtaType.LongString => 8,
        >= (DtaType)1 and <= (DtaType)DtaRelease.LongestString => (int)Type,
        _ => throw DtaInput.Damaged($"{Words.Quote(Name)} has the unknown type {(int)Type}"),
    };
}

/// <summary>All that comes before the data in a .dta file. Its map of offsets is often wrong, so it is read straight through.</summary>
internal sealed record DtaLayout(DtaRelease Release, long Rows, DtaVariable[] Variables)
{
    private const int MostVariables = 120_000;

    public static bool Recognises(ReadOnlySpan<byte> head) =>
        head.StartsWith("<stata_dta>"u8) || head is [>= 102 and <= 115, 1 or 2, 1, ..] or [102, 0, 1, 0, ..];

    public static DtaLayout Read(DtaInput input, TextDecoder decoder)
    {
        byte first = input.Bytes(1)[0];
        (DtaRelease release, int count, long rows) = first == '<' ? ReadTaggedHeader(input) : ReadOldHeader(input, first);
        List<T> Section<T>(string tag, int length, Func<T> read)
        {
            List<T> items = [];
            if (release.IsTagged) input.Expect($"<{tag}>");
            while (items.Count < length) items.Add(read());
            if (release.IsTagged) input.Expect($"</{tag}>");
            return items;
        }

        string Text(int width) => decoder.Decode(DtaInput.UpToNul(input.Bytes(width)));
        void Skip(string tag, int length, int width) => Section(tag, length, () => input.Bytes(width).Length);
        List<DtaType> types = Section("variable_types", count, () => release.Type(input.Unsigned(release.IsTagged ? 2 : 1)));
        List<string> names = Section("varnames", count, () => Text(release.NameWidth));
        Skip("sortlist", count + 1, release.CountWidth);
        List<string> formats = Section("formats", count, () => Text(release.FormatWidth));
        List<string> labelSets = Section("value_label_names", count, () => Text(release.NameWidth));
        Skip("variable_labels", count, release.LabelWidth);
        SkipCharacteristics(input, release);
        return new DtaLayout(release, rows, [.. names.Select((name, j) => new DtaVariable(name, types[j], formats[j], labelSets[j]))]);
    }

    private static Sizes ReadOldHeader(DtaInput input, int number)
    {
        const int timestampWidth = 18;
        if (number is not (102 or 103 or 104 or 105 or 108 or 110 or 111 or 113 or 114 or 115)) throw Unsupported(number);
        var release = new DtaRelease(number);
        input.BigEndian = input.Bytes(3)[0] == 1;
        int count = (int)input.Unsigned(2);
        long rows = input.Unsigned(number == 102 ? 2 : 4);
        input.Skip(release.LabelWidth + (number >= 105 ? timestampWidth : 0));
        return new Sizes(release, count, rows);
    }

    private static Sizes ReadTaggedHeader(DtaInput input)
    {
        input.Expect("stata_dta><header><release>");
        if (!Utf8Parser.TryParse(input.Bytes(3), out int number, out _) || number is < 117 or > 121) throw Unsupported(number);
        var release = new DtaRelease(number);
        input.Expect("</release><byteorder>");
        input.BigEndian = input.Bytes(1)[0] == 'M';
        input.Expect("SF</byteorder><K>");
        long count = input.Unsigned(release.CountWidth);
        input.Expect("</K><N>");
        long rows = input.Unsigned(number == 117 ? 4 : 8);
        input.Expect("</N><label>");
        input.Skip(input.Unsigned(number == 117 ? 1 : 2));
        input.Expect("</label><timestamp>");
        input.Skip(input.Unsigned(1));
        input.Expect("</timestamp></header><map>");
        input.Skip(14 * 8);
        input.Expect("</map>");
        if (count > MostVariables) throw DtaInput.Damaged($"it claims {Words.Count(count)} variables");
        return new Sizes(release, (int)count, rows);
    }

    private static void SkipCharacteristics(DtaInput input, DtaRelease release)
    {
        if (release.Number < 105) return;
        int lengthWidth = release.Number >= 110 ? 4 : 2;
        if (release.IsTagged) input.Expect("<characteristics>");
        while (release.IsTagged ? input.HasRecord("<ch>", "</characteristics>") : input.Unsigned(1) != 0)
        {
            input.Skip(input.Unsigned(lengthWidth));
            if (release.IsTagged) input.Expect("</ch>");
        }

        if (!release.IsTagged) input.Skip(lengthWidth);
    }

    private static InputException Unsupported(int release) =>
        new($"The .dta file has release {release}, and releases 102 to 121 can be read; save it from Stata with 'saveold'.");

    private sealed record Sizes(DtaRelease Release, int Variables, long Rows);
}
