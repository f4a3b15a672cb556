using System.Xml.Linq;
using QuantileBridge.Cli;
using QuantileBridge.Data;
using QuantileBridge.Tests.Data;

namespace QuantileBridge.Tests.Doors;

internal sealed class CommandLineTests
{
    private static readonly string Panel = Examples.PanelPath;
    private static readonly string Zones = Places.InRepository("examples/zones.csv");

    [Test]
    public void ResultsGoToTheOutputAndNotesToTheErrorStream()
    {
        Ran json = Run("ivqr", Panel, Examples.Formula, "--tau", "0.25,0.5", "--format", "json");
        Assert.That(json.Checked(), Is.EqualTo(Examples.MainJob.ToJson() + "\n"));
        Ran ran = Run("qr", "--small", Panel, "score ~ grade + school | student");
        Assert.That(ran.Checked(), Does.Contain("Fixed effects: student (400)").And.Not.Contain("Dropped"));
        Assert.That(ran.Error, Does.StartWith("note: Dropped as absorbed by the fixed effects: 'school'."));
    }

    [Test]
    public void AGridMayStartWithAMinusSign() =>
        Assert.That(Run("ivqr", Panel, Examples.Formula, "--grid", "-1:3:0.5").Checked(), Does.Match(@"enrolled +2\.5000"));

    [TestCase(2, "Did you mean 'grade'?", "qr", "PANEL", "score ~ garde")]
    [TestCase(2, "Did you mean '--tau'?", "qr", "PANEL", "score ~ grade", "--taus", "0.5")]
    [TestCase(2, "Did you mean 'ivqr'?", "ivrq", "PANEL", "score ~ grade")]
    [TestCase(2, "in quotes", "qr", "PANEL", "score", "~", "grade")]
    [TestCase(2, "does not apply to qr", "qr", "PANEL", "score ~ grade", "--grid", "0:1:1")]
    [TestCase(2, "does not apply to compare", "compare", "PANEL", "score ~ grade", "--bands")]
    [TestCase(2, "--help", "qr", "PANEL")]
    [TestCase(2, "--tau", "qr", "PANEL", "score ~ grade", "--tau", "0.1", "--tau", "0.2")]
    [TestCase(2, "no such file", "qr", "absent.csv", "score ~ grade")]
    [TestCase(2, "folder does not exist", "qr", "PANEL", "score ~ grade", "--out", "absent/result.txt")]
    [TestCase(2, "already reads or writes", "qr", "PANEL", "score ~ grade", "--out", "PANEL")]
    [TestCase(2, "takes one of table, json", "qr", "PANEL", "score ~ grade", "--format", "xml")]
    [TestCase(2, "'sheet' does not apply", "describe", "PANEL", "--sheet", "a")]
    [TestCase(3, "fits the outcome exactly", "mmqr", "PANEL", "I(2 * grade) ~ grade")]
    public void AFailureIsOneLineAndAnExitCode(int code, string words, params string[] arguments)
    {
        Ran ran = Run(Array.ConvertAll(arguments, argument => argument == "PANEL" ? Panel : argument));
        Assert.That((ran.Code, ran.Output), Is.EqualTo((code, "")), ran.Error);
        Assert.That(ran.Error, Does.Match(@"^error: [^\n]+\n$").And.Contain(words));
    }

    [Test]
    public void AFailedRunLeavesExistingFilesUntouched()
    {
        using var shell = new Shell();
        (string result, string predictions) = (shell.Write("result.json", "old"), shell.Write("predictions.csv", "old"));
        Ran ran = Run("qr", Panel, "score ~ grade", "--out", result, "--predictions", predictions, "--new-data", Zones);
        Assert.That(ran.Code, Is.EqualTo(2));
        Assert.That(Directory.GetFiles(shell.Folder).Select(File.ReadAllText), Is.EqualTo(new[] { "old", "old" }));
    }

    [Test]
    public void ResultsPredictionsAndEffectsAreWrittenAsData([Values("csv", "dta")] string extension)
    {
        using var shell = new Shell();
        string[] files = [.. ((string[])["result", "predictions", "effects"]).Select(name => shell.PathOf($"{name}.{extension}"))];
        string[] outputs = ["--out", files[0], "--predictions", files[1], "--effects", files[2]];
        Run(["ivqr", Panel, Examples.Formula, "--tau", "0.25,0.5", "--format", extension == "csv" ? "tidy" : "dta", .. outputs]).Checked();
        Assert.That(DataFile.Read(files[0]).Numbers("std_error"), Is.EqualTo(Examples.MainJob.Errors()));
        Assert.That(DataFile.Read(files[1]).Numbers("fitted_q25").SequenceEqual(Examples.MainJob.Fitted(0.25)));
        Assert.That(DataFile.Read(files[2]).Numbers("effect_q50"), Is.EqualTo(Examples.MainJob.Effects(0.5)["student"].Values));
    }

