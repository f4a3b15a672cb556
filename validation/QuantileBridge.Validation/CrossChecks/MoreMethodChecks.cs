using QuantileBridge.Validation.Support;
using static QuantileBridge.Validation.CrossChecks.Spelling;

namespace QuantileBridge.Validation.CrossChecks;

/// <summary>The further methods against R code that forms every row and dummy, in validation/R/rivals.R, and against quantreg.</summary>
internal sealed class MoreMethodChecks
{
    private const string Taus = "c(0.137, 0.503, 0.871)";
    private const string TauOption = "tau=0.137,0.503,0.871";
    private const string Dense = "dense matrices in R";

    [OneTimeSetUp]
    public void LoadReferences() => R.Run($"source({R.Text(Places.InRepository("validation/R/rivals.R"))})");

    [TestCase("", false, "", "")]
    [TestCase("", false, "weight", "state")]
    [TestCase("id", false, "", "id")]
    [TestCase("id + firm", false, "weight", "")]
    [TestCase("", true, "", "")]
    [TestCase("id + year", true, "weight", "state")]
    public void UnconditionalQuantilesMatch(string effects, bool isInstrumented, string weights, string cluster)
    {
        Table data = R.Data("simulated_panel()");
        string formula = isInstrumented ? $"y ~ x + z{Part(effects)} | d ~ w + w2" : $"y ~ d + x + z{Part(effects)}";
        string regressors = "d + x + z" + Dummies(effects);
        string instruments = isInstrumented ? "w + w2 + x + z" + Dummies(effects) : regressors;
        string clusters = cluster.Length == 0 ? "seq_len(nrow(d))" : "d$" + cluster;
        foreach (string isFixed in (string[])["FALSE", "TRUE"])
        {
            string[] settings = [.. Setting("weights", weights), .. Setting("cluster", cluster), "fixed-rif=" + isFixed.ToLowerInvariant()];
            FitResult fit = data.Fit(Estimator.Uqr, formula, [TauOption, .. settings]);
            string model = $"'{regressors}', '{instruments}', {Terms(fit)}";
            R.Run($"fit <- rif_regression(d, {model}, {Taus}, {WeightsInR(weights)}, {clusters}, {isFixed})");
            CompareWithFit("uqr", fit, settings);
        }
    }

    [TestCase("y ~ educ + age + d", "", "cbind(1, d$educ, d$age, d$d)")]
    [TestCase("y ~ educ + age + d", "weights=weight;cluster=state", "cbind(1, d$educ, d$age, d$d)")]
    [TestCase("y ~ educ + age | year | d ~ w + control", "", "full_rank('educ + age + factor(year) + w + control', d)")]
    [TestCase("y ~ educ + age | d + d:educ ~ w + w:educ", "", "full_rank('educ + age + w + w:educ', d)")]
    [TestCase("y ~ educ + age", "method=within;weights=weight", "cbind(1, parts$deviations)")]
    [TestCase("y ~ educ + age + d", "method=between;weights=weight", "cbind(1, parts$means, d$d)")]
    [TestCase("y ~ educ + age + d", "method=random", "cbind(1, parts$means, parts$deviations, d$d)")]
    [TestCase("y ~ educ + age + d | year", "method=random;cluster=zone", "cbind(full_rank('d + factor(year)', d), do.call(cbind, parts))")]
    [TestCase("y ~ educ + age | d ~ w + control", "method=gmm;weights=weight;cluster=state", "full_rank('educ + age + w + control', d)")]
    [TestCase("y ~ educ + age | year | d ~ w + control", "method=gmm", "full_rank('educ + age + factor(year) + w + control', d)")]
    public void MinimumDistanceMatches(string formula, string options, string instruments)
    {
        string[] settings = Split(options, ";");
        FitResult fit = R.Data("simulated_zones(30)").Fit(Estimator.MdQr, formula, ["group=zone,year", TauOption, .. settings]);
        FitOptions given = Make.Options(settings);
        IEnumerable<string> slopes = fit.Coefficients.Select(c => c.Term).Distinct().Except(["(Intercept)"]);
        string regressors = string.Join(" + ", slopes) + (formula.Contains("| year", StringComparison.Ordinal) ? " + factor(year)" : "");
        string clusters = given.Cluster is [var column] ? "d$" + column : "interaction(d$zone, d$year)";
        bool hasTwoSteps = given.Method is Method.Random or Method.Gmm;

        R.Run($"w <- {WeightsInR(given.Weights ?? "")}; parts <- zone_parts(d, w)");
        string model = $"y ~ educ + age, '{regressors}', {instruments}, {Terms(fit)}";
        R.Run($"fit <- minimum_distance(d, {model}, {Taus}, w, {clusters}, {(hasTwoSteps ? "TRUE" : "FALSE")})");
        CompareWithFit("mdqr", fit, settings);
        if (!hasTwoSteps) return;
        Ledger.Compare($"mdqr J: {Case(fit, settings)}", Dense, fit.Tests.Select(test => test.Statistic), R.Numbers("fit$j"), 1e-7);
    }

    private static string Case(FitResult fit, string[] settings) => string.Join(", ", settings.Prepend($"`{fit.Formula}`"));

    /// <summary>Compares the estimates and their joint covariance with R's list <c>fit</c>.</summary>
    private static void CompareWithFit(string method, FitResult fit, string[] settings)
    {
        using (Assert.EnterMultipleScope())
        {
            Ledger.Compare($"{method} estimates: {Case(fit, settings)}", Dense, fit.Estimates(), R.Numbers("fit$coefficients"), 1e-7);
            Ledger.CompareCovariance($"{method} joint covariance: {Case(fit, settings)}", Dense, fit, R.Numbers("fit$vcov"), 1e-7);
        }
    }
}
