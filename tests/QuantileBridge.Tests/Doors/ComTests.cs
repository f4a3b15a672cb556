using System.Globalization;
using QuantileBridge.Data;
using QuantileBridge.Tests.Data;

namespace QuantileBridge.Tests.Doors;

/// <summary>The packed COM server, registered under Wine and driven from VBScript and from C.</summary>
[Platform("Linux")]
internal sealed class ComTests
{
    private static readonly Table Small = new()
    {
        { "y", new[] { 3, 5.5, double.NaN, 8.5, 12, 13, 14.5 } },
        { "x", Enumerable.Range(1, 7) },
    };

    /// <summary>What the two clients printed, by the first word of each line.</summary>
    private Dictionary<string, string> _lines;

    [OneTimeSetUp]
    public void RunTheClients()
    {
        using var shell = new Shell();
        string output = shell.Run($"\"$ROOT/tests/com/run.sh\" {Shell.Artifact("packages/com")} {Examples.PanelPath}").Checked();
        string[] lines = output.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        _lines = lines.Select(line => line.Split(' ', 2)).ToDictionary(parts => parts[0], parts => parts[^1]);
    }

    [Test]
    public void VbScriptGetsTheCoresNumbers()
    {
        FitResult main = Examples.Panel.Fit(Estimator.IvQr, Examples.Formula, "tau=0.25,0.5", "cluster=student", "small");
        FitResult median = Small.Fit(Estimator.Qr, "y ~ x");
        using (Assert.EnterMultipleScope())
        {
            Assert.That(_lines["shape"], Is.EqualTo("4 7 estimate enrolled"));
            Assert.That(Numbers("estimates"), Is.EqualTo(main.Estimates()).Within(1e-12));
            Assert.That(Numbers("covariance")[0], Is.EqualTo(main.Covariance()![0, 2]).Within(1e-12));
            Assert.That(Numbers("range"), Is.EqualTo(median.Estimates()).Within(1e-12));
            Assert.That(Numbers("fitted"), Is.EqualTo(median.Fitted()).Within(1e-12));
            Assert.That(Numbers("predicted")[0], Is.EqualTo(median.Predict(Small)[2]).Within(1e-12));
            Assert.That(Numbers("columns"), Is.EqualTo(Small.Fit(Estimator.Ols, "y ~ x").Estimates()).Within(1e-12));
        }
    }

    [Test]
    public void DiagnosticsAndErrorsReachTheClient()
    {
        FitResult median = Small.Fit(Estimator.Qr, "y ~ x");
        using (Assert.EnterMultipleScope())
        {
            Assert.That(_lines["notes"], Is.EqualTo(string.Join(' ', median.Notes)));
            Assert.That(_lines["headings"], Is.EqualTo("code severity taus terms text"));
            Assert.That(_lines["diagnostic"], Is.EqualTo($"{median.Notes[0].Code} note y"));
            Assert.That(_lines["codes"].Split(' '), Is.EqualTo(median.Notes.Select(note => note.Code)));
            Assert.That(_lines["unpredicted"], Is.EqualTo("warning"));
            Assert.That(_lines["error"], Is.EqualTo("80040202 The data have no column 'xx'. Did you mean 'x'?"));
            Assert.That(_lines["stale"], Does.Contain("call Fit first"));
        }
    }

    [Test]
    public void EmptyUnsetsAnOption()
    {
        Assert.That(Numbers("unset"), Is.EqualTo(Examples.Panel.Fit(Estimator.Ols, "score ~ grade").Errors()).Within(1e-12));
        Assert.That((_lines["unread"], _lines["mistyped"]), Is.EqualTo(("0", "80040202")));
    }

    [Test]
    public void AClientMayAskForIDispatchAtOnce() => Assert.That((_lines["created"], _lines["dispid"]), Is.EqualTo(("0", "kept")));

    [Test]
    public void ARangeIsReadAsVbaWouldReadItAndThenReleased()
    {
        Assert.That((_lines["added"], _lines["locale"]), Is.EqualTo(("0", "1033")));
        Assert.That(_lines["areas"], Is.EqualTo("80040202"), "a Range of two areas is refused");
        Assert.That(_lines["references"], Is.EqualTo("1"), "only the client's own reference is left");
    }

    private double[] Numbers(string key) =>
        Array.ConvertAll(_lines[key].Split(' '), word => word == "empty" ? double.NaN : double.Parse(word, CultureInfo.InvariantCulture));
}

/// <summary>VBScript cannot make the arrays that Excel and VBA pass, so their conversion is called directly.</summary>
internal sealed class ComVariantTests
{
    [Test]
    public void ARangeMayCountFromOneAndHoldErrorValues()
    {
        Array cells = Array.CreateInstance(typeof(object), [4, 2], [1, 1]);
        object?[] values = ["a", "b", 1.5, 1, unchecked((int)0x800A07FA), unchecked((int)0x800A07D7), null, 3];
        foreach ((int index, object? value) in values.Index()) cells.SetValue(value, 1 + (index / 2), 1 + (index % 2));
        Table table = Com.Variants.ToTable(cells, new ReadOptions());
        Assert.That(table.Numbers("a"), Is.EqualTo(new[] { 1.5, double.NaN, double.NaN }));
        Assert.That(() => table.Numbers("b"), Throws.TypeOf<InputException>().With.Message.Contains("row 3 has '#error'"));
    }

    [Test]
    public void BlankRowsKeepTheirPlaces()
    {
        object?[,] cells = { { "id", "y" }, { "a", 1.0 }, { null, null }, { "b", 3.0 }, { null, null } };
        Table table = Com.Variants.ToTable(cells, new ReadOptions());
        Assert.That(table.Numbers("y"), Is.EqualTo(new[] { 1, double.NaN, 3, double.NaN }));
        Assert.That(table.GetText("id"), Is.EqualTo(new[] { "a", null, "b", null }));
    }

    [Test]
    public void ATitleAndATotalAreSkippedAndReported()
    {
        object?[,] cells =
        {
            { "Wages", null, null }, { null, null, null }, { "id", "y", "x" },
            { "a", 1.5, 2.0 }, { "b", 3.0, 5.0 }, { "c", 4.0, 1.0 }, { "Total", 8.5, 8.0 },
        };
        List<Note> notes = [];
        Table table = Com.Variants.ToTable(cells, new ReadOptions { OnDiagnostic = notes.Add });
        Assert.That(table.Numbers("y"), Is.EqualTo(new[] { 1.5, 3, 4 }));
        Assert.That(notes.Select(note => note.Code), Is.SupersetOf(new[] { "title-skipped", "footer-skipped" }));
    }

    [Test]
    public void LongIdsStayApart()
    {
        object[] ids = [12345678901234567890m, 12345678901234567891m, 9007199254740993L, 9007199254740992L, 7m];
        Assert.That(Com.Variants.ToColumn("id", ids, new ReadOptions()).Levels().Count, Is.EqualTo(5));
    }
}
