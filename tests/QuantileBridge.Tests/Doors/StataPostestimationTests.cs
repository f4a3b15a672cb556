using System.Buffers.Text;
using System.Text;

namespace QuantileBridge.Tests.Doors;

/// <summary>predict and estat, which fit the model again for what e() does not hold.</summary>
[Category("Plugin")]
internal sealed class StataPostestimationTests
{
    private static readonly Table Panel = StataPluginTests.Panel;

    [TestCase("qr y x d [fweight=count], absorb(id year) quantiles(25 50) vce(bootstrap, reps(5)) bands tests small")]
    [TestCase("qr y i.count, absorb(id region#year) singletons(drop) vce(nid)")]
    [TestCase("qr y x, absorb(id) penalty(0.5) reps(4) cluster(id)")]
    [TestCase("ivqr y x (d = w w2), absorb(id) cluster(id) kernel(uniform) weakiv bands reps(50)")]
    [TestCase("ivqr y x (d = w w2), absorb(id) grid(0:2:0.05) vce(bootstrap, reps(3) cluster(id))")]
    [TestCase("ivqr y x (d = w), absorb(id) jackknife cluster(id) weakiv weakivtest(wald)")]
    [TestCase("qr y x, absorb(id) method(smooth) vce(bootstrap, reps(20) percentile)")]
    [TestCase("mmqr y x d, absorb(id) jackknife")]
    [TestCase("qr y x d, absorb(id) method(cre)")]
    [TestCase("qr y x d w, quantiles(49 50 51) rearrange vce(wild id, reps(5))")]
    [TestCase("uqr y x d, absorb(id) vce(bootstrap, reps(5))")]
    [TestCase("mdqr y d big, group(id) absorb(third) vce(bootstrap, reps(5))")]
    [TestCase("groupqr y big, group(id) micro(x) absorb(third) grouperrors")]
    public void FittedValuesComeBackAfterASort(string command)
    {
        using var stata = new MockStata(Panel.With("third", Make.Column(360, i => i / 9 % 3)));
        stata.State["xttime"] = "year";
        stata.Fit(command + " generate(fit)", row => row % 11 != 0);
        double[] y = Panel.Numbers("y");
        stata.Reorder([.. Enumerable.Range(0, 360).OrderBy(row => y[row])]);
        Assert.That(stata.Predict("again", "xbd", "q50"), Is.Zero, stata.Printed);
        IEnumerable<double> InSample(string name) => stata.Data.Numbers(name).Where((_, row) => stata.Sample[row]);
        Assert.That(InSample("again"), Is.EqualTo(InSample("fit_q50")).Within(1e-7));
    }

    [Test]
    public void ANewVariableDoesNotJoinAWildcard()
    {
        using var stata = new MockStata(Panel);
        stata.Fit("ols y x*, absorb(i*) generate(fit)");
        Assert.That(stata.Predict("xb"), Is.Zero);
        Assert.That(stata.Printed, Does.Contain("assumed"));
        Assert.That(stata.Predict("inside", "d"), Is.Zero, stata.Printed);
        Assert.That(stata.Predict("again", "xbd"), Is.Zero, stata.Printed);
        Assert.That(stata.Data.Numbers("again"), Is.EqualTo(stata.Data.Numbers("fit_mean")).Within(1e-10));
    }

    /// <summary>The stored model is given so many draws that Break would come first.</summary>
    [Test]
    public void PredictDoesNotRepeatTheBootstrap()
    {
        using var stata = new MockStata(Panel);
        stata.Fit("ivqr y x (d = w), absorb(id) quantiles(10 30 50 70 90) vce(bootstrap) reps(3) tests");
        string saved = Encoding.UTF8.GetString(Base64Url.DecodeFromChars(stata.E.Macro("saved")));
        Assert.That(saved, Does.Contain("reps\03\0"));
        string endless = saved.Replace("reps\03\0", "reps\0100000\0", StringComparison.Ordinal);
        stata.E.Macros["saved"] = Base64Url.EncodeToString(Encoding.UTF8.GetBytes(endless));
        stata.Send("break 400");
        Assert.That(stata.Predict("fitted", "xbd"), Is.Zero, stata.Printed);
    }

