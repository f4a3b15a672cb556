namespace QuantileBridge.Tests.Doors;

/// <summary>Trends in absorb(), run in the mock.</summary>
[Category("Plugin")]
internal sealed class StataTrendTests
{
    private static Table Panel => Make.Panel(20, 9).With("state", Make.Column(180, row => row / 45));

    [TestCase("i.id##c.year", "factor(id):year | id", "id id#c.year")]
    [TestCase("c.year ## id year", "factor(id):year | id + year", "id id#c.year year")]
    [TestCase("id i.state#c.(year d)", "factor(state):year + factor(state):d | id", "id state#c.year state#c.d")]
    [TestCase("id##c.d##c.d", "factor(id):d + factor(id):I(d^2) | id", "id id#c.d id#c.d#c.d")]
    [TestCase("id#c.d", "factor(id):d", "id#c.d")]
    public void TrendsEqualTheirDummies(string absorbed, string dummies, string listed)
    {
        using var stata = new MockStata(Panel);
        stata.Fit($"qr y x, absorb({absorbed}) quantiles(37)");
        FitResult expected = Panel.Fit(Estimator.Qr, "y ~ x + " + dummies, "tau=0.37");
        Assert.That(stata.Coefficient("q37:x"), Is.EqualTo(expected["x"].Estimate).Within(1e-8));
        Assert.That(stata.E.Macros["absvars"], Is.EqualTo(listed));
        Assert.That(stata.Predict("whole", "xbd", "q37"), Is.Zero, stata.Printed);
        Assert.That(stata.Data.Numbers("whole"), Is.EqualTo(expected.Fitted()).Within(1e-7));
    }

    [TestCase("own=id##c.year period=year", "own period", "ownSlope1")]
    [TestCase("state#c.year id, savefe", "__hdfe2__", "__hdfe1__Slope1")]
    public void SavedSlopesCompleteTheFittedValues(string absorbed, string effects, string slope)
    {
        using var stata = new MockStata(Panel);
        stata.Fit($"mmqr y x, absorb({absorbed}) generate(fit)");
        Assert.That(stata.Predict("linear", "xb", "q50"), Is.Zero, stata.Printed);
        double[] trend = [.. stata.Data.Numbers(slope).Zip(Panel.Numbers("year"), (own, year) => own * year)];
        double[][] parts = [trend, .. effects.Split(' ').Append("linear").Select(stata.Data.Numbers)];
        Assert.That(Make.Column(180, row => parts.Sum(part => part[row])), Is.EqualTo(stata.Data.Numbers("fit_q50")).Within(1e-7));
    }
}
