namespace QuantileBridge.Tests.Core;

/// <summary>Bad input gets one sentence that names the cause.</summary>
internal sealed class BadInputTests
{
    private static readonly Table Data = Make.Panel(20, 5)
        .With("wild", Make.Column(100, i => i == 6 ? double.PositiveInfinity : i))
        .With("negative", Make.Column(100, i => i - 1))
        .With("one", Make.Column(100, _ => 1))
        .With("gone", Make.Column(100, _ => double.NaN))
        .With("row", Make.Column(100, i => i))
        .With("huge", Make.Column(100, i => 1e200 * i));

    [TestCase(Estimator.Qr, "y ~ yaer", "", "no column 'yaer'. Did you mean 'year'?")]
    [TestCase(Estimator.Qr, "y ~ x", "cluster=Id", "Did you mean 'id'?")]
    [TestCase(Estimator.IvQr, "y ~ 1 | d + x ~ w", "", "2 endogenous variables but only 1 instrument")]
    [TestCase(Estimator.IvQr, "y ~ x | d ~ x", "", "'x' is constant, collinear")]
    [TestCase(Estimator.IvQr, "y ~ x | id | one ~ w", "", "endogenous variable 'one'")]
    [TestCase(Estimator.IvQr, "y ~ d | d ~ w", "", "both exogenous and endogenous")]
    [TestCase(Estimator.IvQr, "y ~ x", "", "needs a formula that ends in")]
    [TestCase(Estimator.IvQr, "y ~ x | d ~ w", "grid=0:1:0.1,0:1:0.1", "2 ranges")]
    [TestCase(Estimator.IvQr, "y ~ x | d ~ w", "grid=0:1:1e-9", "more than 100,000")]
    [TestCase(Estimator.IvQr, "y ~ x | d ~ w", "grid=1:0:0.1", "low <= high")]
    [TestCase(Estimator.Qr, "y ~ x | d ~ w", "", "use ivqr")]
    [TestCase(Estimator.Qr, "y ~ wild", "", "'wild' is infinite in row 7")]
    [TestCase(Estimator.Qr, "y ~ log(row)", "", "'log(row)' is infinite in row 1")]
    [TestCase(Estimator.Qr, "y ~ huge", "", "too large")]
    [TestCase(Estimator.Qr, "y ~ x", "weights=negative", "cannot be negative, but 'negative' is -1 in row 1")]
    [TestCase(Estimator.Qr, "y ~ x", "weights=weight;weight-type=frequency", "whole numbers")]
    [TestCase(Estimator.Qr, "y ~ x", "weights=region", "must be numeric")]
    [TestCase(Estimator.Qr, "region ~ x", "", "must be numeric")]
    [TestCase(Estimator.Qr, "y ~ x", "tau=50", "did you mean 0.5?")]
    [TestCase(Estimator.Qr, "y ~ x", "tau=0", "strictly between 0 and 1")]
    [TestCase(Estimator.Qr, "y ~ x", "tau=0.5,0.5", "twice")]
    [TestCase(Estimator.Qr, "y ~ x", "tau=0.1:0.9:1e-12", "more than 1,000")]
    [TestCase(Estimator.Qr, "y ~ x + region + factor(year)", "tau=0.001:0.999:0.001", "joint covariance")]
    [TestCase(Estimator.Qr, "y ~ gone", "", "The sample is empty")]
    [TestCase(Estimator.Qr, "y ~ x", "cluster=one", "single cluster")]
    [TestCase(Estimator.Qr, "y ~ x | row", "", "Every row is a singleton")]
    [TestCase(Estimator.Qr, "y ~ 1 | id", "", "No term is left")]
    [TestCase(Estimator.Qr, "y ~ factor(row):factor(x)", "", "past 2,000 columns")]
    [TestCase(Estimator.Qr, "y ~ x^2", "", "write 'I(x^2)'")]
    [TestCase(Estimator.Qr, "y ~ poly(x)", "", "unknown function 'poly'")]
    [TestCase(Estimator.Qr, "y ~ x +", "", "ends where a term should follow")]
    [TestCase(Estimator.Qr, "y = x", "", "where '~' should be")]
    [TestCase(Estimator.Qr, "y ~ x | id | year", "", "has the form")]
    [TestCase(Estimator.Qr, "y ~ x + y", "", "also appears")]
    [TestCase(Estimator.Qr, "y ~ x", "jackknife", "the formula has none")]
    [TestCase(Estimator.Qr, "y ~ x", "vcov=gls", "has no vcov 'gls'")]
    [TestCase(Estimator.Qr, "y ~ x", "vcov=iid;kernel=uniform", "does not use the option 'kernel'")]
    [TestCase(Estimator.Qr, "y ~ x", "reps=100", "used only by")]
    [TestCase(Estimator.Qr, "y ~ x", "level=95", "as 0.95 does")]
    [TestCase(Estimator.Qr, "y ~ x", "penalty=1", "exactly one set of effects")]
    [TestCase(Estimator.Qr, "y ~ x", "wald=xx = 0", "Did you mean 'x'?")]
    [TestCase(Estimator.Qr, "y ~ x", "wald=x[0.3] = 0", "no block '0.3'")]
    [TestCase(Estimator.Qr, "y ~ x", "wald=x = 0, x = 1", "contradict")]
    [TestCase(Estimator.Ols, "y ~ x", "tau=0.5", "does not apply to ols")]
    [TestCase(Estimator.GroupQr, "y ~ 1", "", "needs the option 'group'")]
    [TestCase(Estimator.GroupQr, "y ~ x", "group=id", "'x' varies within the group 'id = 0'")]
    [TestCase(Estimator.GroupQr, "y ~ 1", "group=id;micro=x;target=d", "not a first-stage term")]
    [TestCase(Estimator.GroupQr, "y ~ 1", "group=id;difference=year", "one of the group columns")]
    [TestCase(Estimator.GroupQr, "y ~ 1", "group=row", "too few rows")]
    public void TheCauseIsNamed(Estimator estimator, string formula, string options, string words)
    {
        string[] settings = options.Split(';', StringSplitOptions.RemoveEmptyEntries);
        Assert.That(() => Data.Fit(estimator, formula, settings), IsRefusedWith(words));
    }

