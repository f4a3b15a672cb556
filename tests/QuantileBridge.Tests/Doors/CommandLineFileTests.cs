using QuantileBridge.Data;
using QuantileBridge.Data.Output;
using QuantileBridge.Tests.Data;

namespace QuantileBridge.Tests.Doors;

/// <summary>The command never destroys a file, and a file holds what its name says.</summary>
[Platform("Linux")]
internal sealed class CommandLineFileTests
{
    private const string Data = "y,x\n1,1\n3,2\n2,3\n5,4\n4,5\n";

    private Shell _shell;

    [SetUp]
    public void MakeFolder()
    {
        _shell = new Shell();
        _shell.Write("data.csv", Data);
    }

    [TearDown]
    public void CleanUp() => _shell.Dispose();

    [TestCase("ln -s . here; q ols here/data.csv 'y ~ x' --out data.csv")]
    [TestCase("ln -s data.csv link.csv; fit --predictions link.csv")]
    [TestCase("ln data.csv hard.csv; fit --out hard.csv")]
    [TestCase("mkdir -p a/b; ln -s a/b deep; fit --out deep/../../data.csv")]
    [TestCase("q ols - 'y ~ x' --out data.csv < data.csv")]
    [TestCase("cat data.csv | q ols - 'y ~ x' --out data.csv")]
    [TestCase("q describe <(cat data.csv) --out data.csv")]
    [TestCase("fit >> data.csv")]
    [TestCase("fit --out /dev/fd/3 3>> data.csv")]
    [TestCase("cp data.csv other.csv; q ols other.csv 'y ~ x' --new-data data.csv --predictions ./data.csv")]
    [TestCase("ln -s . here; fit --out new.csv --predictions here/new.csv")]
    [TestCase("fit --predictions new.csv > new.csv")]
    public void AnOutputIsNeverAnInputOrAnotherOutput(string script)
    {
        Ran ran = Run(script);
        Assert.That((ran.Code, Text("data.csv")), Is.EqualTo((2, Data)), ran.Error);
        Assert.That(ran.Error, Does.Contain("already reads or writes"));
    }

    [Test]
    public void NamesThatDifferInCaseAreOneWhereTheFolderIgnoresIt([Values] bool ignoresCase)
    {
        FilePlace lower = FilePlace.Of(_shell.PathOf("new.csv"));
        Assert.That(FilePlace.Of(_shell.PathOf("New.csv")).IsSameFile(lower, ignoresCase), Is.EqualTo(ignoresCase));
    }

    [TestCase("fit --out /dev/stdout >> log")]
    [TestCase("fit --out /dev/fd/3 3>> log")]
    [TestCase("mkfifo pipe; cat pipe >> log & fit --out pipe; wait; test -p pipe")]
    [TestCase("fit --out /dev/null --predictions /dev/null; test -c /dev/null; fit >> log")]
    public void DevicesAndPipesAreWrittenTo(string script)
    {
        Run("echo earlier > log; " + script).Checked();
        Assert.That(Text("log"), Does.StartWith("earlier\nLeast squares"));
    }

    [TestCase("fit --out old.json --predictions /dev/full", 2)]
    [TestCase("touch empty.csv; fit --out old.json --predictions empty.csv --new-data absent.csv", 2)]
    [TestCase("fit --predictions old.json > /dev/full", 2)]
    [TestCase("q ols data.csv 'y ~ nope' --out old.json 2> /dev/full", 2)]
    public void AFailedRunReplacesNothing(string script, int code)
    {
        _shell.Write("old.json", "old");
        Assert.That((Run(script).Code, Text("old.json")), Is.EqualTo((code, "old")));
        Assert.That(Directory.GetFiles(_shell.Folder, ".qbridge*"), Is.Empty);
    }

    [TestCase("INT", 130)]
    [TestCase("TERM", 143)]
    public void ASignalReplacesNothing(string signal, int code)
    {
        // Nobody reads the pipe, so the run waits there with its other output written and not yet in place.
        _shell.Write("old.json", "old");
        Ran ran = Run($"""
            mkfifo pipe
            env --default-signal=INT $command ols data.csv 'y ~ x' --out old.json --predictions pipe &
            until [ -n "$(find . -name '.qbridge*' -size +0 2> /dev/null)" ]; do kill -0 $!; sleep 0.05; done
            kill -{signal} $!
            wait $!
            """);
        Assert.That((ran.Code, Text("old.json")), Is.EqualTo((code, "old")));
        Assert.That(Directory.GetFiles(_shell.Folder, ".qbridge*"), Is.Empty);
    }

    [Test]
    public void WhenTheLastFileCannotBeReplacedTheOthersArePutBack()
    {
        using (var files = new PendingFiles(CancellationToken.None))
        {
            foreach (string name in (string[])["data.csv", "new.csv", "blocked"])
            {
                files.Reserve(_shell.PathOf(name)).Write(stream => stream.WriteByte(1));
            }

            Directory.CreateDirectory(_shell.PathOf("blocked"));
            Assert.That(files.Commit, Throws.TypeOf<InputException>());
        }

        Assert.That(Directory.GetFiles(_shell.Folder).Select(File.ReadAllText), Is.EqualTo(new[] { Data }));
    }

