using QuantileBridge.Tests.Data;
using static QuantileBridge.Tests.Doors.CommandLineTests;

namespace QuantileBridge.Tests.Doors;

/// <summary>What the command line must do itself for the further methods. Their options come from the catalog.</summary>
internal sealed class MoreMethodCommandTests
{
    [Test]
    public void MinimumDistanceRunsInStages()
    {
        using var shell = new Shell();
        string wages = Places.InRepository("examples/wages.csv");
        string first = shell.PathOf("first.csv");
        string[] model = ["log_wage ~ educ", "--group", "zone,year", "--method", "within", "--tau", "0.25,0.5"];
        Run(["mdqr", wages, .. model, "--stage", "first", "--out", first]).Checked();
        Assert.That(Run(["mdqr", first, .. model, "--stage", "second"]).Checked(), Is.EqualTo(Run(["mdqr", wages, .. model]).Checked()));
    }

    [Test]
    public void CompareTakesFurtherMethodsAndReadsTheirGroups()
    {
        Ran ran = Run("compare", Examples.PanelPath, "score ~ grade + enrolled", "--also", "uqr,mdqr", "--group", "school");
        Assert.That(ran.Checked(), Does.Contain("UQR").And.Contain("MDQR"));
    }
}
