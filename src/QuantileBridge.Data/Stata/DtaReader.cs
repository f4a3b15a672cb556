using QuantileBridge.Data.Text;
using QuantileBridge.Tables;

namespace QuantileBridge.Data.Stata;

/// <summary>Reads Stata's .dta files, releases 102 to 121, in either byte order.</summary>
internal static class DtaReader
{
    private const int BlockBytes = 1 << 18;

    public static Table Read(Stream stream, ReadOptions options)
    {
        options.RequireOnly("a .dta file", "encoding");
        var input = new DtaInput(new BufferedStream(stream, 1 << 16));
        var decoder = new TextDecoder(options.FindEncoding(), options);
        DtaLayout layout = DtaLayout.Read(input, decoder);
        DtaVariable[] variables = layout.Variables;
        var offsets = new int[variables.Length + 1];
        for (int j = 0; j < variables.Length; j++) offsets[j + 1] = offsets[j] + variables[j].Width;
        int rowWidth = offsets[^1];
        if (layout.Rows < 0 || layout.Rows > Array.MaxLength || (rowWidth == 0 && layout.Rows > 0))
        {
            throw DtaInput.Damaged($"its header claims {Words.Count(layout.Rows)} rows, which the file cannot hold");
        }

        ColumnChoice choice = ColumnChoice.Of(Array.ConvertAll(variables, variable => variable.Name), options);
        DtaColumn Collector(int position) => new(variables[position], offsets[position], input, layout.Release, decoder);
        DtaColumn[] columns = Array.ConvertAll(choice.Positions, Collector);
        if (layout.Release.IsTagged) input.Expect("<data>");
        for (long done = 0; done < layout.Rows;)
        {
            long count = Math.Min(Math.Max(BlockBytes / rowWidth, 1), layout.Rows - done);
            ReadOnlySpan<byte> block = input.Bytes(count * rowWidth);
            foreach (DtaColumn column in columns) column.Add(block, rowWidth);
            done += count;
            options.OnProgress?.Invoke(done);
        }

        Dictionary<LongStringKey, string?> longStrings = [];
        foreach (LongStringKey key in columns.SelectMany(column => column.Keys)) longStrings[key] = null;
        if (layout.Release.IsTagged) ReadLongStrings(input, layout.Release, decoder, longStrings);
        string[] setNames = Array.ConvertAll(choice.Positions, j => variables[j].LabelSet);
        Dictionary<string, Dictionary<double, string>> sets = layout.Release.Number >= 108
            ? ReadLabelSets(input, layout.Release, decoder, [.. setNames])
            : ReadOldLabelSets(input, decoder);
        Column Finish(DtaColumn column, string set) => column.Finish((int)layout.Rows, longStrings, sets.GetValueOrDefault(set));
        return choice.Assemble(columns.Zip(setNames, Finish), options);
    }

    private static void ReadLongStrings(DtaInput input, DtaRelease release, TextDecoder decoder, Dictionary<LongStringKey, string?> wanted)
    {
        input.Expect("</data><strls>");
        while (input.HasRecord("GSO", "</strls>"))
        {
            var key = new LongStringKey(input.Unsigned(4), input.Unsigned(release.Number == 117 ? 4 : 8));
            bool isText = input.Unsigned(1) == DtaRelease.TextKind;
            long length = input.Unsigned(4);
            if (!wanted.ContainsKey(key)) input.Skip(length);
            else wanted[key] = isText ? decoder.Decode(DtaInput.UpToNul(input.Bytes(length))) : Convert.ToHexString(input.Bytes(length));
        }
    }

    private static Dictionary<string, Dictionary<double, string>> ReadLabelSets(
        DtaInput input, DtaRelease release, TextDecoder decoder, HashSet<string> wanted)
    {
        const int padding = 3;
        Dictionary<string, Dictionary<double, string>> sets = [];
        if (release.IsTagged) input.Expect("<value_labels>");
        while (!release.IsTagged || input.HasRecord("<lbl>", "</value_labels>"))
        {
            if (!input.TryBytes(4, out ReadOnlySpan<byte> size) && !release.IsTagged) return sets;
            long length = input.Unsigned(size);
            string name = decoder.Decode(DtaInput.UpToNul(input.Bytes(release.NameWidth + padding)[..release.NameWidth]));
            if (wanted.Contains(name)) sets[name] = ParseLabels(input, input.Bytes(length), decoder);
            else input.Skip(length);
            if (release.IsTagged) input.Expect("</lbl>");
        }

        input.Expect("</stata_dta>");
        return sets;
    }

    /// <summary>Before Stata 6, a set is its size, its name, its codes of two bytes and its labels of eight.</summary>
    private static Dictionary<string, Dictionary<double, string>> ReadOldLabelSets(DtaInput input, TextDecoder decoder)
    {
        Dictionary<string, Dictionary<double, string>> sets = [];
        while (input.TryBytes(2, out ReadOnlySpan<byte> size))
        {
            var codes = new short[input.Unsigned(size)];
            Dictionary<double, string> labels = sets[decoder.Decode(DtaInput.UpToNul(input.Bytes(10)[..9]))] = [];
            foreach (ref short code in codes.AsSpan()) code = input.Int16(input.Bytes(2));
            foreach (short code in codes) labels[code] = decoder.Decode(DtaInput.UpToNul(input.Bytes(8)));
        }

        return sets;
    }

    private static Dictionary<double, string> ParseLabels(DtaInput input, ReadOnlySpan<byte> table, TextDecoder decoder)
    {
        int count = table.Length < 8 ? -1 : input.Int32(table);
        if (count < 0 || 8 + (8L * count) > table.Length) throw DtaInput.Damaged("a table of value labels is shorter than it says");
        ReadOnlySpan<byte> text = table[(8 + (8 * count))..];
        Dictionary<double, string> labels = [];
        for (int i = 0; i < count; i++)
        {
            int start = input.Int32(table[(8 + (4 * i))..]);
            if (start < 0 || start > text.Length) throw DtaInput.Damaged("a value label lies outside its table");
            labels[input.Int32(table[(8 + (4 * (count + i)))..])] = decoder.Decode(DtaInput.UpToNul(text[start..]));
        }

        return labels;
    }
}
