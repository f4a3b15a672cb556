using QuantileBridge.Data;
using QuantileBridge.Hosting;
using QuantileBridge.Tests.Data;

namespace QuantileBridge.Tests.Doors;

/// <summary>The packed plugin, in a mock of Stata, against the core: the command's model and options.</summary>
[Category("Plugin")]
internal sealed class StataPluginTests
{
    /// <summary>Forty units of nine rows. Two rows lack x, and big is constant within a unit.</summary>
    public static readonly Table Panel = Make.Panel(40, 9)
        .With("x", Make.Column(360, i => i is 10 or 21 ? double.NaN : Math.Sin(i)))
        .With("big", Make.Column(360, i => i / 9 % 2));

    /// <summary>Checks that e(b) and e(V) hold the fit, and beside it only base levels and constants.</summary>
    public static void AssertPosted(MockStata stata, FitResult fit)
    {
        static string Stripe(Coefficient c) =>
            (c.Block == Block.Mean ? "" : ResultFields.EquationName(c) + ":") + (c.Term == "(Intercept)" ? "_cons" : c.Term);
        int[] columns = [.. fit.Coefficients.Select(Stripe).Select(stata.Column)];
        Assert.That(columns, Has.None.Negative, string.Join(' ', stata.Stripes));
        Assert.That(stata.Stripes.Where((stripe, j) => !columns.Contains(j) && !IsBaseOrConstant(stripe)), Is.Empty);
        Assert.That(columns.Select(j => stata.B[j]), Is.EqualTo(fit.Estimates()).Within(1e-10));
        IEnumerable<double> covariance = columns.SelectMany(i => columns.Select(j => stata.V[(i * stata.B.Length) + j]));
        Assert.That(covariance, Is.EqualTo(fit.Covariance()!.Cast<double>()).Within(1e-10));
        Assert.That(stata.E.Scalars["N"], Is.EqualTo(fit.Observations));
        Assert.That(stata.Local("dof"), fit.DegreesOfFreedom is { } freedom ? Is.EqualTo($"dof({Words.Exact(freedom)})") : Is.Empty);
    }

    [TestCase("qr y x d, quantiles(25 .5 97.5) vce(iid) bandwidth(bofinger)", "y ~ x + d",
        "tau=0.25,0.5,0.975;vcov=iid;bandwidth=bofinger")]
    [TestCase("qr y x d [fweight=count], noconstant kernel(uniform) small level(90)", "y ~ 0 + x + d",
        "weights=count;weight-type=frequency;kernel=uniform;small;level=0.9")]
    [TestCase("qr y x d, absorb(id) penalty(0.5) reps(20) seed(3) threads(1)", "y ~ x + d | id", "penalty=0.5;reps=20;seed=3")]
    [TestCase("ivqr y x (d = w w2) [pweight=weight], absorb(i.id region#year) vce(cl id) singletons(drop)",
        "y ~ x | id + region^year | d ~ w + w2", "weights=weight;cluster=id;singletons=drop")]
    [TestCase("ivqr y(d=w)x, grid(0:2:0.1) robust cluster(id year)", "y ~ x | d ~ w", "grid=0:2:0.1;cluster=id,year")]
    [TestCase("mmqr y x d, absorb(id year) quantiles(25 75) vce(gls)", "y ~ x + d | id + year", "tau=0.25,0.75;vcov=gls")]
    [TestCase("mmqr y x d, absorb(id) quantiles(25 75) jackknife", "y ~ x + d | id", "tau=0.25,0.75;jackknife")]
    [TestCase("qr y x d, absorb(id) method(smooth) smoothing(0.7) singletons(count)", "y ~ x + d | id",
        "method=smooth;smoothing=0.7;singletons=count")]
    [TestCase("ivqr y x (d = w), absorb(id) jackknife time(ye) cluster(id)", "y ~ x | id | d ~ w", "jackknife;time=year;cluster=id")]
    [TestCase("uqr y x d, absorb(id) quantiles(25 75) fixedrif", "y ~ x + d | id", "tau=0.25,0.75;fixed-rif")]
    [TestCase("mdqr y (d = big id), group(id) method(gmm) identitystart", "y ~ 1 | d ~ big + id",
        "group=id;method=gmm;identity-start")]
    [TestCase("qr y x d, vce(wild id, reps(20))", "y ~ x + d", "vcov=wild;cluster=id;reps=20;seed=12345")]
    [TestCase("qr y x d, vce(qreg2 id)", "y ~ x + d", "vcov=qreg2;cluster=id")]
    [TestCase("qr y x d, absorb(id) method(canay)", "y ~ x + d | id", "method=canay")]
    [TestCase("qr y x, absorb(id) penalty(1) quantiles(25 75) tauweights(1 3) reps(5) seed(1)", "y ~ x | id",
        "penalty=1;tau=0.25,0.75;tau-weights=1,3;reps=5;seed=1")]
    [TestCase("mmqr y x (d = w)", "y ~ x | d ~ w", "tau=0.5")]
    [TestCase("groupqr y (big = ), group(id) micro(x d) target(d) internal(w) grouperrors", "y ~ 1 | big ~ 1",
        "group=id;micro=x + d;target=d;internal=w")]
    [TestCase("ols y x (d = w), absorb(id) vce(boot) reps(25) seed(1)", "y ~ x | id | d ~ w", "vcov=bootstrap;reps=25;seed=1")]
    public void EveryEstimatorGivesTheCoresNumbers(string command, string formula, string options)
    {
        using var stata = new MockStata(Panel);
        stata.Fit(command);
        AssertPosted(stata, Panel.Fit(Enum.Parse<Estimator>(command.Split(' ')[0], ignoreCase: true), formula, options.Split(';')));
    }

