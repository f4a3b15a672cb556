using System.Text.Json.Nodes;
using MathNet.Numerics.Distributions;
using QuantileBridge.Data;

namespace QuantileBridge.Tests.Doors;

/// <summary>
/// The released command-line script still runs, and writes every field that it wrote then. The README in tests/released
/// says which numbers may move, and why.
/// </summary>
[Platform("Linux")]
internal sealed class ReleaseJsonTests
{
    private const double Rounding = 1e-8;

    private static readonly string Released = Places.InRepository("tests/released");
    private static readonly string[] Errors = ["std_error", "p_value", "conf_low", "conf_high", "vcov"];
    private static readonly string[] Estimates = ["estimate", .. Errors];

    private Shell _shell;

    [OneTimeSetUp]
    public void RunTheScript()
    {
        _shell = new Shell();
        string program = Path.Combine(AppContext.BaseDirectory, "qbridge.dll");
        _shell.Run($$"""
            qbridge() { dotnet '{{program}}' "$@"; }
            export -f qbridge
            bash '{{Released}}/commands.sh' "$ROOT/examples"
            """).Checked();
    }

    [OneTimeTearDown]
    public void RemoveItsFiles() => _shell.Dispose();

    [Test]
    public void UntiedFitsAreUnchanged([Values("qr", "qr-effects", "ivqr-grid", "mmqr", "ols", "groupqr", "second")] string name) =>
        AssertKept(Then(name), Now(name), name, moving: []);

    [Test]
    public void ATiedFitKeepsItsObjective() => AssertTiedFit(Then("qr-tied"), Now("qr-tied"));

    [Test]
    public void AnIvRootStaysNearby() => AssertNearbyRoot(Then("ivqr"), Now("ivqr"));

    [Test]
    public void AWeakInstrumentSetHoldsTheEstimate()
    {
        JsonNode now = Now("ivqr-weak");
        AssertNearbyRoot(Then("ivqr-weak"), now);

        JsonNode set = now["weak_iv"]![0]!;
        double estimate = Number(now["coefficients"]![0]!, "estimate");

        // An unbounded end is null.
        bool Holds(JsonNode? piece) => !((double?)piece![0] > estimate || (double?)piece[1] < estimate);
        Assert.That(set["intervals"]!.AsArray().Count(Holds), Is.EqualTo(1));
        Assert.That(set["profile"]!.AsArray().Select(point => point!.AsArray().Count), Is.Not.Empty.And.All.EqualTo(2));
    }

    [Test]
    public void TheBootstrapKeepsItsEstimates()
    {
        AssertKept(Then("qr-bootstrap"), Now("qr-bootstrap"), "qr-bootstrap", moving: Errors);
        AssertClose(Then("qr-bootstrap"), Now("qr-bootstrap"), estimates: Rounding, errors: 0.25);
    }

    [Test]
    public void TheJackknifeStaysWithinAnError()
    {
        AssertKept(Then("mmqr-jackknife"), Now("mmqr-jackknife"), "mmqr-jackknife", moving: [.. Estimates, "objective"]);
        AssertClose(Then("mmqr-jackknife"), Now("mmqr-jackknife"), estimates: 1, errors: 0.25);
    }

    [Test]
    public void AComparisonKeepsEveryFit()
    {
        JsonNode then = Then("compare");
        JsonNode now = Now("compare");
        AssertKept(then, now, "compare", moving: ["quantiles"]);
        foreach ((JsonNode? old, JsonNode? current) in then["fits"]!.AsArray().Zip(now["fits"]!.AsArray()))
        {
            JsonNode quantiles = old!["quantiles"]!;
            if ((string?)quantiles["estimator"] == "ivqr") AssertNearbyRoot(quantiles, current!["quantiles"]!);
            else AssertTiedFit(quantiles, current!["quantiles"]!);
        }
    }

    [TestCase("tidy.csv")]
    [TestCase("first.csv", "estimate", "std_error")]
    public void TablesKeepTheirColumns(string file, params string[] moving)
    {
        Table then = DataFile.Read($"{Released}/written/{file}");
        Table now = DataFile.Read(_shell.PathOf(file));
        Assert.That(now.Names.Take(then.Names.Count), Is.EqualTo(then.Names));
        foreach (string name in then.Names.Except(moving))
        {
            if (then.IsNumeric(name)) Assert.That(now.Numbers(name), Is.EqualTo(then.Numbers(name)).Within(Rounding), name);
            else Assert.That(now.GetText(name), Is.EqualTo(then.GetText(name)), name);
        }
    }

