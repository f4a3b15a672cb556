using System.Text;

namespace QuantileBridge.Tests.Data;

/// <summary>No row vanishes and no column shifts without a message.</summary>
internal sealed class LayoutTests
{
    private const string Firms = "firm,y,x\na,1.5,10\nb,3,20\nc,2,35\nd,5,40\ne,4,55\n";
    private const string Clean = "1.5|3|2|5|4";

    [TestCase("Total,15.5,160\n", Clean, "footer-skipped")]
    [TestCase("\nGrand Total,15.5,160\nMean,3.1,32\nSource: simulated,,\n", Clean, "footer-skipped")]
    [TestCase(",15.5,160\n", Clean, "footer-skipped")]
    [TestCase("World,15.5,160\n", Clean, "footer-skipped")]
    [TestCase("Total,15.5\n", Clean, "footer-skipped")]
    [TestCase("Source: simulated\n", Clean, "footer-skipped")]
    [TestCase("World,15.5,32\n", Clean + "|15.5", "total-row")]
    [TestCase("All,15.5,160\n", Clean, "footer-skipped")]
    [TestCase("All,3.3,30\n", Clean + "|3.3", "total-row")]
    [TestCase("Total,7,12\n", Clean + "|7", "total-row")]
    [TestCase("Subtotal,15.5,160\nf,1,2\ng,1,2\n", Clean + "|15.5|1|1", "total-row")]
    [TestCase("TotalEnergies,7,12\naverage,1,1\n", Clean + "|7|1", "")]
    [TestCase("firm,y,x\nf,1,2\n", Clean + "|1", "header-repeated")]
    [TestCase("\"Big Al,6,1\nf,7,2\nPipe 12\",8,3\n", Clean + "|6|7|8", "stray-quote")]
    [TestCase("\"Big Al,6,1\n\"Top Cat,7,2\n", Clean + "|6|7", "stray-quote")]
    [TestCase("\"two\nlines\",6,1\n", Clean + "|6", "line-break-in-cell")]
    [TestCase("\"Big Al,6,1\nf,seven,2\ng\",8,3\n", Clean + "|8", "rows-in-quotes")]
    public void RowsUnderTheDataAreJudged(string rows, string values, string codes)
    {
        Reading read = Reading.Of(Firms + rows, "columns=y,x");
        Assert.That((read["y"], read.Codes), Is.EqualTo((values, codes)));
    }

    [Test]
    public void AnEmptyLineInAFileOfOneColumnIsReported() => Assert.That(Reading.Of("y\n1\n\n2\n").Codes, Is.EqualTo("blank-rows-skipped"));

    [Test]
    public void ATotalsLabelMayStandAmongNumbers()
    {
        Reading read = Reading.Of("year,y\n2001,1\n2002,4\nTotal,9\n");
        Assert.That((read["year"], read.Table.IsNumeric("year"), read.Codes), Is.EqualTo(("2001|2002", true, "footer-skipped")));
    }

    [Test]
    public void OrdinaryLastRowsAreNeverTakenForTotals() => Draws.ForSeeds(300, draws =>
    {
        int rows = 3 + draws.Below(30);
        string Row(int _) => $"{draws.Below(2)},{draws.Below(5) - 2},{Words.Exact(Math.Round(draws.Normal(), 2))}\n";
        Assert.That(Reading.Of("a,b,c\n" + string.Concat(Enumerable.Range(0, rows).Select(Row))).Table.RowCount, Is.EqualTo(rows));
    });