    [TestCase("vce(bootstrap, reps(12) seed(4) nodots)", "vcov=bootstrap;reps=12;seed=4")]
    [TestCase("vce(boot, r (12)cluster(id)) rseed(4)", "vcov=bootstrap;reps=12;seed=4;cluster=id")]
    [TestCase("vce(bootstrap,reps(12))", "vcov=bootstrap;reps=12;seed=12345")]
    [TestCase("vce(unadjusted)", "vcov=iid")]
    [TestCase("vce(conventional)", "vcov=iid")]
    [TestCase("vce(iid, fitted bo)", "vcov=iid;bandwidth=bofinger")]
    [TestCase("vce(robust, fitted hsheather)", "vcov=nid")]
    [TestCase("vce(r, kernel)", "kernel=epanechnikov")]
    [TestCase("vce(robust, kernel(rectangle) bwidth(0.4))", "kernel=uniform;bandwidth=0.4")]
    [TestCase("vce(cluster i.id, silverman) robust", "cluster=id;bandwidth=silverman")]
    [TestCase("bandwidth(hsheather) cluster(ye)", "cluster=year")]
    [TestCase("vce(cluster big # year)", "cluster=cell")]
    public void StatasSpellingsOfAVarianceAreUnderstood(string typed, string options)
    {
        using var stata = new MockStata(Panel);
        stata.Fit($"qr y x d, {typed}");
        Table withCells = Panel.With("cell", [.. Panel.Numbers("big").Zip(Panel.Numbers("year"), (big, year) => (10000 * big) + year)]);
        AssertPosted(stata, withCells.Fit(Estimator.Qr, "y ~ x + d", options.Split(';')));
    }

    [TestCase("i.id ibn.year", "id year")]
    [TestCase("i.big##i.year", "big#year")]
    [TestCase("id - year", "id year")]
    [TestCase("ye* reg", "year region")]
    [TestCase("i.(big count)#year", "big#year count#year")]
    [TestCase("big^year year#big id#id", "big#year id")]
    public void ReghdfesFormsOfAbsorbAreUnderstood(string typed, string sets)
    {
        using var stata = new MockStata(Panel);
        stata.Fit($"ols y x d, absorb({typed})");
        Assert.That(stata.E.Macro("absvars"), Is.EqualTo(sets));
        AssertPosted(stata, Panel.Fit(Estimator.Ols, "y ~ x + d | " + sets.Replace(' ', '+').Replace('#', '^')));
    }

    [Test]
    public void EverySpacedRangeKeepsItsVariables()
    {
        var draws = new Draws(5);
        string[] names = ["y", "a1", "a2", "a3", "b1", "b2", "b3"];
        Table data = names.Aggregate(new Table(), (table, name) => table.Add(name, draws.Normals(40)));
        using var stata = new MockStata(data);
        stata.Fit("ols y a1 - a3 b1 - b3");
        AssertPosted(stata, data.Fit(Estimator.Ols, "y ~ a1 + a2 + a3 + b1 + b2 + b3"));
    }

