using System.Globalization;
using System.Text;
using QuantileBridge.Data;

namespace QuantileBridge.Tests.Data;

/// <summary>A random text file in which odd cells and odd lines turn up anywhere, and columns change their habits half-way.</summary>
internal sealed class UntidyFile(Draws draws)
{
    private const int ColumnKinds = 11;

    private static readonly string[] Words =
        ["Ohio", "Texas", "Iowa", "ohio", "Zürich", "New York", "New  York", "NA", "a long label", "c1"];

    private static readonly string[] OddCells =
    [
        "", "NA", "\"NA\"", ".", ".a", "n/a", "-99", "007", "7", "\"7\"", "10.10", "10.1", "1.250", "\"1,250\"", "\"2,5\"",
        "1e-04", "1.2e-05", "-0", "-0.0", ".5", "5.", "+3", "-", "Inf", "$1.50", " 12 ", "\" 12 \"", "\"\"", "9007199254740993",
        "0.12345678901234567", "word", "Total", "Sum", "5\" disk", "\"a\"b", "\"a \"\"b\"\"\"", " \"padded\" ", "\"two\nlines\"",
        "\"two\r\nlines\"", "é", "\uFEFFx", "\uFF21", "\t",
    ];

    private readonly char _separator = draws.Pick(',', ',', ',', ';', '\t', '|', ' ');
    private readonly string _lineEnd = draws.Pick("\n", "\n", "\r\n", "\r");
    private readonly double _oddCells = draws.Pick(0, 0.001, 0.004, 0.03);
    private readonly double _oddLines = draws.Pick(0, 0, 0.003, 0.02);
    private readonly int _quoting = draws.Below(4);

    public (byte[] File, ReadOptions Options) Make()
    {
        int rows = draws.Pick(60, 400, 900);
        int[] kinds = [.. Enumerable.Range(0, 2 + draws.Below(5)).Select(_ => draws.Below(ColumnKinds))];
        string[] names = [.. kinds.Select((_, j) => $"c{j}")];
        string header = string.Join(_separator, names.Select(name => _quoting is 1 or 2 ? $"\"{name}\"" : name));
        List<string> lines = [.. draws.Pick<string[]>([], [], [], ["A title", ""]), header];
        for (int row = 0; row < rows; row++)
        {
            if (draws.Uniform() < 0.002) kinds[draws.Below(kinds.Length)] = draws.Below(ColumnKinds);
            string line = string.Join(_separator, kinds.Select(kind => draws.Uniform() < _oddCells ? OddCell() : Cell(kind, row)));
            lines.Add(draws.Uniform() < _oddLines ? OddLine(line, header, kinds.Length) : line);
        }

        string total = string.Join(_separator, kinds.Select((kind, j) => j == 0 ? "Total" : Cell(kind, rows)));
        lines.AddRange(draws.Pick<string[]>([], [""], [""], ["", ""], [total, ""], ["Source: a survey"], ["\u001A"]));
        Encoding encoding = draws.Pick(Encoding.UTF8, Encoding.UTF8, Encoding.UTF8, Encoding.Latin1, Encoding.Unicode);
        byte[] mark = draws.Below(3) == 0 ? encoding.GetPreamble() : [];
        return ([.. mark, .. encoding.GetBytes(string.Join(_lineEnd, lines))], Options(names));
    }

    private ReadOptions Options(string[] names) => new()
    {
        Columns = draws.Below(4) == 0 ? [.. names.Where(_ => draws.Below(2) == 0)] : null,
        Text = draws.Below(5) == 0 ? [draws.Pick(names)] : [],
        Missing = draws.Below(3) == 0 ? ["n/a", "-99", "word"] : [],
        DecimalMark = draws.Below(8) == 0 ? draws.Pick('.', ',') : null,
    };

    private string Cell(int kind, int row)
    {
        string Fixed(double value, int decimals) => value.ToString($"F{decimals}", CultureInfo.InvariantCulture);
        string cell = kind switch
        {
            0 => $"{row / 3}",
            1 => Math.Round(draws.Normal(), 4).ToString(CultureInfo.InvariantCulture),
            2 or 3 => draws.Normal().ToString(CultureInfo.InvariantCulture),
            4 => Fixed(100 * draws.Uniform(), 3),
            5 => Fixed(draws.Normal(), draws.Pick(1, 2, 3, 17)).Replace('.', ','),
            6 => draws.Pick(Words),
            7 => $"id{draws.Below(300)}",
            8 => draws.Pick("", "", "NA", "1"),
            9 => $"{1 + draws.Below(28)}/{1 + draws.Below(12)}/2020",
            _ => $"{draws.Below(20)}.{draws.Below(20)}",
        };
        bool quoted = cell.Contains(_separator) || _quoting == 2 || (_quoting is 1 or 3 && kind is 6 or 7);
        return quoted ? $"\"{cell}\"" : cell;
    }

    private string OddCell() => draws.Below(60) == 0 ? "\"stray" : draws.Pick(OddCells);

    private string OddLine(string line, string header, int width) => draws.Below(12) switch
    {
        0 => draws.Pick(line + _separator + "1", "1", "\"" + line),
        1 or 2 => "",
        3 => new string(_separator, width - 1),
        4 => draws.Pick("", "\uFEFF") + header,
        5 => "Note: an aside",
        6 => line + _separator,
        7 => "  ",
        8 => "\uFEFF" + line,
        9 => line + draws.Pick("\r", "\n"),
        10 => "Total" + line[line.IndexOf(_separator)..],
        _ => line + new string(' ', draws.Pick(1, 700)),
    };
}
