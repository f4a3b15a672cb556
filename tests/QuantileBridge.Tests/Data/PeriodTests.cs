using QuantileBridge.Tables;

namespace QuantileBridge.Tests.Data;

/// <summary>Periods written as text sort in time, or are refused. Each case lists its periods earliest first.</summary>
internal sealed class PeriodTests
{
    [TestCase("9|10|11")]
    [TestCase("-2|-1|0|1.5")]
    [TestCase("2019m12|2020m1|2020m2|2020m10")]
    [TestCase("2001Q3|2001Q4|2002Q1")]
    [TestCase("Q4 2001|Q1 2002|Q3 2002")]
    [TestCase("4Q99|1Q00|2Q00")]
    [TestCase("2020-W9|2020-W10|2021-W1")]
    [TestCase("2020-9|2020-10|2021-1")]
    [TestCase("12/2019|1/2020|10/2020")]
    [TestCase("12.2019|01.2020|10.2020")]
    [TestCase("2020.1|2020.2|2020.10")]
    [TestCase("Dec 2019|Jan 2020|April 2020")]
    [TestCase("Dec-99|Jan-00|Apr-00")]
    [TestCase("2019-12-31|2020-01-01|2020-01-01 08:00:00")]
    [TestCase("31/12/2019|01/02/2020|15/02/2020")]
    [TestCase("12/31/2019|1/2/2020|2/1/2020")]
    [TestCase("01/12/2019|01/01/2020|01/02/2020")]
    [TestCase("31dec2019|01jan2020|01apr2020")]
    [TestCase("3. März 2020|1. Mai 2020|2. Dezember 2020")]
    [TestCase("Mar 3, 2020|May 1, 2020|Dec 2, 2020")]
    [TestCase("1/13/2020 9:00 AM|1/13/2020 12:30 PM|1/13/2020 1:00 PM")]
    [TestCase("wave 1|wave 2|wave 10")]
    [TestCase("wave-1|wave-2|wave-10")]
    [TestCase("1st round|2nd round|10th round")]
    [TestCase("t-2|t-1|t|t+1|t+10")]
    [TestCase("FY98|FY99|FY00|FY01")]
    [TestCase("1998/99|1999/00|2000/01")]
    [TestCase("1-5|6-10|11-15")]
    [TestCase("January|February|March|April")]
    [TestCase("before|after")]
    [TestCase("Wave IV|Wave V|Wave IX")]
    public void TextSortsInTime(string periods)
    {
        string[] labels = periods.Split('|');
        Grouping ordered = Periods.Order(new Table { { "t", [null, .. labels] } }["t"], "t");
        Assert.That(ordered.Labels(), Is.EqualTo(labels));
        Assert.That(ordered.Codes, Is.EqualTo(Enumerable.Range(-1, labels.Length + 1)));
    }

    [TestCase("01/02/2020|02/01/2020", "the day or the month first")]
    [TestCase("13/01/2020|01/14/2020", "some the month")]
    [TestCase("2020-01-01|2020-02-30", "'2020-02-30' is not one")]
    [TestCase("2020m1|2020m01|2020m2", "are the same period")]
    [TestCase("spring|autumn", "do not tell")]
    [TestCase("Nov|Dec|Jan", "do not tell")]
    [TestCase("2020q1|2020m5", "do not tell")]
    [TestCase("a1b2|a2b1", "do not tell")]
    public void AnOrderThatCannotBeToldIsRefused(string periods, string cause)
    {
        Column column = new Table { { "t", periods.Split('|') } }["t"];
        Assert.That(Assert.Throws<InputException>(() => Periods.Order(column, "t"))!.Message, Does.StartWith("'t'").And.Contain(cause));
    }

    [TestCase("spring|summer|autumn", "spring|summer|autumn")]
    [TestCase("Nov|Dec|Jan", "Nov|Dec|Jan")]
    [TestCase("w1|w10|w2", "w1|w2|w10")]
    [TestCase("2010|2008|2009", "2008|2009|2010")]
    public void ADeclaredOrderIsKeptUnlessItIsAlphabeticalOrAgainstTheCalendar(string declared, string expected)
    {
        Column column = new Table().Add("t", [0, 1, 2], declared.Split('|'))["t"];
        Assert.That(Periods.Order(column, "t").Labels(), Is.EqualTo(expected.Split('|')));
    }

    [Test]
    public void StataCountsAndMomentsAreInverses([Values] TimeUnit unit) => Draws.ForSeeds(50, draws =>
    {
        double count = draws.Below(3000) - 1000;
        string label = Moment.FromCount(unit, count).ToString()!;
        Assert.That(DateText.Read(label, DateOrder.Dmy)?.ToCount(unit), Is.EqualTo(count), label);
    });
}
