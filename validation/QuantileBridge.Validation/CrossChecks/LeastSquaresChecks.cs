using QuantileBridge.Validation.Support;
using static QuantileBridge.Validation.CrossChecks.Spelling;

namespace QuantileBridge.Validation.CrossChecks;

/// <summary>ols against lm, AER, plm and sandwich.</summary>
internal sealed class LeastSquaresChecks
{
    private const string ByState = "vcovCL(fit, d$state, type = 'HC0', cadjust = FALSE)";

    [TestCase("", false, "", "robust", "vcovHC(fit, type = 'HC0')")]
    [TestCase("", false, "small", "iid", "vcov(fit)")]
    [TestCase("id", false, "small", "robust", "vcovHC(fit, type = 'HC1')")]
    [TestCase("id + year", false, "small;weights=weight", "iid", "vcov(fit)")]
    [TestCase("id + year + firm", false, "weights=weight;cluster=state", "cluster", ByState)]
    [TestCase("year", false, "small;cluster=id", "cluster", "vcovCL(fit, d$id, type = 'HC1')")]
    [TestCase("", false, "cluster=id,year", "cluster", "vcovCL(fit, d[c('id', 'year')], type = 'HC0', cadjust = FALSE)")]
    [TestCase("", true, "small", "iid", "vcov(fit)")]
    [TestCase("", true, "weights=weight", "robust", "sandwich(fit)")]
    [TestCase("id + year", true, "weights=weight;cluster=state", "cluster", ByState)]
    public void EstimatesAndCovariancesMatch(string effects, bool instrumented, string options, string vcov, string reference)
    {
        string formula = instrumented ? $"y ~ x + z{Part(effects)} | d ~ w + w2" : $"y ~ d + x + z{Part(effects)}";
        string[] settings = Split(options, ";");
        FitResult fit = R.Data("simulated_panel()").Fit(Estimator.Ols, formula, [$"vcov={vcov}", .. settings]);

        string exogenous = "x + z" + Dummies(effects);
        string data = settings.Contains("weights=weight") ? "data = d, weights = weight" : "data = d";
        string call = instrumented ? $"AER::ivreg(y ~ d + {exogenous} | w + w2 + {exogenous}, {data})" : $"lm(y ~ d + {exogenous}, {data})";
        R.Run($"library(sandwich); terms <- {Terms(fit)}; fit <- {call}");

        string name = $"`{formula}`, {string.Join(", ", settings.Prepend(vcov))}";
        string packages = R.Packages("AER", "sandwich");
        using (Assert.EnterMultipleScope())
        {
            Ledger.Compare("ols estimates: " + name, packages, fit.Estimates(), R.Numbers("coef(fit)[terms]"), 1e-9);
            Ledger.CompareCovariance("ols covariance: " + name, packages, fit, R.Numbers(reference + "[terms, terms]"), 1e-8);
        }
    }

    [TestCase("state", "individual")]
    [TestCase("state + year", "twoways")]
    public void TheWithinEstimatorMatchesPlm(string effects, string kind)
    {
        const string formula = "log(gsp) ~ log(pcap) + log(emp) + unemp";
        FitResult fit = R.Data("package_data('Produc', 'plm')").Fit(Estimator.Ols, $"{formula} | {effects}", "cluster=state");
        R.Run($"fit <- plm::plm({formula}, d, effect = '{kind}', index = c('state', 'year'))");
        Ledger.Compare($"ols estimates and clustered errors: `{fit.Formula}` on Produc", R.Packages("plm"),
            [.. fit.Estimates(), .. fit.Errors()], R.Numbers("c(coef(fit), sqrt(diag(plm::vcovHC(fit, type = 'HC0'))))"), 1e-8);
    }

    [Test]
    public void TheFirstStageFMatches()
    {
        Table data = R.Data("simulated_panel()");
        R.Run("long <- lm(d ~ w + w2 + x + factor(id), d); short <- lm(d ~ x + factor(id), d)");
        FirstStage stage = data.Fit(Estimator.IvQr, "y ~ x | id | d ~ w + w2").FirstStages[0];
        double classical = R.Numbers("anova(short, long)$F[2]")[0];
        double robust = R.Numbers("lmtest::waldtest(short, long, vcov = sandwich::vcovHC(long, type = 'HC1'))$F[2]")[0];
        Ledger.Compare("ivqr first-stage F, classical and robust", R.Packages("lmtest", "sandwich"),
            [stage.F!.Value, stage.RobustF!.Value], [classical, robust], 1e-8);
    }

    [Test]
    public void AWaldTestMatchesCar()
    {
        FitResult fit = R.Data("simulated_panel()").Fit(Estimator.Ols, "y ~ d + x + z", "small", "wald=d + 2 * x = 2.2; z = -1");
        R.Run("fit <- lm(y ~ d + x + z, d); robust <- sandwich::vcovHC(fit, type = 'HC1')");
        R.Run("test <- car::linearHypothesis(fit, c('d + 2 * x = 2.2', 'z = -1'), vcov. = robust)");
        Ledger.Compare("Wald test of two restrictions", R.Packages("car"),
            [fit.Tests[0].Statistic / 2, fit.Tests[0].PValue], R.Numbers("c(test$F[2], test$`Pr(>F)`[2])"), 1e-8);
    }

    /// <summary>The strength of the instrument decides whether the set is one interval, two half-lines or everything.</summary>
    [TestCase(1.0, 2)]
    [TestCase(0.06, 2)]
    [TestCase(0.03, 2)]
    public void AndersonRubinSetsMatch(double strength, int ends)
    {
        string instrument = $"residuals(lm(w2 ~ d + x)) + {Words.Exact(strength)} * residuals(lm(d ~ x)) / 2";
        Table data = R.Data($"transform(simulated_panel(), w = {instrument})");
        WeakIvSet set = data.Fit(Estimator.Ols, "y ~ x | d ~ w", "weak-iv").WeakIvSets[0];
        double[] finite = [.. set.Intervals.SelectMany(piece => new[] { piece.Low, piece.High }).Where(double.IsFinite)];
        Assert.That(finite, Has.Length.EqualTo(ends));
        Assert.That(double.IsInfinity(set.Intervals[0].Low), Is.EqualTo(R.Numbers("anderson_rubin(d, 1e9)")[0] < set.Critical));

        string shape = set.Intervals.Count == 1 ? "bounded" : "unbounded";
        string name = $"ols weak-instrument set, {shape}, strength {Words.Exact(strength)}: the statistic at its ends";
        Ledger.Compare(name, R.Packages("sandwich"),
            finite.Select(_ => set.Critical), R.Numbers($"sapply({R.Vector(finite)}, anderson_rubin, data = d)"), 1e-5);
    }
}