    [TestCase(",2000,2001\nChad,1,2\nMali,3,5\n", "V1|2000|2001", "numbers-as-names")]
    [TestCase("2000,2001\n1,2\n3,5\n", "2000|2001", "numbers-as-names")]
    [TestCase(",0,1\n0,1.5,2\n1,3,5\n", "V1|0|1", "numbers-as-names")]
    [TestCase(",y\nChad,1\nMali,3\n", "V1|y", "")]
    [TestCase("\"\",\"V1\",\"V2\"\n\"1\",5,6\n\"2\",7,8\n", "V1_|V1|V2", "")]
    [TestCase("x,x,x.1\n1,2,3\n4,5,7\n", "x|x.2|x.1", "")]
    [TestCase("y,x,,,\n1,2,a,b,c\n3,5,d,e,f\n", "y|x|V3|V4|V5", "")]
    [TestCase(",y,y\n,mean,sum\nid,,\na,1,2\nb,3,5\n", "id|y_mean|y_sum", "header-continued")]
    [TestCase("y,x\nkg,cm\n1,2\n3,5\n", "y|x", "header-continued")]
    [TestCase("y x\na 1 2\nb 3 5\n", "V1|y|x", "row-names-assumed")]
    [TestCase("  y   x\n1.5  20\n 10 3.5\n", "y|x", "")]
    [TestCase("Source:,simulated,,\ncountry,2000,2001,2002\nChad,1,2,3\nMali,3,5,6\n", "country|2000|2001|2002", "title-skipped")]
    public void HeadersAreReadAsProgramsLeaveThem(string text, string names, string codes)
    {
        Reading read = Reading.Of(text);
        Assert.That((string.Join('|', read.Table), read.Table.RowCount, read.Codes), Is.EqualTo((names, 2, codes)));
    }

    [Test]
    public void EveryNameThatIsListedCanBeUsed()
    {
        Assert.That(Reading.Of("y,x,x\n1,2,3\n4,5,7\n", "columns=x.1")["x.1"], Is.EqualTo("3|7"));
        Assert.That(Reading.Refusal("y,x,x\n1,2,3\n"u8.ToArray(), "columns=x"), Does.Contain("more than one").And.Contain("'x.1'"));
        Assert.That(Reading.Of("log\u00A0wage,\"two\nlines\"\n1,2\n", "columns=log wage,two lines")["two lines"], Is.EqualTo("2"));
    }

    [TestCase("BZh91AY&SY\0\0", "bzip2")]
    [TestCase("X\n\0\0\0\u0003", ".rds")]
    [TestCase("$FL2@(#) IBM SPSS", "SPSS")]
    [TestCase("[{\"y\": 1, \"x\": 2}]", "JSON")]
    [TestCase("<!DOCTYPE html>\n<html>", "web page")]
    [TestCase("version https://git-lfs.github.com/spec/v1\n", "git lfs pull")]
    [TestCase("firm,y,x\n\"a,1,2\nb,3\",4\nc,5,6\nd,7,8\ne,1,1,\"\n\"\n", "may be stray")]
    public void ARefusalNamesTheTrueCause(string start, string cause) =>
        Assert.That(Reading.Refusal(Encoding.Latin1.GetBytes(start)), Does.Contain(cause));

    [Test]
    public void MutatedTextEndsInATableOrACleanError() => Draws.ForSeeds(3000, draws =>
    {
        string[] pieces = "\"|,|;|\t| |\n|\r|.|0|e|-|NA|Total|\u00A0|'|1/2/2020|1,250|".Split('|');
        var text = new StringBuilder(draws.Pick(Firms, Firms.Replace(',', ' '), "y\n1\n2\n", ",a,a\n,b,c\n1,2,3\n4,5,6\n7,8,9\n"));
        for (int edits = draws.Below(8); edits >= 0; edits--)
        {
            int at = draws.Below(text.Length + 1);
            text.Remove(at, Math.Min(draws.Below(3), text.Length - at)).Insert(at, draws.Pick(pieces));
        }

        try
        {
            Table table = Reading.Of(text.ToString()).Table;
            IEnumerable<string> readable = table.Where(name => table[name].HasLevels);
            Assert.That(readable.Select(name => table.GetText(name).Count), Has.All.EqualTo(table.RowCount));
        }
        catch (InputException error)
        {
            Assert.That(error.Message, Does.EndWith("."));
        }
    });
}