    [Test]
    public void APrefixAllowsPredictButNotEstat()
    {
        using var stata = new MockStata(Panel);
        stata.Fit("qr y x, absorb(id) quantiles(25 75)");
        stata.E.Macros["prefix"] = "bootstrap";
        Assert.That(stata.Predict("fitted", "xbd"), Is.Zero, stata.Printed);
        Assert.That(stata.Estat("tests"), Is.EqualTo(321));
        Assert.That(stata.Printed, Does.Contain("bootstrap prefix"));
    }

    [Test]
    public void ChangedDataAreNoticed()
    {
        using var stata = new MockStata(Panel);
        stata.Fit("qr y x, absorb(id)");
        stata.Data = Panel.With("x", Panel.Numbers("d"));
        Assert.That(stata.Predict("fitted", "xbd"), Is.EqualTo(459));
        stata.Data = Panel;
        stata.Reorder([.. Enumerable.Range(1, 359)]);
        Assert.That(stata.Estat("tests"), Is.EqualTo(459));
        Assert.That(stata.Printed, Does.Contain("have changed"));
        stata.Reorder([9, 20]);
        Assert.That(stata.Predict("fitted", "xbd"), Is.EqualTo(459));
        Assert.That(stata.Printed, Does.Contain("No row is in e(sample)"));
    }

    [Test]
    public void EveryStatisticHasItsMeaning()
    {
        using var stata = new MockStata(Panel);
        stata.Fit("qr y d, absorb(id) quantiles(25 75)");
        FitResult fit = Panel.Fit(Estimator.Qr, "y ~ d | id", "tau=0.25,0.75");
        double[] Predicted(string statistic, string equation = "#2")
        {
            Assert.That(stata.Predict("double value", statistic, equation), Is.Zero, stata.Printed);
            return stata.Data.Numbers("value");
        }

        static IEnumerable<double> Less(double[] left, double[] right) => left.Zip(right, (a, b) => a - b);
        double[] linear = Predicted("xb");
        Assert.That(Predicted("xbu"), Is.EqualTo(fit.Fitted(0.75)).Within(1e-10));
        Assert.That(Predicted("r"), Is.EqualTo(fit.Residuals(0.75)).Within(1e-10));
        Assert.That(Predicted("u"), Is.EqualTo(Less(fit.Fitted(0.75), linear)).Within(1e-10));
        Assert.That(Predicted("dresiduals"), Is.EqualTo(Less(Panel.Numbers("y"), linear)).Within(1e-10));
        Assert.That(Predicted("diff", "q75, q25"), Is.EqualTo(Less(linear, Predicted("xb", ""))).Within(1e-10));

        double distance = Math.Abs(Panel.Numbers("d")[0] - Panel.Numbers("d").Average());
        double[,] v = fit.Covariance()!;
        Assert.That(Predicted("stdp")[0], Is.EqualTo(distance * Math.Sqrt(v[1, 1])).Within(1e-10));
        Assert.That(Predicted("stddp", "#2,#1")[0], Is.EqualTo(distance * Math.Sqrt(v[0, 0] + v[1, 1] - (2 * v[0, 1]))).Within(1e-10));
    }

    [TestCase("double p*", "p1", "p2")]
    [TestCase("low high", "low", "high")]
    [TestCase("float(low high)", "low", "high")]
    public void OnePredictServesEveryQuantile(string targets, string first, string second)
    {
        using var stata = new MockStata(Panel);
        stata.Fit("mmqr y d, absorb(id) quantiles(25 75)");
        FitResult fit = Panel.Fit(Estimator.MmQr, "y ~ d | id", "tau=0.25,0.75");
        Assert.That(stata.Predict(targets, "xbd"), Is.Zero, stata.Printed);
        Assert.That(stata.Data.Numbers(first), Is.EqualTo(fit.Fitted(0.25)).Within(1e-10));
        Assert.That(stata.Data.Numbers(second), Is.EqualTo(fit.Fitted(0.75)).Within(1e-10));
    }

