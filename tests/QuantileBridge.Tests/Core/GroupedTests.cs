using QuantileBridge.Data;

namespace QuantileBridge.Tests.Core;

/// <summary>The stages of the grouped estimator, and the groups that it leaves out.</summary>
internal sealed class GroupedTests
{
    private static readonly Table Wages = Data.Examples.Wages;

    private static Model Trade(params string[] more)
    {
        string[] stages = ["group=zone,year", "micro=educ", "difference=year", "group-weights=population"];
        FitOptions options = Make.Options([.. stages, "cluster=state", "tau=0.1,0.5,0.9", .. more]);
        const string formula = "log_wage ~ 1 | year | imports ~ imports_elsewhere";
        return new Model(Estimator.GroupQr, formula, options with { GroupData = Data.Examples.Zones });
    }

    private static Table Where(Func<double, double, int, bool> keep)
    {
        double[] zone = Wages.Numbers("zone");
        double[] year = Wages.Numbers("year");
        return Wages.Take([.. Enumerable.Range(0, Wages.RowCount).Where(i => keep(zone[i], year[i], i))]);
    }

    [Test]
    public void TheTradeExampleRecoversItsSlopes()
    {
        FitResult fit = Trade().Fit(Wages);
        Assert.That(fit.Observations, Is.EqualTo(120));
        IEnumerable<double?> standardisedMisses = fit.Coefficients.Select(c => (c.Estimate + (0.06 * (1 - c.Tau))) / c.StandardError);
        Assert.That(standardisedMisses, Has.All.InRange(-3.0, 3.0));
    }

    [Test]
    public void ShardsSavedAndStackedEqualOneCall([Values("csv", "dta")] string extension)
    {
        using var shell = new Shell();
        Model model = Trade("bands");
        Table stacked = Table.Stack(Enumerable.Range(0, 3).Select(shard =>
        {
            Table rows = Where((zone, year, _) => (zone + year) % 3 == shard);
            string path = shell.PathOf($"{shard}.{extension}");
            DataFile.Write(model.FirstStage(rows), path);
            return DataFile.Read(path);
        }));
        FitResult staged = model.SecondStage(stacked);
        FitResult whole = model.Fit(Wages);
        Assert.That(staged.Coefficients, Is.EqualTo(whole.Coefficients));
        Assert.That(staged.GroupEstimates().Numbers("band_low"), Is.EqualTo(whole.GroupEstimates().Numbers("band_low")));
    }

    [Test]
    public void ShardsThatSplitAGroupOrDisagreeAreRefused()
    {
        Table halves = Table.Stack(Enumerable.Range(0, 2).Select(half => Trade().FirstStage(Where((_, _, row) => row % 2 == half))));
        Assert.That(() => Trade().SecondStage(halves), Throws.TypeOf<InputException>().With.Message.Contains("must not be split"));

        Table intercepts = Trade().FirstStage(Where((zone, _, _) => zone < 30));
        Table slopes = Trade("target=educ").FirstStage(Where((zone, _, _) => zone >= 30));
        Table mixed = Table.Stack(intercepts, slopes);
        Assert.That(() => Trade().SecondStage(mixed), Throws.TypeOf<InputException>().With.Message.Contains("different things"));
    }

    [Test]
    public void EveryGroupLeftOutHasItsReason()
    {
        Table data = Where((zone, year, row) => (zone, year) switch { (1, 1990) => row % 80 < 2, (2, 1990) => false, _ => true });
        double[] zone = data.Numbers("zone");
        double[] year = data.Numbers("year");
        double[] Change(string name, double at, double value) =>
            [.. data.Numbers(name).Select((old, i) => zone[i] == at && year[i] == 2000 ? value : old)];
        Table spoiled = data
            .With("educ", Change("educ", 3, 2))
            .With("log_wage", Change("log_wage", 4, double.NaN))
            .With("zone", [.. zone.Select(z => z == 5 ? 99 : z)]);

        FitResult fit = Trade().Fit(spoiled);
        IEnumerable<string> reasons = fit.LeftOutGroups
            .Where(group => !group.Group.EndsWith("1980", StringComparison.Ordinal))
            .Select(group => $"{group.Group}: {group.Reason}");
        Assert.That(reasons, Is.EqualTo(new[]
        {
            "zone = 1, year = 1990: it has too few rows for the first stage",
            "zone = 1, year = 2000: its previous period has no estimate",
            "zone = 2, year = 2000: its previous period has no estimate",
            "zone = 3, year = 2000: the target is not identified in it",
            "zone = 4, year = 2000: it has no usable row",
            "zone = 99, year = 1990: it has no row in the group data",
            "zone = 99, year = 2000: it has no row in the group data",
        }));
        Assert.That(fit.Observations + fit.LeftOutGroups.Count, Is.EqualTo(179));
        Assert.That(fit.TextOf("groups-left-out"), Does.Contain("60 groups left out because it is in the first period"));
        Assert.That(fit.TextOf("unused-group-data"), Does.Contain("3 rows of the group data not used"));
    }

    [Test]
    public void SmallGroupsAreWarnedOf()
    {
        FitResult fit = Make.Panel(200, 10).Fit(Estimator.GroupQr, "y ~ 1", "group=id");
        Assert.That(fit.TextOf("small-groups"), Does.Contain("small for their number"));
    }
}
