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

    [TestCase("", "")]
    [TestCase("weight", "state")]
    public void CanaysStepsMatch(string weights, string cluster)
    {
        string[] settings = ["method=canay", .. Setting("weights", weights), .. Setting("cluster", cluster)];
        FitResult fit = R.Data("simulated_panel()").Fit(Estimator.Qr, "y ~ d + x + z | id", [TauOption, .. settings]);
        R.Run($"fit <- canay_steps(d, c('d', 'x', 'z'), {Taus}, {WeightsInR(weights)}, d${(cluster.Length == 0 ? "id" : cluster)})");
        CompareWithFit("qr", fit, settings);
    }

    [Test]
    public void CorrelatedEffectsOfTwoSetsMatch()
    {
        FitResult fit = R.Data("simulated_panel()").Fit(Estimator.Qr, "y ~ d + x | id + year", "method=cre", "tau=0.37");
        R.Run("parts <- function(v) predict(lm(v ~ factor(id) + factor(year), d), type = 'terms')");
        double[] slopes = R.Numbers("coef(quantreg::rq(y ~ d + x + parts(d) + parts(x), 0.37, d))[-1]");
        Ledger.Compare("qr with `method cre` and two sets: slopes", R.Packages("quantreg"), fit.Estimates()[1..], slopes, 1e-7);
    }

    [TestCase("", "", false)]
    [TestCase("", "state", true)]
    [TestCase("firm", "id", false)]
    public void TheErrorsOfQreg2Match(string effects, string cluster, bool isSilverman)
    {
        string[] settings = ["vcov=qreg2", .. Setting("cluster", cluster), .. Setting("bandwidth", isSilverman ? "silverman" : "")];
        FitResult fit = R.Data("simulated_panel()").Fit(Estimator.Qr, "y ~ d + x" + Part(effects), ["tau=0.371", .. settings]);
        string clusters = cluster.Length == 0 ? "seq_len(nrow(d))" : "d$" + cluster;
        string design = $"full_rank('d + x{Dummies(effects)}', d)";
        string errors = $"qreg2_errors({design}, d$y, 0.371, {clusters}, {(isSilverman ? "TRUE" : "FALSE")})";
        Ledger.Compare($"qr errors: {Case(fit, settings)}", Dense, fit.Errors(), R.Numbers($"{errors}[{Terms(fit)}]"), 1e-8);
    }

    [Test]
    public void TheErrorsOfXtqregMatch()
    {
        FitResult fit = R.Data("simulated_panel()").Fit(Estimator.MmQr, "y ~ d + x + z | id", "vcov=xtqreg", "tau=0.25,0.503");
        IEnumerable<double> errors = fit.Coefficients.Where(c => c.Tau is not null).Select(c => c.StandardError!.Value);
        double[] expected = R.Numbers("sapply(c(0.25, 0.503), function(tau) xtqreg_errors(d, c('d', 'x', 'z'), tau))");
        Ledger.Compare("mmqr errors of the slopes: `vcov xtqreg`", Dense, errors.Where((_, j) => j % 4 > 0), expected, 1e-8);
    }

    [TestCase("package_data('engel', 'quantreg')", "foodexp ~ income", 0.9)]
    [TestCase("simulated_panel()", "y ~ d + x + z + dummy", 0.9)]
    [TestCase("simulated_panel(8, 5)", "y ~ 0 + d + x", 0.95)]
    public void RankIntervalsMatch(string data, string formula, double level)
    {
        FitResult fit = R.Data(data).Fit(Estimator.Qr, formula, TauOption, "interval=rank", "level=" + Words.Exact(level));
        string limits = $"summary(quantreg::rq({formula}, tau, d), se = 'rank', alpha = 1 - {Words.Exact(level)})$coefficients[, 2:3]";
        double[] expected = R.Numbers($"sapply({Taus}, function(tau) t({limits}))");
        IEnumerable<double> ours = fit.Coefficients.SelectMany(c => new[] { c.ConfidenceLow!.Value, c.ConfidenceHigh!.Value });
        double[] unbounded = Array.ConvertAll(expected, limit => Math.Abs(limit) > 1e300 ? limit * double.PositiveInfinity : limit);
        Ledger.Compare($"qr rank-inversion intervals: `{formula}`", R.Packages("quantreg"), ours, unbounded, 1e-9);
    }

    /// <summary>The two draw their own multipliers, so they agree only within simulation error, which is about 2%.</summary>
    [Test]
    public void TheWildBootstrapIsClose()
    {
        FitResult fit = R.Data("simulated_panel()").Fit(Estimator.Qr, "y ~ d + x", "tau=0.3", "vcov=wild", "cluster=id", "reps=3000");
        R.Run("set.seed(1); draws <- quantreg::boot.rq(cbind(1, d$d, d$x), d$y, 0.3, R = 3000, cluster = d$id)$B");
        double[] expected = R.Numbers("apply(draws, 2, sd)");
        Ledger.Compare("qr errors: `vcov wild` with clusters, 3,000 draws each", R.Packages("quantreg"), fit.Errors(), expected, 0.08);
    }

    [Test]
    public void WeightsOnTheTausMatch()
    {
        string[] settings = ["tau=0.25,0.5,0.75", "penalty=0.37", "tau-weights=1,5,2", "vcov=none"];
        FitResult fit = R.Data("simulated_panel(15, 9)").Fit(Estimator.Qr, "y ~ d + x | id", settings);
        double[] shares = [1 / 8.0, 5 / 8.0, 2 / 8.0];
        double loss = fit.Quantiles.Zip(shares, (quantile, share) => share * quantile.Objective!.Value).Sum();
        double objective = loss + (0.37 * fit.Effects(0.5)["id"].Values.Sum(Math.Abs));
        double[] expected = R.Numbers("penalised_minimum(~ d + x, d, c(0.25, 0.5, 0.75), 0.37, c(1, 5, 2) / 8)");
        Ledger.Compare("qr penalised objective with `tau-weights`", R.Packages("quantreg"), [objective], expected, 1e-6);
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
