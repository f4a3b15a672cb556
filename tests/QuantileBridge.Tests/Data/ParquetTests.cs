using System.Globalization;
using Parquet.Meta;
using QuantileBridge.Data.ParquetFiles;

namespace QuantileBridge.Tests.Data;

/// <summary>
/// The encodings of Parquet version 2. DuckDB 1.5 wrote Files/version2.parquet, with (parquet_version v2, compression zstd), from
/// <code>
/// select (i*i/100-5)::decimal(9,2) wage, (i-60)::tinyint small, (i*53687091*(1-2*(i%2)))::int wide, 9007199254740992+i id,
///   date '1969-12-25'+i::int as day, i/8 eighth, case when i%9=0 then null else 'é'||i end as name from range(40) r(i)
/// </code>
/// </summary>
internal sealed class ParquetTests
{
    private static readonly byte[] Version2 =
        File.ReadAllBytes(Places.InRepository("tests/QuantileBridge.Tests/Data/Files/version2.parquet"));

    [Test]
    public void EveryTypeIsRead()
    {
        Table table = Reading.Of(Version2).Table;
        int[] rows = [.. Enumerable.Range(0, 40)];
        Assert.That(table.Numbers("wage"), Is.EqualTo(rows.Select(i => ((i * i) - 500) / 100.0)));
        Assert.That(table.Numbers("small"), Is.EqualTo(rows.Select(i => i - 60)));
        Assert.That(table.Numbers("wide"), Is.EqualTo(rows.Select(i => i * 53687091 * (1 - (2 * (i % 2))))));
        Assert.That(table.Numbers("eighth"), Is.EqualTo(rows.Select(i => i / 8.0)));
        Assert.That(table.GetText("id"), Is.EqualTo(rows.Select(i => $"{9007199254740992 + i}")));
        Assert.That(table.GetText("name"), Is.EqualTo(rows.Select(i => i % 9 == 0 ? null : $"é{i}")));
        IEnumerable<DateOnly> days = rows.Select(new DateOnly(1969, 12, 25).AddDays);
        Assert.That(table.GetText("day"), Is.EqualTo(days.Select(day => day.ToString("O", CultureInfo.InvariantCulture))));
    }

    [Test]
    public void MissingCodesApplyToTypedColumnsToo()
    {
        Reading read = Reading.Of(Version2, "missing=-59,é2");
        Assert.That(read["small"], Does.StartWith("-60||-58|"));
        Assert.That(read["name"], Does.StartWith("|é1||é3|"));
    }

    [Test]
    public void BooleansComeInRuns()
    {
        // Four bytes follow: a run of three ones, and one packed group of eight.
        var page = new PageBytes(new byte[] { 4, 0, 0, 0, 3 << 1, 1, (1 << 1) | 1, 0b0000_0110 });
        PageValues values = PageValues.Decode(page, Encoding.RLE, 7, new SchemaElement { Type = Parquet.Meta.Type.BOOLEAN });
        Assert.That(values.Bits, Is.EqualTo(new[] { 1, 1, 1, 0, 1, 1, 0 }));
    }

    [Test]
    public void MutatedPagesEndInATableOrACleanError()
    {
        int indexStart = Version2.Length - 8 - BitConverter.ToInt32(Version2, Version2.Length - 8);
        int refused = 0;
        Draws.ForSeeds(500, draws =>
        {
            byte[] bytes = [.. Version2];
            bytes[5 + draws.Below(indexStart - 5)] = (byte)draws.Below(256);
            try
            {
                Assert.That(Reading.Of(bytes).Table.RowCount, Is.EqualTo(40));
            }
            catch (InputException)
            {
                refused++;
            }
        });
        Assert.That(refused, Is.GreaterThan(50));
    }
}