    [TestCase("ols")]
    [TestCase("ivqr")]
    public void AnInteractedTreatmentLosesItsBaseLevel(string estimator)
    {
        double[] Sign(string name) => Array.ConvertAll(Panel.Numbers(name), value => value > 0 ? 1.0 : 0);
        Table data = Panel.With("t", Sign("d")).With("z", Sign("w"));
        using var stata = new MockStata(data);
        stata.Fit($"{estimator} y x (i.t i.t#c.x = i.z i.z#c.x)");
        Assert.That(string.Join(' ', stata.Stripes.Select(TermOf)), Is.EqualTo("0b.t 1.t 0b.t#co.x 1.t#c.x x _cons"));
        double[] b = data.Fit(Enum.Parse<Estimator>(estimator, ignoreCase: true), "y ~ x | t + t:x ~ z + z:x").Estimates();
        Assert.That(stata.B, Is.EqualTo(new[] { 0, b[1], 0, b[2], b[3], b[0] }).Within(1e-9));
    }

    [Test]
    public void AnInstrumentDoesNotCostARegressorItsBaseLevel()
    {
        using var stata = new MockStata(Panel);
        stata.Fit("ols y (i.big#c.d = i.big#c.w x)");
        Assert.That(stata.Stripes, Is.EqualTo(new[] { "0b.big#c.d", "1.big#c.d", "_cons" }));
        Assert.That(stata.B, Has.None.Zero);
    }

    [TestCase("ols y c.d#c.x x (d = w)", true)]
    [TestCase("ols y c.d#c.d (d = w)", true)]
    [TestCase("ols y x c.x#c.x (d c.d#c.x = w c.w#c.x)", false)]
    public void AnExogenousTermBuiltFromAnEndogenousOneDrawsAWarning(string command, bool warns)
    {
        using var stata = new MockStata(Panel);
        stata.Fit(command);
        Assert.That(stata.E.Macro("note_codes").Contains("endogenous", StringComparison.Ordinal), Is.EqualTo(warns));
    }

    [Test]
    public void IfAndMissingValuesDecideTheSample()
    {
        static bool Selected(int row) => row is >= 9 and < 300 && row % 5 != 1;
        using var stata = new MockStata(Panel);
        stata.Fit("qr y x, absorb(id) generate(fit)", Selected);
        double[] chosen = [.. Panel.Numbers("y").Select((y, row) => Selected(row) ? y : double.NaN)];
        FitResult fit = Panel.With("y", chosen).Fit(Estimator.Qr, "y ~ x | id");
        AssertPosted(stata, fit);
        Assert.That(stata.E.Macro("note1"), Does.Contain("1 row left out for missing values (x: 1)"));
        Assert.That(stata.Data.Numbers("fit_q50"), Is.EqualTo(fit.Fitted()).Within(1e-12));
        Assert.That(stata.Sample, Is.EqualTo(fit.Fitted().Select(value => !double.IsNaN(value))));
    }

    [Test]
    public void TheRangeOfInIsHonoured()
    {
        using var stata = new MockStata(Panel);
        stata.Fit("qr y d");
        stata.Send("in 11 300");
        Assert.That(stata.Send("call y d __touse if __selected , fit __b __V __extras"), Has.Some.EqualTo("code 0"));
        double[] expected = Panel.Take([.. Enumerable.Range(10, 290)]).Fit(Estimator.Qr, "y ~ d").Estimates();
        Assert.That(stata.Values("__b"), Is.EqualTo(new[] { expected[1], expected[0] }).Within(1e-12));
    }

    [Test]
    public void BaseAndDroppedTermsStayInTheCoefficientsAsZeros()
    {
        using var stata = new MockStata(Panel);
        stata.Fit("qr y i.count big, absorb(id) quantiles(30) noconstant");
        double[] slopes = Panel.Fit(Estimator.Qr, "y ~ factor(count) | id", "tau=0.3").Estimates();
        Assert.That(stata.Stripes, Is.EqualTo(new[] { "q30:1b.count", "q30:2.count", "q30:3.count", "q30:big" }));
        Assert.That(stata.B, Is.EqualTo(new[] { 0, slopes[0], slopes[1], 0 }).Within(1e-12));
        Assert.That(stata.V.Chunk(4).Select(row => row.Count(value => value != 0)), Is.EqualTo(new[] { 0, 2, 2, 0 }));
    }

