using System.Globalization;

namespace QuantileBridge.Stata;

/// <summary>A row of a table, with its name in Stata.</summary>
internal sealed record TableRow(string Name, params double?[] Values);

/// <summary>
/// Results on their way to e() or r(). The local <c>scalars</c> gets names and values in turn. The locals <c>macros</c> and
/// <c>tables</c> get names, and each of those has locals of its own.
/// </summary>
internal sealed class Returns(Host host)
{
    /// <summary>What the rest of a <c>matrix input</c> command needs, beside the values.</summary>
    private const int CommandRoom = 200;

    private readonly int _longestTable = int.Parse(host.Local("macrolen"), CultureInfo.InvariantCulture) - CommandRoom;
    private readonly List<string> _scalars = [];
    private readonly List<string> _macros = [];
    private readonly List<string> _tables = [];

    /// <summary>The tables that could not be passed.</summary>
    public List<Note> Notes { get; } = [];

    public void Scalar(string name, double? value)
    {
        if (value is not null) _scalars.AddRange(name, Macros.FromNumber(value));
    }

    public void Macro(string name, string text)
    {
        if (text.Length == 0) return;
        _macros.Add(name);
        host.SetLocal(name + "_text", text);
    }

    public void Macro(string name, IEnumerable<string> words) => Macro(name, string.Join(' ', words));

    /// <summary>The caller cannot know a table's size, so it comes as the text of <c>matrix input</c>.</summary>
    public void Table(string name, string columns, IEnumerable<TableRow> rows)
    {
        TableRow[] all = [.. rows];
        string values = string.Join(" \\ ", all.Select(row => string.Join(", ", row.Values.Select(Macros.FromNumber))));
        if (values.Length > _longestTable)
        {
            string text = $"e({name}) is left out, as it is too large to pass to Stata; the qbridge command line can write it to a file.";
            Notes.Add(Note.Info("table-too-large", text));
        }
        else if (all.Length > 0)
        {
            _tables.Add(name);
            host.SetLocal(name + "_values", values);
            host.SetLocal(name + "_rows", all.Select(row => row.Name));
            host.SetLocal(name + "_columns", columns);
        }
    }

    public void Finish()
    {
        host.SetLocal("scalars", _scalars);
        host.SetLocal("macros", _macros);
        host.SetLocal("tables", _tables);
    }
}
