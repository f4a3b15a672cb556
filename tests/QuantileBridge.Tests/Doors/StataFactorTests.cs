namespace QuantileBridge.Tests.Doors;

/// <summary>Factor variables with many levels, which reach the plugin as a variable for each, run in the mock.</summary>
[Category("Plugin")]
internal sealed class StataFactorTests
{
    [Test]
    public void ManyLevelsGiveTheFitOfTheFactor()
    {
        Table data = Make.Panel(130, 24);
        using var stata = new MockStata(data);
        stata.Fit("qr y x i.id");
        FitResult expected = data.Fit(Estimator.Qr, "y ~ x + factor(id)");
        Assert.That(stata.Coefficient("q50:x"), Is.EqualTo(expected["x"].Estimate).Within(1e-9));
        Assert.That(stata.Coefficient("q50:77.id"), Is.EqualTo(expected["factor(id)77"].Estimate).Within(1e-9));
        Assert.That(stata.Coefficient("q50:_cons"), Is.EqualTo(expected["(Intercept)"].Estimate).Within(1e-9));
    }
}
