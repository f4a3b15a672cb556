using System.Globalization;
using System.Text.RegularExpressions;
using QuantileBridge.Data;
using QuantileBridge.Hosting;
using QuantileBridge.Tests.Data;

namespace QuantileBridge.Tests.Doors;

/// <summary>The packed plugin, in a mock of Stata, against the core.</summary>
[Category("Plugin")]
internal sealed partial class StataPluginTests
{
    private static readonly Table Panel = Make.Panel(40, 9).With("x", Make.Column(360, i => i is 10 or 21 ? double.NaN : Math.Sin(i))).With("big", Make.Column(360, i => i / 9 % 2));
    private Shell _shell;

    [OneTimeSetUp]
    public void MakeFolder() => _shell = new Shell();

    [OneTimeTearDown]
    public void CleanUp() => _shell.Dispose();

    [TestCase("qr y x d, quantiles(25 .5 97.5) vce(iid) bandwidth(bofinger)", "y ~ x + d", "tau=0.25,0.5,0.975;vcov=iid;bandwidth=bofinger")]
    [TestCase("qr y x d [fweight=count], noconstant kernel(uniform) small level(90)", "y ~ 0 + x + d", "weights=count;weight-type=frequency;kernel=uniform;small;level=0.9")]
    [TestCase("qr y x d, absorb(id) penalty(0.5) reps(20) seed(3) threads(1)", "y ~ x + d | id", "penalty=0.5;reps=20;seed=3")]
    [TestCase("ivqr y x (d = w w2) [pweight=weight], absorb(i.id region#year) vce(cl id) singletons(drop)", "y ~ x | id + region^year | d ~ w + w2", "weights=weight;cluster=id;singletons=drop")]
    [TestCase("ivqr y(d=w)x, grid(0:2:0.1) robust cluster(id year)", "y ~ x | d ~ w", "grid=0:2:0.1;cluster=id,year")]
    [TestCase("mmqr y x d, absorb(id year) quantiles(25 75) vce(gls) jackknife", "y ~ x + d | id + year", "tau=0.25,0.75;vcov=gls;jackknife")]
    [TestCase("groupqr y (big = ), group(id) micro(x d) target(d) internal(w) grouperrors", "y ~ 1 | big ~ 1", "group=id;micro=x + d;target=d;internal=w")]
    [TestCase("ols y x (d = w), absorb(id) vce(boot) reps(25) seed(1)", "y ~ x | id | d ~ w", "vcov=bootstrap;reps=25;seed=1")]
    public void EveryEstimatorGivesTheCoresNumbers(string command, string formula, string options)
    {
        using MockStata stata = Open(Panel);
        Assert.That(stata.Run(command), Is.Zero, stata.Printed);
        AssertPosted(stata, Panel.Fit(Enum.Parse<Estimator>(command.Split(' ')[0], ignoreCase: true), formula, options.Split(';')));
    }

    [Test]
    public void IfInAndMissingValuesDecideTheSample()
    {
        using MockStata stata = Open(Panel);
        stata.Send("in 10 300");
        Assert.That(stata.Run("qr y x, absorb(id) generate(fit)", row => row % 5 != 1), Is.Zero, stata.Printed);
        bool Selected(int row) => row is >= 9 and < 300 && row % 5 != 1;
        FitResult fit = Panel.With("y", [.. Panel.Numbers("y").Select((y, row) => Selected(row) ? y : double.NaN)]).Fit(Estimator.Qr, "y ~ x | id");
        AssertPosted(stata, fit);
        Assert.That(stata.Printed, Does.Contain("1 row left out for missing values (x: 1)"));
        Assert.That(stata.Values("fit_q50"), Is.EqualTo(fit.Fitted()).Within(1e-12));
        Assert.That(stata.Values("__touse")[9..300], Is.EqualTo(fit.Fitted()[9..300].Select(value => double.IsNaN(value) ? 0 : 1)));
    }

