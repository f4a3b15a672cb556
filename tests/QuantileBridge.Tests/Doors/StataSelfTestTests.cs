using System.Text.RegularExpressions;

namespace QuantileBridge.Tests.Doors;

/// <summary>The first part of qbridge_selftest.do, whose expected values come from R, run in the mock.</summary>
[Category("Plugin")]
internal sealed partial class StataSelfTestTests
{
    [Test]
    public void TheSelfTestsExpectedValuesAreThePlugins()
    {
        string[] lines = File.ReadAllLines(Places.InRepository("interop/stata/ado/qbridge_selftest.do"));
        using var stata = new MockStata(Input(lines));
        int checks = 0;
        foreach (string line in lines.TakeWhile(line => !line.StartsWith("* The usual spellings", StringComparison.Ordinal)))
        {
            if (line.StartsWith("qbridge ", StringComparison.Ordinal)) stata.Fit(line["qbridge ".Length..]);
            if (Expectation().Match(line) is not { Success: true } expected) continue;
            string stripe = expected.Groups["stripe"].Value;
            double found = expected.Groups["kind"].Value == "b" ? stata.Coefficient(stripe) : stata.Error(stripe);
            Assert.That(found, Is.EqualTo(MockStata.Number(expected.Groups["value"].Value)).Within(1e-8), line);
            checks++;
        }

        Assert.That(checks, Is.GreaterThan(10));
    }

    private static Table Input(string[] lines)
    {
        const string opening = "input double(";
        string[] block = [.. lines.SkipWhile(line => !line.StartsWith(opening, StringComparison.Ordinal)).TakeWhile(line => line != "end")];
        string[][] rows = Array.ConvertAll(block[1..], line => line.Split(' '));
        var table = new Table();
        foreach ((int index, string name) in block[0][opening.Length..^1].Split(' ').Index())
            table.Add(name, Array.ConvertAll(rows, row => MockStata.Number(row[index])));
        return table;
    }

    [GeneratedRegex(@"^expect _(?<kind>b|se)\[(?<stripe>\S+)\] (?<value>\S+)$")]
    private static partial Regex Expectation();
}
