using System.Text;
using QuantileBridge.Data;

namespace QuantileBridge.Tests.Data;

/// <summary>A file as it was read, with the codes of the reader's notes.</summary>
internal sealed record Reading(Table Table, string Codes)
{
    /// <summary>Reads text, with settings such as "text=id".</summary>
    public static Reading Of(string text, params string[] settings) => Of(Encoding.UTF8.GetBytes(text), settings);

    public static Reading Of(byte[] bytes, params string[] settings)
    {
        List<string> codes = [];
        var options = new ReadOptions { OnDiagnostic = note => codes.Add(note.Code) };
        foreach (string[] setting in settings.Where(text => text.Length > 0).Select(text => text.Split('=', 2)))
        {
            options = setting[0] == "columns" ? options with { Columns = setting[1].Split(',') } : options.With(setting[0], setting[1]);
        }

        Table table = DataFile.Read(new MemoryStream(bytes), options);
        return new Reading(table, string.Join(' ', codes.Distinct()));
    }

    /// <summary>The message with which a file is refused.</summary>
    public static string Refusal(byte[] bytes, params string[] settings) =>
        Assert.Throws<InputException>(() => Of(bytes, settings))!.Message;

    /// <summary>A column's labels between bars, with nothing for a missing value.</summary>
    public string this[string name] => string.Join('|', Table.GetText(name));
}