    /// <summary>The release noted a possible tie in 17 groups, each with two taus.</summary>
    [Test]
    public void OnlyTheTiedGroupsOfAFirstStageMove()
    {
        double[] then = DataFile.Read($"{Released}/written/first.csv").Numbers("estimate");
        double[] now = DataFile.Read(_shell.PathOf("first.csv")).Numbers("estimate");
        int moved = then.Zip(now).Count(pair => Math.Abs(pair.First - pair.Second) > Rounding);
        Assert.That(moved, Is.AtMost(17 * 2));
    }

    private static JsonNode Then(string name) => JsonNode.Parse(File.ReadAllText($"{Released}/written/{name}.json"))!;

    private static double Number(JsonNode node, string field) => (double)node[field]!;

    private static void AssertTiedFit(JsonNode then, JsonNode now)
    {
        AssertKept(then, now, "a tied fit", moving: Estimates);
        AssertClose(then, now, estimates: 0.25, errors: 0.1);
    }

    private static void AssertNearbyRoot(JsonNode then, JsonNode now)
    {
        AssertKept(then, now, "an IV fit", moving: [.. Estimates, "objective", "intervals", "profile"]);
        AssertClose(then, now, estimates: 0.25, errors: 0.1);
    }

    /// <summary>Estimates moved by at most so many errors, errors by at most that share, and the other fields follow from them.</summary>
    private static void AssertClose(JsonNode then, JsonNode now, double estimates, double errors)
    {
        double critical = Normal.InvCDF(0, 1, (1 + Number(now, "level")) / 2);
        for (int i = 0; i < then["coefficients"]!.AsArray().Count; i++)
        {
            JsonNode old = then["coefficients"]![i]!;
            JsonNode current = now["coefficients"]![i]!;
            double estimate = Number(current, "estimate");
            double error = Number(current, "std_error");
            Assert.That(estimate, Is.EqualTo(Number(old, "estimate")).Within(estimates * error));
            Assert.That(error, Is.EqualTo(Number(old, "std_error")).Within(errors * error));

            Assert.That((double)now["vcov"]![i]![i]!, Is.EqualTo(error * error).Within(Rounding));
            Assert.That(Number(current, "conf_low"), Is.EqualTo(estimate - (critical * error)).Within(Rounding));
            Assert.That(Number(current, "conf_high"), Is.EqualTo(estimate + (critical * error)).Within(Rounding));
            Assert.That(Number(current, "p_value"), Is.EqualTo(2 * Normal.CDF(0, 1, -Math.Abs(estimate / error))).Within(Rounding));
        }
    }

    /// <summary>Every recorded field is there and of its kind. Its value is the same too, unless it is named as moving.</summary>
    private static void AssertKept(JsonNode? then, JsonNode? now, string path, string[] moving)
    {
        Assert.That(now?.GetValueKind(), Is.EqualTo(then?.GetValueKind()), path);
        switch (then)
        {
            case JsonObject fields:
                AssertFieldsKept(fields, now!.AsObject(), path, moving);
                break;
            case JsonArray items:
                Assert.That(now!.AsArray(), Has.Count.EqualTo(items.Count), path);
                for (int i = 0; i < items.Count; i++) AssertKept(items[i], now[i], $"{path}[{i}]", moving);
                break;
            case JsonValue value when value.TryGetValue(out double number):
                Assert.That((double)now!, Is.EqualTo(number).Within((Rounding * Math.Abs(number)) + 1e-14), path);
                break;
            case JsonValue value:
                Assert.That(now!.ToString(), Is.EqualTo(value.ToString()), path);
                break;
        }
    }

    private static void AssertFieldsKept(JsonObject then, JsonObject now, string path, string[] moving)
    {
        foreach ((string name, JsonNode? value) in then)
        {
            Assert.That(now.ContainsKey(name), $"{path} lacks {name}");

            // Notes are prose: they stay a list of texts, in whatever words.
            if (name == "notes") Assert.That(now[name]!.AsArray().Select(note => (string?)note), Has.None.Null, path);
            else if (moving.Contains(name)) Assert.That(now[name]?.GetValueKind(), Is.EqualTo(value?.GetValueKind()), $"{path}.{name}");
            else AssertKept(value, now[name], $"{path}.{name}", moving);
        }
    }

    private JsonNode Now(string name) => JsonNode.Parse(File.ReadAllText(_shell.PathOf(name + ".json")))!;
}
