using QuantileBridge.Validation.Support;
using static QuantileBridge.Validation.CrossChecks.Spelling;

namespace QuantileBridge.Validation.CrossChecks;

/// <summary>groupqr against quantreg by group, then ivreg and sandwich.</summary>
internal sealed class GroupedChecks
{
    private const string Taus = "c(0.137, 0.503, 0.871)";
    private const string Iv = "d + control | w + control";
    private const string Zones = "unique(d[d$year > 1980, c('year', 'zone', 'state', 'w', 'control', 'population', 'd')])";

    [TestCase("y ~ control + d", "", "~1", "control + d", "")]
    [TestCase("y ~ control | d ~ w", "tau=0.2,0.5", "~1, taus = c(0.2, 0.5)", Iv, "")]
    [TestCase("y ~ control | d ~ w", "weights=weight", "~1, weighted = TRUE", Iv, "")]
    [TestCase("y ~ control | d ~ w", "micro=educ + age", "~educ + age", Iv, "")]
    [TestCase("y ~ control | d ~ w", "micro=educ + age;weights=weight", "~educ + age, weighted = TRUE", Iv, "")]
    [TestCase("y ~ control | d ~ w", "micro=educ + age;target=educ", "~educ + age, target = 2", Iv, "")]
    [TestCase("y ~ control | state + year | d ~ w", "micro=educ", "~educ",
        "d + control + factor(state) + factor(year) | w + control + factor(state) + factor(year)", "")]
    [TestCase("y ~ control | d ~ w", "micro=educ;group-weights=population", "~educ", Iv, ", g$population")]
    [TestCase("y ~ control | d ~ w", "micro=educ;cluster=state", "~educ", Iv, ", clusters = g['state']")]
    [TestCase("y ~ control | d ~ w", "micro=educ;internal=educ", "~educ", Iv + " + internal", "")]
    [TestCase("y ~ control | d ~ 1", "micro=educ;internal=educ", "~educ", "d + control | control + internal", "")]
    [TestCase("y ~ control | d ~ w", "difference=year", "~1", Iv, "")]
    [TestCase("y ~ control | year | d ~ w",
        "micro=educ;weights=weight;difference=year;group-data;group-weights=population;cluster=state",
        "~educ, weighted = TRUE", "d + control + factor(year) | w + control + factor(year)", ", g$population, g['state']")]
    public void BothStagesMatch(string formula, string options, string first, string second, string secondOptions)
    {
        Table data = R.Data("simulated_zones()");
        string[] settings = Split(options, ";");
        FitOptions fitOptions = Make.Options(["group=zone,year", "tau=0.137,0.503,0.871", .. settings.Except(["group-data"])]);
        if (settings.Contains("group-data"))
        {
            fitOptions = fitOptions with { GroupData = R.Data(Zones, "zones") };
            data = R.Data("d[c('y', 'zone', 'year', 'educ', 'weight')]", "people");
        }

        FitResult fit = new Model(Estimator.GroupQr, formula, fitOptions).Fit(data);
        string taus = first.Contains("taus", StringComparison.Ordinal) ? "" : ", taus = " + Taus;
        R.Run($"g <- first_stage(d, {first}{taus})");
        if (fitOptions.Difference is not null) R.Run("g <- changes(g)");
        R.Run($"fit <- second_stage(g, '{second}', {Terms(fit)}{secondOptions})");

        string name = string.Join(", ", settings.Prepend($"`{formula}`"));
        string packages = R.Packages("quantreg", "AER", "sandwich");
        using (Assert.EnterMultipleScope())
        {
            Ledger.Compare("groupqr estimates and errors: " + name, packages,
                [.. fit.Estimates(), .. fit.Errors()], R.Numbers("c(fit$coefficients, fit$errors)"), 1e-8);
            Ledger.CompareCovariance("groupqr joint covariance: " + name, packages, fit, R.Numbers("fit$vcov"), 1e-8);
        }
    }

    [Test]
    public void FirstStageErrorsAndBandsMatch()
    {
        var model = new Model(Estimator.GroupQr, "y ~ 1", Make.Options("group=zone,year", "tau=0.37", "micro=educ + age", "bands"));
        Table table = model.FirstStage(R.Data("simulated_zones(10)"));
        R.Run("intercept <- function(g) summary(quantreg::rq(y ~ educ + age, 0.37, g), se = 'ker')$coefficients[1, 1:2]");
        R.Run("fits <- sapply(split(d, d[c('year', 'zone')]), intercept)");
        Ledger.Compare("groupqr first-stage errors and joint bands", R.Packages("quantreg"),
            [.. table.Numbers("std_error"), .. table.Numbers("band_high")],
            R.Numbers("c(fits[2, ], fits[1, ] + qnorm((1 + 0.95^(1 / 30)) / 2) * fits[2, ])"), 1e-8);
    }
}
