using QuantileBridge.Data;
using QuantileBridge.Tables;

namespace QuantileBridge.Tests.Data;

/// <summary>Levels keep their identity between tables, whatever formats those came from.</summary>
internal sealed class MatchingTests
{
    private static readonly Dictionary<string, Column> Known = new()
    {
        ["days"] = new NumericColumn(new[] { 21915.0, 21945 }) { Calendar = TimeUnit.Day },
        ["months"] = new NumericColumn(new[] { 720.0, 729 }) { Calendar = TimeUnit.Month },
        ["labelled"] = Labelled(1, 2),
        ["numbers"] = new NumericColumn(new[] { 1.0, 7 }),
        ["padded"] = new CategoricalColumn(Grouping.FromText(["001", "007", "A"])),
        ["both"] = new CategoricalColumn(Grouping.FromText(["001", "1", "A"])),
        ["dates"] = new CategoricalColumn(Grouping.FromText(["31jan2020", "01feb2020"])),
    };

    [TestCase("days", "2020-01-31|2020-01-01", "2020-01-31|2020-01-01")]
    [TestCase("days", "21945|21915", "2020-01-31|2020-01-01")]
    [TestCase("months", "2020-10|2020-01", "2020m10|2020m1")]
    [TestCase("labelled", "2|1", "female|male")]
    [TestCase("labelled", "female|other|male", "female||male")]
    [TestCase("numbers", "\"007\"|\"001\"", "7|1")]
    [TestCase("numbers", "\"007\"|\"7\"", "007|7")]
    [TestCase("padded", "7|1|2", "007|001|2")]
    [TestCase("both", "001|001", "001|001")]
    [TestCase("dates", "2020-02-01|2020-01-31", "01feb2020|31jan2020")]
    public void AnotherFilesLevelsTakeTheKnownNames(string known, string cells, string expected)
    {
        Table translated = new Vocabulary(Of(Known[known]), ["a"]).Translate(Csv(cells));
        Assert.That(string.Join('|', translated.GetText("a")), Is.EqualTo(expected));
    }

    [Test]
    public void LabelsOutrankCodesThatWereGivenApart()
    {
        Table other = Of(Labelled(2, 1));
        Assert.That(new Vocabulary(Of(Known["labelled"]), ["a"]).Translate(other).Numbers("a"), Is.EqualTo(new[] { 1, 2 }));
        Assert.That(Table.Stack(Of(Known["labelled"]), other).GetText("a"), Is.EqualTo(new[] { "male", "female", "male", "female" }));
    }

    [TestCase("9007199254740993|5", "9007199254740992", true)]
    [TestCase("001|10.10", "1|A|B|C|10.1|D|E", false)]
    [TestCase("\"001\"", "\"1\"", true)]
    [TestCase("|", "A|B", false)]
    public void StackedShardsKeepEveryId(string first, string second, bool numeric)
    {
        Table stacked = Table.Stack(Csv(first), Csv(second));
        string expected = $"{first}|{second}".Replace("\"", "", StringComparison.Ordinal);
        Assert.That((string.Join('|', stacked.GetText("a")), stacked.IsNumeric("a")), Is.EqualTo((expected, numeric)));
    }

    [Test]
    public void StackingKeepsLabelsAndAnOrder()
    {
        Table seasons = new Table().Add("a", [1, 0], ["spring", "autumn"]);
        Assert.That(Table.Stack(seasons, seasons)["a"].Levels().Labels(), Is.EqualTo(new[] { "spring", "autumn" }));
        Assert.That(Table.Stack(Of(Known["labelled"]), Csv("2")).GetText("a"), Is.EqualTo(new[] { "male", "female", "female" }));
    }

    [Test]
    public void MonthsThatReadAsNumbersStillSortInTime()
    {
        Assert.That(Periods.Order(Csv("01.2021|12.2020|02.2020")["a"], "a").Codes, Is.EqualTo(new[] { 2, 1, 0 }));
        Assert.That(Periods.Order(Csv("2020.10|2020.2|2020.1")["a"], "a").Codes, Is.EqualTo(new[] { 2, 1, 0 }));
    }

    [Test]
    public void HavenSeesOurDatesLabelsAndLongStrings()
    {
        using var shell = new Shell();
        var table = new Table { { "day", Known["days"] }, { "sex", Known["labelled"] }, { "essay", [new string('x', 3000), "y"] } };
        DataFile.Write(table, shell.PathOf("t.dta"));
        string seen = shell.RunR("d <- haven::read_dta('t.dta'); cat(format(d$day), format(haven::as_factor(d$sex))[2], nchar(d$essay))");
        Assert.That(seen, Is.EqualTo("2020-01-01 2020-01-31 female 3000 1"));
    }

    private static NumericColumn Labelled(double male, double female) =>
        new(new[] { male, female }) { ValueLabels = new Dictionary<double, string> { [male] = "male", [female] = "female" } };

    private static Table Of(Column column) => new() { { "a", column } };

    private static Table Csv(string cells) =>
        Reading.Of("a,b\n" + string.Concat(cells.Split('|').Select(cell => cell + ",0\n")), "columns=a").Table;
}
