using System.Globalization;
using System.Runtime.Intrinsics;
using System.Text;
using QuantileBridge.Cli;
using QuantileBridge.Data.Text;

namespace QuantileBridge.Tests.Data;

/// <summary>The vector code for numbers, against the runtime's parser and plain loops.</summary>
internal sealed class NumberScanTests
{
    private const int Rows = 3000;

    [Test]
    public void A_scan_rounds_as_the_runtime_does_and_leaves_what_is_not_settled() => Draws.ForSeeds(40, draws =>
    {
        char mark = draws.Pick('.', ',');
        string quote = draws.Pick("", "", "\"");
        byte SomeMark() => (byte)draws.Pick(mark, mark, mark, '\0');
        byte own = SomeMark();
        var settled = new SettledNumbers(own, (byte)draws.Pick('.', ',', '\0'), own == 0 ? own : SomeMark());
        string[] cells = [.. Enumerable.Range(0, Rows).Select(_ => Cell(draws, mark))];
        string lineEnd = draws.Pick("\n", "\r\n");
        byte[] text = Encoding.Latin1.GetBytes(string.Concat(cells.Select(cell => $"{Cell(draws, mark)};{quote}{cell}{quote}{lineEnd}")));
        var fields = new FieldIndex((byte)';', 2);
        Assert.That(fields.TryBuild(text));

        (double[] values, CellForm[] forms, int[] rows) = (new double[Rows], new CellForm[Rows], new int[Rows]);
        (NumberTally tally, NumberTally expectedTally) = (default, default);
        int leftOver = new NumberScan(values, forms, rows).Run(text, fields, 1, settled, CellKind.Quoted, ref tally);
        Assert.That(rows[..leftOver], Is.Ordered);
        Assert.That(leftOver, Is.LessThan(0.95 * Rows));
        foreach (int row in Enumerable.Range(0, Rows).Except(rows[..leftOver]))
        {
            byte[] cell = Encoding.Latin1.GetBytes(cells[row]);
            bool isSettled = PlainNumber.TryParse(cell, out PlainNumber number) && settled.Include(number);
            if (!isSettled || forms[row] != number.Form) Assert.Fail($"{cells[row]} was taken, in the form {forms[row]}");
            long expected = BitConverter.DoubleToInt64Bits(double.Parse(cells[row].Replace(',', '.'), CultureInfo.InvariantCulture));
            if (BitConverter.DoubleToInt64Bits(values[row]) != expected) Assert.Fail($"{cells[row]} was read as {values[row]}");
            expectedTally.Count(number, cell[^1], quote.Length == 0 ? CellKind.Bare : CellKind.Quoted);
        }

        Assert.That(tally, Is.EqualTo(expectedTally));
    });

    [Test]
    public void Sixteen_digits_join_in_the_same_way_on_every_processor() => Draws.ForSeeds(200, draws =>
    {
        string text = draws.Pick(Digits(draws, 16), Digits(draws, 16), new string('9', 16));
        Vector128<byte> digits = Vector128.Create([.. text.Select(digit => (byte)(digit - '0'))]);
        ulong expected = ulong.Parse(text, CultureInfo.InvariantCulture);
        Assert.That(SixteenDigits.Number(digits), Is.EqualTo(expected));
        Assert.That(SixteenDigits.PortableHalves(digits), Is.EqualTo((expected / 100_000_000) + ((expected % 100_000_000) << 32)));
    });

    [Test]
    public void A_range_passes_over_missing_values() => Draws.ForSeeds(100, draws =>
    {
        double[] values = Make.Column(draws.Below(20), _ => draws.Pick(draws.Normal(), draws.Normal(), double.NaN));
        double[] present = Array.FindAll(values, value => !double.IsNaN(value));
        double least = present.Append(double.PositiveInfinity).Min();
        double most = present.Append(double.NegativeInfinity).Max();
        Assert.That(NumberRange.Of(values), Is.EqualTo(new NumberRange(least, most, values.Length - present.Length)));
    });

    private static string Digits(Draws draws, int count) => string.Concat(Enumerable.Range(0, count).Select(_ => draws.Below(10)));

    /// <summary>A number of any length, into which another byte has now and then strayed.</summary>
    private static string Cell(Draws draws, char mark)
    {
        string whole = draws.Pick("0", "", Digits(draws, draws.Below(5)), Digits(draws, draws.Below(19)));
        string zeros = new('0', draws.Pick(0, 0, draws.Below(8)));
        string fraction = draws.Below(3) == 0 ? "" : mark + zeros + Digits(draws, draws.Below(draws.Pick(5, 22)));
        string cell = draws.Pick("", "-") + whole + fraction;
        string stray = draws.Pick(".", ",", "-", "+", "e", "/", ":", " ", "\0", "\u00B5");
        return draws.Below(8) == 0 ? cell.Insert(draws.Below(cell.Length + 1), stray) : cell;
    }
}
