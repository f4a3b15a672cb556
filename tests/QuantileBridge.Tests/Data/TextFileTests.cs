using System.Globalization;
using System.IO.Compression;
using System.Text;
using System.Text.RegularExpressions;
using QuantileBridge.Data;

namespace QuantileBridge.Tests.Data;

/// <summary>Text files as people save them.</summary>
internal sealed partial class TextFileTests
{
    private static readonly string Clean = File.ReadAllText(Examples.PanelPath);

    private static readonly Dictionary<string, Func<byte[]>> Forms = new()
    {
        ["byte-order mark"] = () => [.. Encoding.UTF8.Preamble, .. Utf8(Clean)],
        ["UTF-16"] = () => Encoding.Unicode.GetBytes('\uFEFF' + Clean.Replace(',', '\t').ReplaceLineEndings("\r\n")),
        ["UTF-16, big-endian and unmarked"] = () => Encoding.BigEndianUnicode.GetBytes(Clean),
        ["Windows code page"] = () => Encoding.Latin1.GetBytes(Lines((line, i) => line + (i == 0 ? ",région" : ",Zürich"))),
        ["old Mac line ends"] = () => Utf8(Clean.ReplaceLineEndings("\r")),
        ["no final line end"] = () => Utf8(Clean.TrimEnd()),
        ["semicolons and decimal commas"] = () => Utf8(Clean.Replace(',', ';').Replace('.', ',')),
        ["semicolons and decimal points"] = () => Utf8(Clean.Replace(',', ';')),
        ["quoted decimal commas"] = () => Utf8(Decimals().Replace(Clean, "\"$1,$2\"")),
        ["Excel's hint"] = () => Utf8("sep=|\r\n" + Clean.Replace(',', '|')),
        ["a title"] = () => Utf8("Scores, by student\n\n" + Clean),
        ["a title saved by a spreadsheet"] = () => Utf8("Scores,,,,,\nSource:,simulated,,,,\n,,,,,\n" + Clean),
        ["blank rows"] = () => Utf8(Lines((line, i) => line + (i % 1000 == 7 ? "\n\n,,,,,\n  " : "")) + "\n\n"),
        ["padded cells"] = () => Utf8(Lines((line, _) => $" {line.Replace(",", " ,\t", StringComparison.Ordinal)}\u00A0")),
        ["every cell quoted"] = () => Utf8(Lines((line, _) => $"\"{line.Replace(",", "\",\"", StringComparison.Ordinal)}\"")),
        ["a separator at the end of each row"] = () => Utf8(Lines((line, i) => i == 0 ? line : line + ",")),
        ["write.csv's row names"] = () => Utf8(Lines((line, i) => $"\"{(i == 0 ? "" : i)}\",{line}")),
        ["write.table's row names"] = () => Utf8(Lines((line, i) => i == 0 ? line : $"\"{i}\",{line}").Replace(',', ' ')),
        ["gzip in two members"] = () => [.. Zip(Utf8(Clean[..5000])), .. Zip(Utf8(Clean[5000..]))],
    };

    private static IEnumerable<string> FormNames => Forms.Keys;

    [TestCaseSource(nameof(FormNames))]
    public void AnOrdinaryFileReadsLikeTheCleanOne(string form)
    {
        Examples.AssertSameAsPanel(DataFile.Read(new MemoryStream(Forms[form]())));
        Table some = DataFile.Read(new MemoryStream(Forms[form]()), new ReadOptions { Columns = ["score", "student"] });
        Assert.That(some.Names, Is.EqualTo(new[] { "student", "score" }));
        Assert.That(some.Numbers("score").SequenceEqual(Examples.Panel.Numbers("score")));
    }

    [Test]
    public void EveryMarkOfAMissingValueIsMissing() =>
        Assert.That(
            Read("a,b\nNA,1\n.,1\n.a,1\n,1\n.z,1\nNaN,1\n-99,1\n7,1\n", "missing", "-99").Numbers("a"),
            Is.EqualTo(Enumerable.Repeat(double.NaN, 7).Append(7)));

    [TestCase("a,b\n1,2\n3,4\nn/a,5\n6,7\n", "line 4 has 'n/a'")]
    [TestCase("a,b\nnone,2\nnone,4\nnone,5\n6,7\n", "line 2 has 'none'")]
    [TestCase("a,b\n$1.50,2\n$2.25,4\n", "line 2 has '$1.50'")]
    [TestCase("a,b\n1.5,2\n2.5,2\n\"1,5\",4\n", "line 4 has '1,5'")]
    [TestCase("a,b\n\"1,234\",2\n\"5,678\",4\n", "set 'decimal'")]
    [TestCase("a;b\n1.234;2\n5.678;4\n", "set 'decimal'")]
    [TestCase("a,b\n1,2\n3,4\n5", "Line 4 has 1 field where the header has 2; the file may be cut off")]
    [TestCase("a,b\n1,2\n3,4,5\n6,7\n8,9\n", "Line 3 has 3 fields")]
    [TestCase("a,b\n1,2\n3,\"4\n5,6\n", "opens on line 3")]
    [TestCase("a\n3,5\n2,7\n4,1\n", "one more field")]
    [TestCase("1,2\n3,4\n", "no header")]
    [TestCase("\n\n", "no data")]
    public void AnAmbiguousOrBrokenFileNamesTheCause(string text, string words) =>
        Assert.That(() => Read(text).Fit(Estimator.Ols, "b ~ a"), Throws.TypeOf<InputException>().With.Message.Contains(words));

    [Test]
    public void OptionsSettleWhatIsAmbiguous()
    {
        Assert.That(Read("a;b\n1.234;2\n", "decimal", ",").Numbers("a"), Is.EqualTo(new[] { 1234.0 }));
        Assert.That(Read("a;b\n1,234;2\n", "decimal", ".").Numbers("a"), Is.EqualTo(new[] { 1234.0 }));
        Assert.That(Read("a,b\n007,1\n7,1\n7A,1\n1e3,1\n", "text", "a").GetText("a"), Is.EqualTo(new[] { "007", "7", "7A", "1e3" }));
        Assert.That(Read("x,y\na,b\n1,2\n", "skip", "1").Names, Is.EqualTo(new[] { "a", "b" }));
        var polish = new MemoryStream([.. "a,b\n1,"u8, 0xA3, 0xF3, (byte)'d', 0x9F]);
        Assert.That(DataFile.Read(polish, new ReadOptions { Encoding = "windows-1250" }).GetText("b"), Is.EqualTo(new[] { "Łódź" }));
    }

    [Test]
    public void BetweenSemicolonsACommaIsADecimalMarkAndANoteSaysSo()
    {
        List<string> notes = [];
        Table data = DataFile.Read(new MemoryStream(Utf8("a;b\n1,234;2\n5,678;4\n")), new ReadOptions { OnNote = notes.Add });
        Assert.That(data.Numbers("a"), Is.EqualTo(new[] { 1.234, 5.678 }));
        Assert.That(notes, Has.One.Contains("decimal comma"));
    }

    [Test]
    public void AStrayWordInAnUnusedColumnDoesNoHarm() =>
        Assert.That(Read("y,junk\n1,2\n2,oops\n3,4\n").Fit(Estimator.Qr, "y ~ 1").Estimates(), Is.EqualTo(new[] { 2.0 }));

    [Test]
    public void LongIdsStayDistinct()
    {
        Table data = Read("id,x,y\n90071992547409921,1,1\n90071992547409921,2,3\n90071992547409922,1,5\n90071992547409922,2,7\n");
        Assert.That(data.IsNumeric("id"));
        FitResult fit = data.Fit(Estimator.Ols, "y ~ x | id");
        Assert.That(fit.Effects()["id"].Keys, Is.EqualTo(new[] { "90071992547409921", "90071992547409922" }));
    }

    [Test]
    public void NumbersAreReadExactly() => Draws.ForSeeds(20, draws =>
    {
        CultureInfo invariant = CultureInfo.InvariantCulture;
        double[] values = Make.Column(500, _ => draws.Normal() * Math.Pow(10, draws.Below(20) - 10));
        string[] cells = Array.ConvertAll(values, value => value.ToString(draws.Pick("R", "F3", "F12", "E5", "G15"), invariant));
        Table read = Read("a,b\n" + string.Concat(cells.Select(cell => cell + ",1\n")));
        Assert.That(read.Numbers("a"), Is.EqualTo(cells.Select(cell => double.Parse(cell, invariant))));
    });

    [Test]
    public void AGzipFileCutOffAnywhereIsRefused()
    {
        byte[] whole = Zip(Utf8(Clean));
        Draws.ForSeeds(60, draws =>
        {
            int lost = 1 + draws.Below(draws.Pick(12, whole.Length - 3));
            var cut = new MemoryStream(whole[..^lost]);
            Assert.That(() => DataFile.Read(cut), Throws.TypeOf<InputException>().With.Message.Contains("cut off"));
        });
    }

    private static Table Read(string text, string? option = null, string value = "") =>
        DataFile.Read(new MemoryStream(Utf8(text)), option is null ? null : new ReadOptions().With(option, value));

    private static byte[] Utf8(string text) => Encoding.UTF8.GetBytes(text);

    private static string Lines(Func<string, int, string> change) =>
        string.Concat(Clean.TrimEnd().Split('\n').Select((line, i) => change(line, i) + "\n"));

    private static byte[] Zip(byte[] bytes)
    {
        var zipped = new MemoryStream();
        using (var stream = new GZipStream(zipped, CompressionLevel.Fastest)) stream.Write(bytes);
        return zipped.ToArray();
    }

    [GeneratedRegex(@"(\d+)\.(\d+)")]
    private static partial Regex Decimals();
}