    [Test]
    public void BaseAndDroppedTermsStayInTheCoefficientsAsZeros()
    {
        using MockStata stata = Open(Panel);
        Assert.That(stata.Run("qr y i.count big, absorb(id) quantiles(30)"), Is.Zero, stata.Printed);
        double[] slopes = Panel.Fit(Estimator.Qr, "y ~ factor(count) | id", "tau=0.3").Estimates();
        Assert.That(stata.Local("stripes"), Is.EqualTo("q30:1b.count q30:2.count q30:3.count q30:big"));
        Assert.That(stata.Values("__b"), Is.EqualTo(new[] { 0, slopes[0], slopes[1], 0 }).Within(1e-12));
        Assert.That(stata.Values("__V").Select(value => value != 0).Chunk(4).Select(row => row.Count(nonZero => nonZero)), Is.EqualTo(new[] { 0, 2, 2, 0 }));
    }

    [Test]
    public void TestsSetsAndBandsComeBack()
    {
        using MockStata stata = Open(Panel);
        Assert.That(stata.Run("ivqr y x (d = w), quantiles(30 70) bands tests weakiv wald(d[0.3] = d[0.7])"), Is.Zero, stata.Printed);
        FitResult fit = Panel.Fit(Estimator.IvQr, "y ~ x | d ~ w", "tau=0.3,0.7", "bands", "tests", "weak-iv", "wald=d[0.3] = d[0.7]");
        double[] Table(string name) => Array.ConvertAll(stata.Local(name + "_values").Split(',', '\\'), Number);
        Assert.That(stata.Local("tests_rows"), Is.EqualTo("no_effect:d constant_effect:d dominance:d exogeneity:d"));
        Assert.That(Table("tests"), Is.EqualTo(fit.Tests.Take(4).SelectMany(test => new[] { test.Statistic, test.PValue })).Within(1e-9));
        Assert.That(Table("weakiv"), Is.EqualTo(fit.WeakIvSets.SelectMany(set => set.Intervals).SelectMany(piece => new[] { piece.Low, piece.High })).Within(1e-9));
        Assert.That(stata.Values("__extras")[0], Is.EqualTo(fit["d", 0.3].BandLow).Within(1e-9));
        Assert.That(stata.Local("scalars"), Does.StartWith("n_q 2 q1 0.3 q2 0.7 converged 1 wald_chi2 "));
    }

    [Test]
    public void GroupDataComeFromAFile()
    {
        DataFile.Write(Examples.Zones, _shell.PathOf("zones.dta"));
        using MockStata stata = Open(Examples.Wages);
        Assert.That(stata.Run($"groupqr log_wage (imports = imports_elsewhere), group(zone year) micro(educ) difference(year) absorb(year) groupweights(population) cluster(state) groupdata({_shell.PathOf("zones")})"), Is.Zero, stata.Printed);
        FitOptions options = Make.Options("group=zone,year", "micro=educ", "difference=year", "group-weights=population", "cluster=state") with { GroupData = Examples.Zones };
        AssertPosted(stata, new Model(Estimator.GroupQr, "log_wage ~ 1 | year | imports ~ imports_elsewhere", options).Fit(Examples.Wages));
        Assert.That(stata.Values("__touse"), Has.All.EqualTo(1));
    }

    [Test]
    public void ATextRegressorFromTheGroupDataIsRefused()
    {
        DataFile.Write(new Table().Add("id", Make.Column(40, i => i)).Add("kind", [.. Enumerable.Range(0, 40).Select(i => i % 2 == 0 ? "even" : "odd")]), _shell.PathOf("kinds.dta"));
        using MockStata stata = Open(Panel);
        Assert.That(stata.Run($"groupqr y kind, group(id) groupdata({_shell.PathOf("kinds")})"), Is.EqualTo(109), stata.Printed);
        Assert.That(stata.Printed, Does.Contain("kindodd"));
    }

    [Test]
    public void AVariableTooManyIsRefusedBeforeAnyIsWritten()
    {
        using MockStata stata = Open(Panel);
        Assert.That(stata.Run("qr y x"), Is.Zero);
        Assert.That(stata.Send("call y x d __touse if __selected , fit __b __V __extras"), Has.Some.EqualTo("code 103"));
        Assert.That(stata.Values("d"), Is.EqualTo(Panel.Numbers("d")));
    }