    [Test]
    public void ALinkIsWrittenThroughAndPermissionsStay()
    {
        string seen = Run("echo old > real; chmod 640 real; ln -s real link; fit --out link; test -L link; stat -c %a real").Checked();
        Assert.That((seen, Text("real")[..5]), Is.EqualTo(("640\n", "Least")));
    }

    [TestCase("--out", "r.xlsx", "PK")]
    [TestCase("--out", "r.tsv", "block\ttau")]
    [TestCase("--out", "r.json.gz", "\u001F")]
    [TestCase("--predictions", "p.json", "[")]
    [TestCase("--predictions", "p.DTA", "<stata_dta>")]
    public void AFileHoldsWhatItsExtensionSays(string flag, string name, string start)
    {
        Fit(flag, _shell.PathOf(name)).Checked();
        Assert.That(Text(name), Does.StartWith(start));
    }

    [TestCase("--out", "r.pdf")]
    [TestCase("--out", "r.svg")]
    [TestCase("--out", "r.csv", "--format", "json")]
    [TestCase("--out", "r.txt", "--format", "dta")]
    [TestCase("--predictions", "p.parquet")]
    [TestCase("--predictions", "p.tex")]
    [TestCase("--plot", "p.csv")]
    public void OrItIsNotWritten(string flag, string name, params string[] more)
    {
        Ran ran = Fit([flag, _shell.PathOf(name), .. more]);
        Assert.That((ran.Code, File.Exists(_shell.PathOf(name))), Is.EqualTo((2, false)));
        Assert.That(ran.Error, Does.Contain("extension"));
    }

    [Test]
    public void AwkwardGroupsSurviveBetweenTheStages([Values("csv", "tsv", "dta")] string extension)
    {
        string[] groups = ["-5 to 0", "+65 years", "NA", "007", "7", "a ", "a", "10.10"];
        var micro = new Table
        {
            { "g", Enumerable.Range(0, 40).Select(i => groups[i / 5]) },
            { "region", Enumerable.Range(0, 40).Select(i => $"{i / 15}") },
            { "y", Make.Column(40, i => i * i % 23) },
        };
        DataFile.Write(micro, _shell.PathOf("micro.dta"));
        DataFile.Write(new Table { { "g", groups }, { "x", [1, 4, 2, 8, 5, 7, 3, 9] } }, _shell.PathOf("groups.csv"));
        string[] model = ["y ~ x + region", "--group", "g", "--group-data", _shell.PathOf("groups.csv")];
        string first = _shell.PathOf("first." + extension);
        CommandLineTests.Run(["groupqr", _shell.PathOf("micro.dta"), .. model, "--stage", "first", "--out", first]).Checked();
        string inOneStep = CommandLineTests.Run(["groupqr", _shell.PathOf("micro.dta"), .. model]).Checked();
        Assert.That(inOneStep, Does.Contain("Groups: 8").And.Contain("region2"));
        Assert.That(CommandLineTests.Run(["groupqr", first, .. model, "--stage", "second"]).Checked(), Is.EqualTo(inOneStep));
    }

    [Test]
    public void AReadersWarningIsSaidOnceAndStaysInTheResult()
    {
        string file = _shell.Write("codes.csv", "id,y\n007,1\n7,2\n8,4\n8,7\n");
        Ran ran = CommandLineTests.Run("ols", file, "y ~ factor(id)", "--format", "json");
        Assert.That(ran.Checked(), Does.Contain("\"codes-merged\""));
        Assert.That(ran.Error.Split('\n'), Has.One.StartsWith("warning: In the column 'id'"));
    }

    [Test]
    public void StataDatesAndLabelsMeetTheirCsvForms()
    {
        _shell.RunR("""
            d <- data.frame(date = as.Date("2020-01-01") + rep(0:3, each = 5), y = (1:20)^2 %% 13)
            d$sex <- haven::labelled(rep(1:2, 10), c(male = 1L, female = 2L))
            haven::write_dta(d, "d.dta")
            write.csv(data.frame(date = unique(d$date), x = c(1, 3, 2, 5)), "groups.csv", row.names = FALSE)
            """);
        Assert.That(Run("q groupqr d.dta 'y ~ x' --group date --group-data groups.csv").Checked(), Does.Contain("Groups: 4"));
        _shell.Write("new.csv", "sex\n1\n2\n");
        string predictions = Run("q ols d.dta 'y ~ factor(sex)' --new-data new.csv --predictions - --out /dev/null").Checked();
        double[] means = Make.Column(2, sex => Enumerable.Range(0, 10).Average(i => Math.Pow((2 * i) + sex + 1, 2) % 13));
        Assert.That(Reading.Of(predictions).Table.Numbers("fitted"), Is.EqualTo(means).Within(1e-12));
    }

    private string Text(string name) => File.ReadAllText(_shell.PathOf(name));

    private Ran Fit(params string[] options) => CommandLineTests.Run(["qr", _shell.PathOf("data.csv"), "y ~ x", .. options]);

    /// <summary>Runs a script in which q is the native command, and fit is a model of data.csv.</summary>
    private Ran Run(string script) => _shell.Run($$"""
        command={{Shell.Artifact("bin/qbridge")}}
        q() { $command "$@"; }
        fit() { q ols data.csv 'y ~ x' "$@"; }
        {{script}}
        """);
}