    [Test]
    public void TheStagesRunSeparately()
    {
        using var shell = new Shell();
        string[] groups = ["--group", "zone,year", "--difference", "year", "--group-data", Zones];
        string[] model = ["log_wage ~ 1 | imports ~ imports_elsewhere", "--micro", "educ", "--tau", "0.2,0.8", .. groups];
        string wages = Places.InRepository("examples/wages.csv"), first = shell.PathOf("first.csv");
        Run(["groupqr", wages, .. model, "--stage", "first", "--out", first]).Checked();
        string inOneStep = Run(["groupqr", wages, .. model]).Checked();
        Assert.That(Run(["groupqr", first, .. model, "--stage", "second"]).Checked(), Is.EqualTo(inOneStep).And.Contain("Groups: 120"));
    }

    [Test]
    public void MinimumDistanceRunsInStagesToo()
    {
        using var shell = new Shell();
        string[] model = ["score ~ grade", "--group", "school"];
        string first = shell.PathOf("first.csv");
        Run(["mdqr", Panel, .. model, "--stage", "first", "--out", first]).Checked();
        Assert.That(Run(["mdqr", first, .. model, "--stage", "second"]).Checked(), Is.EqualTo(Run(["mdqr", Panel, .. model]).Checked()));
    }

    [Test]
    public void CompareAddsTheMethodsThatAreAskedFor() =>
        Assert.That(Run("compare", Panel, "score ~ grade | student", "--also", "canay").Checked(), Does.Contain("canay").IgnoreCase);

    [Test]
    public void DescribeShowsTypesAndMissingCounts()
    {
        using var shell = new Shell();
        string output = Run("describe", shell.Write("data.csv", "wage,state,age\n1.5,NY,30\nNA,CA,old\n2.5,,41\n")).Checked();
        Assert.That(output, Does.Match(@"wage +numeric +1 +1.5 to 2.5").And.Match(@"state +text +1 +2 levels"));
        Assert.That(output, Does.Match(@"age +unreadable +0 .*line 3 has 'old'"));
    }

    [Test]
    public void TheNativeCommandDrawsWellFormedPlotsOfAnyName()
    {
        using var shell = new Shell();
        shell.Write("data.csv", File.ReadAllText(Panel).Replace("enrolled", "<b>&x_{1}", StringComparison.Ordinal));
        const string formula = "score ~ grade | student | `<b>&x_{1}` ~ offered";
        shell.Run($"{Shell.Artifact("bin/qbridge")} ivqr data.csv '{formula}' --tau 0.25,0.75 --bands --weak-iv --plot plot.svg").Checked();
        XElement[] elements = [.. XDocument.Load(shell.PathOf("plot.svg")).Descendants()];
        IEnumerable<string> texts = elements.Where(element => element.Name.LocalName == "text").Select(element => element.Value);
        Assert.That(texts, Is.SupersetOf(new[] { "`<b>&x_{1}`", "grade", "Wald profile at 0.75: `<b>&x_{1}`" }));
        Assert.That(elements.Count(element => element.Name.LocalName == "polygon"), Is.GreaterThanOrEqualTo(6));
        Assert.That(elements.Select(element => (string?)element.Attribute("id")).OfType<string>(), Is.Unique);
    }

    [Test]
    public void LongWorkShowsProgressOnATerminalOnly([Values] bool terminal)
    {
        var error = new StringWriter();
        var screen = new Terminal(Stream.Null, TextWriter.Null, error, terminal);
        Thread.Sleep(300);
        screen.Report(new FitProgress("bootstrap", 5, 999));
        screen.ClearProgress();
        Assert.That(error.ToString(), Is.EqualTo(terminal ? $"\rbootstrap: 5 of 999\r{new string(' ', 19)}\r" : ""));
    }

    internal static Ran Run(params string[] arguments)
    {
        (StringWriter output, StringWriter error) = (new(), new() { NewLine = "\n" });
        return new Ran(App.Run(arguments, new Terminal(Stream.Null, output, error, false), default), output.ToString(), error.ToString());
    }
}
