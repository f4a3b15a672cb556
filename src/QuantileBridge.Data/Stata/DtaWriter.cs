using System.Text;
using System.Text.RegularExpressions;

namespace QuantileBridge.Data.Stata;

/// <summary>Writes a table as a release 118 file. A name that Stata would refuse is mended, and kept as the variable's label.</summary>
internal sealed partial class DtaWriter
{
    private const int MostVariables = 32_767;
    private const int LongestName = 32;
    private const int LongestLabel = 80;
    private const int MapEntries = 14;
    private static readonly DtaRelease Release = new(118);

    private readonly BinaryWriter _out;
    private readonly List<long> _map = [0];

    private DtaWriter(BinaryWriter output) => _out = output;

    public static void Write(Table table, Stream stream)
    {
        if (table.Names.Count > MostVariables)
        {
            throw new InputException($"A .dta file holds at most {Words.Count(MostVariables)} variables.");
        }

        // The map at the start is filled in last.
        Stream target = stream.CanSeek && stream.Position == 0 ? stream : new MemoryStream();
        using (var output = new BinaryWriter(target, Encoding.UTF8, leaveOpen: true)) new DtaWriter(output).Write(table);
        if (target != stream) ((MemoryStream)target).WriteTo(stream);
    }

    private void Write(Table table)
    {
        DtaOutputColumn[] columns = [.. LegalNames(table).Select((legal, j) => new DtaOutputColumn(legal, j + 1, table[table.Names[j]]))];
        Tag("<stata_dta><header><release>118</release><byteorder>LSF</byteorder><K>");
        _out.Write((ushort)columns.Length);
        Tag("</K><N>");
        _out.Write((long)table.RowCount);
        Tag("</N><label>\0\0</label><timestamp>\0</timestamp></header>");
        Section("map", [new byte[MapEntries * sizeof(long)]], _out.Write);
        Section("variable_types", columns, column => _out.Write((ushort)column.Type));
        Section("varnames", columns, column => Field(column.Name, Release.NameWidth));
        Section("sortlist", [new byte[2 * (columns.Length + 1)]], _out.Write);
        Section("formats", columns, column => Field(column.Format, Release.FormatWidth));
        Section("value_label_names", columns, column => Field(column.Labels.Count > 0 ? column.Name : "", Release.NameWidth));
        Section("variable_labels", table, name => Field(string.Concat(name.EnumerateRunes().Take(LongestLabel)), Release.LabelWidth));
        Section<int>("characteristics", [], _out.Write);
        Section("data", Enumerable.Range(0, table.RowCount), row =>
        {
            foreach (DtaOutputColumn column in columns) column.WriteCell(_out, row);
        });
        var longStrings = columns.SelectMany(column => column.LongStrings()).OrderBy(entry => (entry.Key.Row, entry.Key.Variable));
        Section("strls", longStrings, entry => WriteLongString(entry.Key, entry.Text));
        Section("value_labels", columns.Where(column => column.Labels.Count > 0), WriteLabels);
        _map.Add(_out.BaseStream.Position);
        Tag("</stata_dta>");
        _map.Add(_out.BaseStream.Position);
        _out.BaseStream.Position = _map[1] + "<map>".Length;
        foreach (long offset in _map) _out.Write(offset);
        _out.BaseStream.Position = _map[^1];
    }

    private void WriteLongString(LongStringKey key, byte[] text)
    {
        Tag("GSO");
        _out.Write((int)key.Variable);
        _out.Write(key.Row);
        _out.Write(DtaRelease.TextKind);
        _out.Write(text.Length + 1);
        _out.Write([.. text, 0]);
    }

    private void WriteLabels(DtaOutputColumn column)
    {
        const int padding = 3;
        byte[][] texts = [.. column.Labels.Values.Select(label => Encoding.UTF8.GetBytes(label + '\0'))];
        int textLength = texts.Sum(text => text.Length);
        Tag("<lbl>");
        _out.Write(8 + (8 * texts.Length) + textLength);
        Field(column.Name, Release.NameWidth + padding);
        _out.Write(texts.Length);
        _out.Write(textLength);
        int offset = 0;
        foreach (byte[] text in texts)
        {
            _out.Write(offset);
            offset += text.Length;
        }

        foreach (int code in column.Labels.Keys) _out.Write(code);
        foreach (byte[] text in texts) _out.Write(text);
        Tag("</lbl>");
    }

    /// <summary>A name that is legal as it stands is never given to another column.</summary>
    private static IEnumerable<string> LegalNames(Table table)
    {
        HashSet<string> taken = [.. table.Where(name => Mend(name) == name)];
        foreach (string name in table)
        {
            string legal = Mend(name);
            string unique = legal;
            string stem = legal[..Math.Min(legal.Length, LongestName - 6)];
            for (int copy = 2; legal != name && !taken.Add(unique); copy++) unique = $"{stem}_{copy}";
            yield return unique;
        }
    }

    private static string Mend(string name)
    {
        string legal = Illegal().Replace(name, "_");
        if (Reserved().IsMatch(legal)) legal = "_" + legal;
        return legal[..Math.Min(legal.Length, LongestName)];
    }

    private void Section<T>(string tag, IEnumerable<T> items, Action<T> write)
    {
        _map.Add(_out.BaseStream.Position);
        Tag($"<{tag}>");
        foreach (T item in items) write(item);
        Tag($"</{tag}>");
    }

    private void Tag(string text) => _out.Write(Encoding.ASCII.GetBytes(text));

    private void Field(string text, int width)
    {
        var field = new byte[width];
        Encoding.UTF8.GetBytes(text, field);
        _out.Write(field);
    }

    [GeneratedRegex(@"[^\p{L}0-9_]")]
    private static partial Regex Illegal();

    [GeneratedRegex("^([0-9].*|_all|_b|byte|_coef|_cons|double|float|if|in|int|long|_n|_N|_pi|_pred|_rc|_se|_skip"
        + @"|str[0-9]+|strL|using|with|)\z")]
    private static partial Regex Reserved();
}