    [TestCase("qr y x, quantiles(150)", 198, "strictly between")]
    [TestCase("qr y x, jackknife", 198, "does not apply to qr")]
    [TestCase("qr y x, vce({err}$x)", 198, "{c -(}err{c )-}{c S|}x")]
    [TestCase("lasso y x", 198, "takes one of")]
    [TestCase("ivqr y (d = w", 198, "unbalanced")]
    [TestCase("ivqr y (d x = w)", 481, "Too few instruments")]
    [TestCase("qr y x [pweight=d]", 459, "cannot be negative")]
    [TestCase("qr y gone", 2000, "sample is empty")]
    [TestCase("qr y x, absorb(strl)", 109, "strL")]
    [TestCase("mmqr id big, absorb(id year)", 459, "No term is left")]
    [TestCase("mmqr year year2", 498, "exactly")]
    public void AFailureHasStatasCodeAndOurMessage(string command, int code, string words)
    {
        using MockStata stata = Open(Panel.With("gone", Make.Column(360, _ => double.NaN)).With("year2", Panel.Numbers("year")).Add("strl", Panel.GetText("region")));
        Assert.That(stata.Run(command), Is.EqualTo(code), stata.Printed);
        Assert.That(stata.Printed, Does.StartWith("error ").And.Contain(words));
    }

    [Test]
    public void BreakStopsTheFitAndThePluginSurvivesUnloading()
    {
        using MockStata stata = Open(Panel);
        stata.Send("break");
        Assert.That(stata.Run("ivqr y x (d = w), quantiles(10 20 30 40 50) vce(bootstrap) reps(100000)"), Is.EqualTo(1));
        for (int round = 0; round < 3; round++)
        {
            stata.Send("reload");
            Assert.That(stata.Run("qr y x, quantiles(10 50 90)"), Is.Zero);
        }
    }

    [Test]
    public void AnotherVersionOfTheAdoFileIsRefused()
    {
        using MockStata stata = Open(Panel);
        Assert.That(stata.Send("call , parse 0.0.0"), Has.Some.Contains("restart Stata").And.Some.EqualTo("code 498"));
    }

    [Test]
    public void TheSelfTestsExpectedValuesAreThePlugins()
    {
        string[] lines = File.ReadAllLines(Shell.Artifact("packages/stata/qbridge_selftest.do"));
        int input = Array.FindIndex(lines, line => line.StartsWith("input", StringComparison.Ordinal)), checks = 0;
        string[][] rows = [.. lines.Skip(input + 1).TakeWhile(line => line != "end").Select(line => line.Split(' '))];
        using MockStata stata = Open(lines[input]["input double(".Length..^1].Split(' ').Index().Aggregate(new Table(), (table, name) => table.Add(name.Item, Array.ConvertAll(rows, row => Number(row[name.Index])))));
        foreach (string line in lines)
        {
            if (line.StartsWith("qbridge ", StringComparison.Ordinal)) Assert.That(stata.Run(line[8..]), Is.Zero, line);
            if (Expectation().Match(line) is not { Success: true } expected) continue;
            double[] b = stata.Values("__b");
            int column = stata.Column(expected.Groups[2].Value);
            Assert.That(expected.Groups[1].Value == "b" ? b[column] : Math.Sqrt(stata.Values("__V")[column * (b.Length + 1)]), Is.EqualTo(Number(expected.Groups[3].Value)).Within(1e-8), line);
            checks++;
        }

        Assert.That(checks, Is.GreaterThan(10));
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static void AssertPosted(MockStata stata, FitResult fit)
    {
        int[] columns = [.. fit.Coefficients.Select(c => stata.Column((c.Block == Block.Mean ? "" : ResultFields.EquationName(c) + ":") + (c.Term == "(Intercept)" ? "_cons" : c.Term)))];
        (double[] b, double[] v) = (stata.Values("__b"), stata.Values("__V"));
        Assert.That(columns, Is.EquivalentTo(Enumerable.Range(0, b.Length)), stata.Local("stripes"));
        Assert.That(columns.Select(j => b[j]), Is.EqualTo(fit.Estimates()).Within(1e-10));
        Assert.That(columns.SelectMany(i => columns.Select(j => v[(i * b.Length) + j])), Is.EqualTo(fit.Covariance()!.Cast<double>()).Within(1e-10));
        Assert.That(stata.Local("nobs"), Is.EqualTo(Words.Exact(fit.Observations)));
        Assert.That(stata.Local("dof"), fit.DegreesOfFreedom is { } freedom ? Is.EqualTo($"dof({Words.Exact(freedom)})") : Is.Empty);
    }

    private static MockStata Open(Table data) => new(data);

    [GeneratedRegex(@"^expect _(b|se)\[(\S+)\] (\S+)$")]
    private static partial Regex Expectation();
}