    [Test]
    public void DeepAndExplodingFormulasAreRefusedAndLongOnesAreNot()
    {
        string deep = $"y ~ {new string('(', 100_000)}x";
        Assert.That(() => Data.Fit(Estimator.Ols, deep), IsRefusedWith("nested"));

        string exploding = "y ~ " + string.Join('*', Enumerable.Range(0, 40).Select(j => $"v{j}"));
        Assert.That(() => Data.Fit(Estimator.Ols, exploding), IsRefusedWith("2,000 terms"));

        string longSum = $"y ~ I({string.Join('+', Enumerable.Repeat("x", 20_000))})";
        double slopeOfSum = Data.Fit(Estimator.Ols, longSum).Coefficients[1].Estimate;
        double slope = Data.Fit(Estimator.Ols, "y ~ x")["x"].Estimate;
        Assert.That(slopeOfSum * 20_000, Is.EqualTo(slope).Within(1e-9));
    }

    [Test]
    public void MutatedFormulasEndInAResultOrACleanError()
    {
        int results = 0;
        Draws.ForSeeds(3000, draws =>
        {
            string formula = draws.Pick(
                "y ~ x * region + I(x^2 / 2) | id^year | d ~ w + `w2`",
                "log(weight) ~ (x + d + w)^2 - 1 + factor(year) | id",
                "y ~ 0 + \"x\":region");
            List<char> text = [.. formula];
            for (int edits = draws.Below(3); edits >= 0; edits--)
            {
                int at = draws.Below(text.Count);
                if (draws.Below(2) == 0) text.RemoveAt(at);
                else text.Insert(at, draws.Pick("~|+-*:^()`\"\\ .01e\0é".ToCharArray()));
            }

            try
            {
                Assert.That(Data.Fit(Estimator.Ols, string.Concat(text)).Estimates(), Has.All.Matches<double>(double.IsFinite));
                results++;
            }
            catch (InputException error)
            {
                Assert.That(error.Message, Does.Match(@"^[^\n\0]+[.?]$"));
            }
        });
        Assert.That(results, Is.GreaterThan(100));
    }

    private static NUnit.Framework.Constraints.ContainsConstraint IsRefusedWith(string words) =>
        Throws.TypeOf<InputException>().With.Message.Contains(words);
}