    [TestCase("p", "xb stdp", "", 198)]
    [TestCase("p", "cooksd", "", 198)]
    [TestCase("p", "stddp", "q25", 198)]
    [TestCase("p", "xb", "q25,q75", 198)]
    [TestCase("p*", "xb", "q25", 198)]
    [TestCase("p p", "xb", "", 198)]
    [TestCase("a b c", "xb", "", 103)]
    [TestCase("p", "xbd", "scale", 303)]
    [TestCase("p", "xb", "#5", 303)]
    [TestCase("p", "xb", "#2", 0)]
    public void PredictRefusesWhatItCannotDo(string targets, string options, string equation, int code)
    {
        using var stata = new MockStata(Panel);
        stata.Fit("mmqr y d, quantiles(25 75)");
        Assert.That(stata.Predict(targets, options, equation), Is.EqualTo(code), stata.Printed);
    }

    /// <summary>
    /// Units 0 and 1 share no period with units 2 and 3. Of the last three rows, which are outside the sample, the first is
    /// within one of those parts, the second joins the two, and the third is of a new unit.
    /// </summary>
    [Test]
    public void APredictionThatTheEffectsDoNotIdentifyIsMissingWithAWarning()
    {
        double[] id = [0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 0, 0, 9];
        double[] period = [1, 2, 3, 1, 2, 3, 4, 5, 6, 4, 5, 6, 2, 6, 1];
        double[] x = new Draws(1).Normals(15);
        double[] y = Make.Column(15, row => x[row] + (100 * id[row]) + (10 * period[row]));
        using var stata = new MockStata(new Table { { "y", y }, { "x", x }, { "id", id }, { "period", period } });
        stata.Fit("ols y x, absorb(id period) vce(none)", row => row < 12);
        Assert.That(stata.Predict("fitted", "xbd"), Is.Zero, stata.Printed);
        Assert.That(stata.Data.Numbers("fitted")[12..], Is.EqualTo(new[] { y[12], double.NaN, double.NaN }).Within(1e-6));
        Assert.That(stata.Printed, Does.Contain("warning").And.Contain("2 rows"));
    }

    [Test]
    public void EstatGivesWhatTheOptionWouldHaveAndShowsItsOwnNotes()
    {
        using var stata = new MockStata(Panel);
        stata.Fit("ivqr y x (d = w w2), quantiles(30 70) cluster(year) bands reps(200)");
        FitResult Core(params string[] options) =>
            Panel.Fit(Estimator.IvQr, "y ~ x | d ~ w + w2", ["tau=0.3,0.7", "cluster=year", .. options]);

        Assert.That(stata.Estat("weakiv", "level(90) weakivtest(wald)"), Is.Zero, stata.Printed);
        FitResult sets = Core("weak-iv", "level=0.9", "weak-iv-test=wald");
        IEnumerable<double> ends = sets.WeakIvSets.SelectMany(set => set.Intervals).SelectMany(piece => new[] { piece.Low, piece.High });
        Assert.That(stata.R.Tables["weakiv"].Values, Is.EqualTo(ends.Select(end => double.IsFinite(end) ? end : double.NaN)).Within(1e-9));
        string[] added = [.. sets.Notes.Select(note => note.Code).Except(Core().Notes.Select(note => note.Code))];
        Assert.That(stata.R.Macro("note_codes").Split(' ').Distinct(), Is.EqualTo(added).And.Not.Empty);
        Assert.That(stata.Printed, Does.Contain(stata.R.Macro("note1")));

        Assert.That(stata.Estat("tests", "seed(7)"), Is.Zero, stata.Printed);
        IEnumerable<double> tests = Core("tests", "reps=200", "seed=7").Tests.SelectMany(test => new[] { test.Statistic, test.PValue });
        Assert.That(stata.R.Tables["tests"].Values, Is.EqualTo(tests).Within(1e-9));
    }

    [Test]
    public void EstatFollowsTheSeedThatTheFitDrew()
    {
        using var stata = new MockStata(Panel);
        stata.Fit("qr y d, quantiles(30 70) vce(bootstrap, reps(20)) tests");
        Assert.That(stata.Estat("tests"), Is.Zero, stata.Printed);
        Assert.That(stata.R.Tables["tests"].Values, Is.EqualTo(stata.E.Tables["tests"].Values));
        Assert.That(stata.Estat("weakiv"), Is.EqualTo(198));
    }
}