    /// <summary>The four ids are one name in UTF-8 and in Latin-1, and two others that differ only late or after a zero byte.</summary>
    [TestCase("strings", "M%C3%BCller M%FCller M%F6ller Muller")]
    [TestCase("strls", "M%C3%BCller M%FCller a%00b a%00c")]
    [TestCase("strls", "LONGa LONGb LONG %20")]
    public void IdsArriveWholeAndUnmerged(string type, string ids)
    {
        string[] spellings = ids.Replace("LONG", new string('x', 3000), StringComparison.Ordinal).Split(' ');
        Table data = Panel.Take([.. Enumerable.Range(0, 36)]);
        using var stata = new MockStata(data.Copy().Add("name", data.GetText("region")));
        stata.RawStrings["name"] = $"{type} name {string.Join(' ', data.Numbers("id").Select(id => spellings[(int)id]))}";
        stata.Fit("ols y d, absorb(name) cluster(name)");
        AssertPosted(stata, data.Fit(Estimator.Ols, "y ~ d | id", "cluster=id"));
    }

    [Test]
    public void GroupDataComeFromAFileInStatasFolder()
    {
        using var shell = new Shell();
        DataFile.Write(Examples.Zones, shell.PathOf("zones.dta"));
        using var stata = new MockStata(Examples.Wages);
        stata.State["folder"] = shell.Folder;
        stata.Fit("groupqr log_wage (imports = imports_elsewhere), group(zone year) micro(educ) difference(year) absorb(year) "
            + "groupweights(population) cluster(state) groupdata(zones)");
        FitOptions options = Make.Options("group=zone,year", "micro=educ", "difference=year", "group-weights=population", "cluster=state");
        const string formula = "log_wage ~ 1 | year | imports ~ imports_elsewhere";
        var model = new Model(Estimator.GroupQr, formula, options with { GroupData = Examples.Zones });
        AssertPosted(stata, model.Fit(Examples.Wages));
        Assert.That(stata.Sample, Has.All.True);

        stata.State["folder"] = "";
        Assert.That(stata.Estat("weakiv"), Is.Zero, "the file is found again after cd");
    }

    [Test]
    public void ATildeInTheGroupDatasPathIsTheHomeFolder()
    {
        using var stata = new MockStata(Panel);
        Assert.That(stata.Run("groupqr y big, group(id) groupdata(~/no-such-zones)"), Is.EqualTo(198));
        Assert.That(stata.Printed, Does.Contain("no-such-zones.dta").And.Not.Contain("~"));
    }

    [Test]
    public void ATextRegressorFromTheGroupDataIsRefused()
    {
        using var shell = new Shell();
        IEnumerable<string> kinds = Enumerable.Range(0, 40).Select(i => i % 2 == 0 ? "even" : "odd");
        DataFile.Write(new Table().Add("id", Make.Column(40, i => i)).Add("kind", kinds), shell.PathOf("kinds.dta"));
        using var stata = new MockStata(Panel);
        Assert.That(stata.Run($"groupqr y kind, group(id) groupdata({shell.PathOf("kinds")})"), Is.EqualTo(109), stata.Printed);
        Assert.That(stata.Printed, Does.Contain("kindodd"));
    }

    [Test]
    public void AVariableTooManyIsRefusedBeforeAnyIsWritten()
    {
        using var stata = new MockStata(Panel);
        stata.Fit("qr y d");
        stata.Fit("qr y x");
        Assert.That(stata.Send("call y x d __touse if __selected , fit __b __V __extras"), Has.Some.EqualTo("code 103"));
        Assert.That(stata.Values("d"), Is.EqualTo(Panel.Numbers("d")));
    }

