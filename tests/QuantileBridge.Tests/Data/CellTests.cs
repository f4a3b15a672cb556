using QuantileBridge.Data;

namespace QuantileBridge.Tests.Data;

/// <summary>No codes merge and no value changes without a message.</summary>
internal sealed class CellTests
{
    [TestCase("10.1|10.10|A|B|C|D|E", "10.1|10.10|A|B|C|D|E", "read-as-text")]
    [TestCase("1.5E3|.5|0.5|A|B|C|D|E", "1.5E3|.5|0.5|A|B|C|D|E", "read-as-text")]
    [TestCase("10.1|10.10|3", "10.1|10.1|3", "codes-merged")]
    [TestCase("007|7|8", "7|7|8", "codes-merged")]
    [TestCase("12E3|120E2", "12000|12000", "codes-merged")]
    [TestCase("250|250.0", "250|250", "codes-merged")]
    [TestCase("\"007\"|\"7\"", "007|7", "codes-kept-apart")]
    [TestCase("\"1\"|\"2\"|\"A\"", "1|2|A", "")]
    [TestCase("007|008", "7|8", "")]
    [TestCase("2.0|2.5|2.25|1e-04", "2|2.5|2.25|0.0001", "")]
    [TestCase("9007199254740993.0|9007199254740992.0", "9007199254740993|9007199254740992", "")]
    [TestCase("-9007199254740993|-9007199254740992", "-9007199254740993|-9007199254740992", "")]
    [TestCase("New York|New\u00A0York|New  York", "New York|New York|New York", "spellings-merged")]
    [TestCase("AB|AB\u00A0|A\u200BB", "AB|AB|AB", "spellings-merged")]
    [TestCase("Z\u00FCrich|Zu\u0308rich", "Z\u00FCrich|Z\u00FCrich", "spellings-merged")]
    [TestCase("\"a \"|a", "a |a", "codes-look-alike")]
    [TestCase("ZA|NA|BW", "ZA||BW", "na-missing")]
    [TestCase("\"ZA\"|\"NA\"|NA", "ZA|NA|", "")]
    [TestCase("31/01/2020|1/2/2020", "2020-01-31|2020-02-01", "dates-rewritten")]
    [TestCase("1/31/2020|2020-01-31|1/2/2020", "2020-01-31|2020-01-31|2020-01-02", "dates-rewritten")]
    [TestCase("31.01.2020|01.02.2020", "2020-01-31|2020-02-01", "dates-rewritten")]
    [TestCase("31jan2020|01feb2020", "2020-01-31|2020-02-01", "dates-rewritten")]
    [TestCase("2020-01-31T00:00:00Z|2020-02-01T01:00:00+01:00", "2020-01-31|2020-02-01", "dates-rewritten")]
    [TestCase("01/02/2020|03/02/2020", "01/02/2020|03/02/2020", "dates-as-text")]
    [TestCase("2020-01-31|2020-02-01|2020-02-30", "2020-01-31|2020-02-01|2020-02-30", "dates-as-text")]
    public void CellsKeepTheirMeaningOrGetANote(string cells, string labels, string codes)
    {
        Reading read = Read(cells);
        Assert.That((read["a"], read.Codes), Is.EqualTo((labels, codes)));
    }

    [TestCase("ZA|NA|", "text=a", "ZA|NA|", "na-kept")]
    [TestCase("1.50|-99.0|-99|-9.9e1", "missing=-99", "1.5|||", "")]
    [TestCase("north|-99.0|south", "missing=-99", "north||south", "")]
    [TestCase("01/02/2020|03/02/20", "dates=mdy", "2020-01-02|2020-03-02", "dates-rewritten")]
    [TestCase("31/01/2020|1.250|1.25", "text=a", "31/01/2020|1.250|1.25", "")]
    [TestCase("1|2", "text=A", "1|2", "text-column-absent")]
    public void SettingsSettleThem(string cells, string setting, string labels, string codes)
    {
        Reading read = Read(cells, setting);
        Assert.That((read["a"], read.Codes), Is.EqualTo((labels, codes)));
    }

    [TestCase("y,other\n1.250,\"1,2\"\n2.125,\"2,3\"\n", "1.25|2.125", "decimal-mark-doubtful")]
    [TestCase("y\tother\n1.250\t1,2\n0.5\t2,3\n", "1.25|0.5", "")]
    [TestCase("y;other\n1,5;10.1\n2,125;10.2\n", "1.5|2.125", "")]
    [TestCase("y;other\n1.250;0.5\n2.125;0.5\n", "1.25|2.125", "decimal-mark-assumed")]
    [TestCase("y;other\n1.250;x\n2.125,5;x\n", "1250|2125.5", "")]
    [TestCase("y,other\n\"1,250\",0.5\n950,0.5\n", "1250|950", "decimal-mark-assumed")]
    [TestCase("y,other\n1.250,x\n\"1,5\",x\n", "1250|1.5", "decimal-mark-doubtful")]
    public void EachColumnHasItsOwnDecimalMark(string text, string values, string codes)
    {
        Reading read = Reading.Of(text, "columns=y");
        Assert.That((read["y"], read.Codes), Is.EqualTo((values, codes)));
    }

    [Test]
    public void AWarningStaysWithTheTable()
    {
        Table table = Read("007|7").Table;
        Assert.That(table.WarningsOn(["a"]).Select(note => note.Code), Is.EqualTo(new[] { "codes-merged" }));
        Assert.That(table.WarningsOn(["b"]), Is.Empty);
    }

    [Test]
    public void BytesThatAnEncodingLacksAreNotMerged() =>
        Assert.That(Reading.Refusal([.. "a,b\n1,"u8, 0xE9, .. "\n2,"u8, 0xE8], "encoding=us-ascii"), Does.Contain("'encoding'"));

    [Test]
    public void WhatIsWrittenReadsBackTheSame([Values("csv", "tsv", "csv.gz", "dta", "dta.gz")] string extension)
    {
        string[] awkward =
        [
            "-5 to 0", "+65 years", "=1+1", "'=1+1", "'a", "@", "NA", ".", ".a", "nan", "007", "7", "10.10", "10.1", "1e3", "1,250", "-3",
            " a", "a ", "a", "a\u00A0b", "a b", "x\ny", "\"q\"", "a;b", "a|b", "a\tb", "Łódź", "9007199254740993", new('x', 3000),
        ];
        using var shell = new Shell();
        Draws.ForSeeds(150, draws =>
        {
            int rows = 1 + draws.Below(6);
            string?[] labels = [.. Enumerable.Range(0, rows).Select(_ => draws.Below(6) == 0 ? null : draws.Pick(awkward))];
            double[] numbers = Make.Column(rows, _ => draws.Pick(double.NaN, 1.125, 1e-7, 1e22, draws.Normal()));
            var table = new Table { { "label", labels }, { "number", numbers }, { "row", Enumerable.Range(1, rows) } };
            DataFile.Write(table, shell.PathOf("t." + extension));
            Table read = DataFile.Read(shell.PathOf("t." + extension));
            Assert.That(read.GetText("label"), Is.EqualTo(labels));
            Assert.That(read.Numbers("number"), Is.EqualTo(numbers));
        });
    }

    private static Reading Read(string cells, string setting = "") =>
        Reading.Of("a,b\n" + string.Concat(cells.Split('|').Select(cell => cell + ",0\n")), setting);
}