    [TestCase("qr y x, quantiles(150)", 198, "strictly between")]
    [TestCase("ols y x, quantiles(50)", 198, "'quantiles' does not apply to ols")]
    [TestCase("qr y x, weakiv", 198, "'weakiv' does not apply to qr")]
    [TestCase("qr y x, vce({err}$x)", 198, "{c -(}err{c )-}{c S|}x")]
    [TestCase("qr y x, vce(jackknife)", 198, "jackknife prefix")]
    [TestCase("qr y x, vce(bootstrap, strata(id))", 198, "no suboption 'strata()'")]
    [TestCase("qr y x, vce(iid, chamberlain)", 198, "no suboption 'chamberlain'")]
    [TestCase("qr y x, vce(bootstrap, reps(10)) reps(20)", 198, "given twice")]
    [TestCase("qr y x, vce(bootstrap) seed(1) rseed(2)", 198, "given twice")]
    [TestCase("qr y x, kernel(uniform) kernel(gaussian)", 198, "given twice")]
    [TestCase("qr y x, method(smooth) method(exact)", 198, "given twice")]
    [TestCase("qr y x, method", 198, "needs a value")]
    [TestCase("qr y x, time(year)", 198, "only by 'jackknife'")]
    [TestCase("qr y x, absorb(id) jackknife time(w*)", 198, "takes one variable")]
    [TestCase("ivqr y (d = w), weakivtest(wald)", 198, "'weakivtest' needs 'weakiv'")]
    [TestCase("qr y x, vce(robust, reps(10))", 198, "'reps' is used only")]
    [TestCase("qr y x, absorb(id) penalty(1) robust", 198, "penalty")]
    [TestCase("qr y x, absorb(id) penalty(1) vce(robust)", 198, "penalty")]
    [TestCase("qr y x [pweight=weight], vce(iid)", 404, "pweights")]
    [TestCase("qr y x, absorb(id c.year)", 198, "is a regressor")]
    [TestCase("qr y x, cluster(id#c.year)", 198, "combinations")]
    [TestCase("qr y x, absorb(id[year])", 198, "unit trends")]
    [TestCase("qr y x, absorb(id+year)", 198, "variables and their combinations")]
    [TestCase("qr y x, absorb(L.id)", 198, "variables and their combinations")]
    [TestCase("qr y x, absorb(id#)", 198, "variables and their combinations")]
    [TestCase("qr y x, absorb(id, resid)", 198, "not 'resid'")]
    [TestCase("qr y x, absorb(a=w*)", 198, "one name to several")]
    [TestCase("qr y x, absorb(a=id a=year)", 198, "would be called 'a'")]
    [TestCase("qr y x, cluster(id##year)", 198, "Clusters are written")]
    [TestCase("qr y x, wald(xx = 0)", 198, "Did you mean 'x'")]
    [TestCase("qr y x, wald(x[25] = 0)", 198, "no block")]
    [TestCase("lasso y x", 198, "takes one of")]
    [TestCase("ivqr y (d = w", 198, "unbalanced")]
    [TestCase("ivqr y d (d = w)", 198, "both exogenous and endogenous")]
    [TestCase("ivqr y (d x = w)", 481, "Too few instruments")]
    [TestCase("qr y x [pweight=d]", 459, "cannot be negative")]
    [TestCase("qr y gone", 2000, "sample is empty")]
    [TestCase("mmqr id big, absorb(id year)", 459, "No term is left")]
    [TestCase("mmqr year twin", 498, "exactly")]
    public void AFailureHasStatasCodeAndOurMessage(string command, int code, string words)
    {
        using var stata = new MockStata(Panel.With("gone", Make.Column(360, _ => double.NaN)).With("twin", Panel.Numbers("year")));
        Assert.That(stata.Run(command), Is.EqualTo(code), stata.Printed);
        Assert.That(stata.Printed, Does.StartWith("error ").And.Contain(words));
    }

    [TestCase("generate(fit)")]
    [TestCase("absorb(id, savefe)")]
    public void ByCannotCreateVariables(string option)
    {
        using var stata = new MockStata(Panel);
        stata.State["by"] = "1";
        Assert.That(stata.Run($"qr y x, {option}"), Is.EqualTo(190), stata.Printed);
    }

    [Test]
    public void BreakStopsTheFitAndThePluginSurvivesUnloading()
    {
        using var stata = new MockStata(Panel);
        stata.Send("break 12");
        Assert.That(stata.Run("ivqr y x (d = w), quantiles(10 20 30 40 50) vce(bootstrap) reps(100000)"), Is.EqualTo(1));
        for (int round = 0; round < 3; round++)
        {
            stata.Send("reload");
            stata.Fit("qr y x, quantiles(10 50 90)");
        }
    }

    /// <summary>Stata is asked for Break every twentieth of a second, so the fit is stopped after four seconds at the earliest.</summary>
    [Test]
    public void ALongFitSaysHowFarItHasCome()
    {
        using var stata = new MockStata(Panel);
        stata.Fit("qr y x");
        Assert.That(stata.Printed, Does.Not.Contain("estimating"));
        stata.Send("break 90");
        Assert.That(stata.Run("ivqr y x (d = w), quantiles(10 20 30 40 50 60 70 80 90) vce(bootstrap) reps(100000)"), Is.EqualTo(1));
        Assert.That(stata.Printed, Does.Match(@"\(bootstrap: [\d,]+ of 100,000\)"));
    }

    [Test]
    public void AnotherVersionOfTheAdoFileIsRefused()
    {
        using var stata = new MockStata(Panel);
        Assert.That(stata.Send("call , parse 0.0.0"), Has.Some.Contains("restart Stata").And.Some.EqualTo("code 498"));
    }

    private static bool IsBaseOrConstant(string stripe) => TermOf(stripe) == "_cons" || MockVarlists.IsOmitted(TermOf(stripe));

    private static string TermOf(string stripe) => stripe.Split(':')[^1];
}
