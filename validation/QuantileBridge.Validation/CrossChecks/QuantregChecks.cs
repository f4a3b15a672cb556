using QuantileBridge.Validation.Support;
using static QuantileBridge.Validation.CrossChecks.Spelling;

namespace QuantileBridge.Validation.CrossChecks;

/// <summary>qr and ivqr against quantreg, with dummies standing for the effects.</summary>
internal sealed class QuantregChecks
{
    private const string Panel = "simulated_panel()";
    private const string Wages = "package_data('CPS1988', 'AER')";

    /// <summary>No unit's or year's number of rows times one of these is whole, so the effects are unique.</summary>
    private const string Untied = "0.137,0.503,0.871";

    private static string Quantreg => R.Packages("quantreg");

    [TestCase(Panel, "y ~ d + x + z", "", "")]
    [TestCase(Panel, "y ~ d + x + z", "id", "")]
    [TestCase(Panel, "y ~ d + x + z", "id + year", "")]
    [TestCase(Panel, "y ~ d + x + z", "id + year + firm", "weight")]
    [TestCase(Panel, "y ~ d + x + z", "", "weight")]
    [TestCase(Panel, "y ~ d + x + z", "id", "weight")]
    [TestCase(Panel, "rounded ~ dummy + count", "", "")]
    [TestCase(Panel, "rounded ~ dummy + count", "id", "")]
    [TestCase(Panel, "rounded ~ dummy + firm", "id + year", "count")]
    [TestCase("simulated_panel(150, 4)", "y ~ d + x", "id + year", "")]
    [TestCase("simulated_panel(150, 160)[1:2500, ]", "y ~ d + x", "id + year", "")]
    [TestCase("simulated_panel(150, 160)[1:2500, ]", "rounded ~ dummy", "id + year", "weight")]
    [TestCase(Wages, "log(wage) ~ experience + I(experience^2) + education + ethnicity + region*smsa", "", "")]
    [TestCase("package_data('Produc', 'plm')", "log(gsp) ~ log(pcap) + log(emp) + unemp", "state + year", "")]
    public void ObjectivesMatch(string data, string formula, string effects, string weights)
    {
        const string taus = "0.1,0.25,0.5,0.9";
        FitResult fit = R.Data(data).Fit(Estimator.Qr, formula + Part(effects), [$"tau={taus}", .. Setting("weights", weights)]);
        IEnumerable<double> objectives = fit.Quantiles.Select(quantile => quantile.Objective!.Value);
        double[] expected = R.Numbers($"rq_objective({formula}{Dummies(effects)}, d, c({taus}), {WeightsInR(weights)})");
        Ledger.Compare($"qr objective: `{formula}{Part(effects)}` on {Name(data)}{By(weights)}", Quantreg, objectives, expected, 1e-9);
    }

    /// <summary>In <c>nid</c> quantreg subtracts 1.5e-8 from each difference of fits, in any units, which limits the agreement.</summary>
    [TestCase(Panel, "y ~ d + x + z", "", "ker", "hall-sheather", "", 1e-9)]
    [TestCase(Panel, "y ~ d + x + z", "", "ker", "bofinger", "", 1e-9)]
    [TestCase(Panel, "y ~ d + x + z", "id", "ker", "hall-sheather", "", 1e-9)]
    [TestCase(Panel, "y ~ d + x + z", "id + year", "ker", "hall-sheather", "", 1e-9)]
    [TestCase("package_data('engel', 'quantreg')", "foodexp ~ income", "", "ker", "hall-sheather", "", 1e-9)]
    [TestCase("package_data('engel', 'quantreg')", "foodexp ~ income", "", "nid", "hall-sheather", "", 1e-7)]
    [TestCase(Panel, "I(y * 10000) ~ d + x + z", "", "nid", "hall-sheather", "", 1e-7)]
    [TestCase(Panel, "I(y * 10000) ~ d + x + z", "", "nid", "bofinger", "", 1e-7)]
    [TestCase(Panel, "I(y * 10000) ~ d + x + z", "", "nid", "hall-sheather", "weight", 1e-7)]
    [TestCase(Panel, "I(y * 10000) ~ d + x + z", "id", "nid", "hall-sheather", "", 1e-7)]
    public void EstimatesAndErrorsMatch(
        string data, string formula, string effects, string se, string bandwidth, string weights, double tolerance)
    {
        string vcov = se == "ker" ? "robust" : "nid";
        string[] options = [$"tau={Untied}", $"vcov={vcov}", $"bandwidth={bandwidth}", .. Setting("weights", weights)];
        FitResult fit = R.Data(data).Fit(Estimator.Qr, formula + Part(effects), options);

        string model = $"{formula}{Dummies(effects)}, d, c({Untied}), {Terms(fit)}";
        string weight = weights.Length > 0 ? "d$" + weights : "NULL";
        double[] Column(int column) => R.Numbers($"rq_table({model}, {column}, '{se}', '{bandwidth}' != 'bofinger', {weight})");

        string name = $"qr estimates and `{se}` errors, {bandwidth}: `{formula}{Part(effects)}` on {Name(data)}{By(weights)}";
        Ledger.Compare(name, Quantreg, [.. fit.Estimates(), .. fit.Errors()], [.. Column(1), .. Column(2)], tolerance);
    }

    [Test]
    public void AFarTailMatches()
    {
        FitResult fit = R.Data("simulated_panel(250, 22)").Fit(Estimator.Qr, "I(y * 10000) ~ d + x", "tau=0.02", "vcov=nid");
        double[] expected = R.Numbers($"rq_table(I(y * 10000) ~ d + x, d, 0.02, {Terms(fit)}, 2, 'nid')");
        Ledger.Compare("qr `nid` errors at tau 0.02 with 4,950 rows", Quantreg, fit.Errors(), expected, 1e-7);
    }

    [TestCase("", "", "", "")]
    [TestCase("", "", "weight", "state")]
    [TestCase("id", "", "weight", "")]
    [TestCase("id", "", "", "id")]
    [TestCase("", "w", "", "")]
    [TestCase("", "w + w2", "weight", "state")]
    [TestCase("id", "w", "", "")]
    [TestCase("id", "w + w2", "weight", "id")]
    [TestCase("id + year", "w", "", "state")]
    [TestCase("", "w", "", "id,year")]
    public void JointCovariancesAndRootsMatch(string effects, string instruments, string weights, string clusters)
    {
        bool iv = instruments.Length > 0;
        string formula = iv ? $"y ~ x + z{Part(effects)} | d ~ {instruments}" : $"y ~ d + x + z{Part(effects)}";
        string taus = clusters.Contains(',') ? "0.503" : Untied;
        string[] options = [$"tau={taus}", .. Setting("weights", weights), .. Setting("cluster", clusters)];
        FitResult fit = R.Data(Panel).Fit(iv ? Estimator.IvQr : Estimator.Qr, formula, options);

        string roles = iv
            ? $"~ x + z{Dummies(effects)}, 'd', {R.Names(Split(instruments, " + "))}"
            : $"~ d + x + z{Dummies(effects)}, NULL, NULL";
        string deltas = R.Vector(fit.Coefficients.Where(c => c.Term == "d").Select(c => c.Estimate));
        R.Run($"fits <- inverse_fits(d, {roles}, c({taus}), cbind({deltas}), {WeightsInR(weights)})");
        string clusterColumns = $"d[{R.Names(Split(clusters, ","))}]";
        double[] expected = R.Numbers($"kernel_sandwich(fits, c({taus}), {Terms(fit)}, {WeightsInR(weights)}, {clusterColumns})");

        string name = $"`{formula}`{By(weights)}{(clusters.Length > 0 ? ", clustered by " + clusters : "")}";
        using (Assert.EnterMultipleScope())
        {
            if (iv) CheckRoot($"ivqr root: the instrument's coefficient in {name}", endogenous: 1);
            string reference = "the sandwich with dummies, on " + Quantreg;
            Ledger.CompareCovariance($"{(iv ? "ivqr" : "qr")} joint covariance: {name}", reference, fit, expected, 1e-8);
        }
    }

    [TestCase("")]
    [TestCase("id")]
    public void TwoEndogenousVariablesSolveTheirEquations(string effects)
    {
        Table data = R.Data($"transform({Panel}, d2 = d^2 / 4, w3 = w^2)");
        FitResult fit = data.Fit(Estimator.IvQr, $"y ~ x + z{Part(effects)} | d + d2 ~ w + w2 + w3", $"tau={Untied}");

        string roles = $"~ x + z{Dummies(effects)}, c('d', 'd2'), c('w', 'w2', 'w3')";
        R.Assign("deltas", fit.Coefficients.Where(c => c.Term[0] == 'd').Select(c => c.Estimate));
        R.Run($"fits <- inverse_fits(d, {roles}, c({Untied}), matrix(deltas, 3, byrow = TRUE), rep(1, nrow(d)))");
        CheckRoot($"ivqr root: the instruments' coefficients in `{fit.Formula}`", endogenous: 2);
    }

    [TestCase("0.5", 1.0)]
    [TestCase("0.25,0.5,0.75", 0.3)]
    [TestCase("0.1,0.6", 2.5)]
    public void ThePenalisedLossMatches(string taus, double lambda)
    {
        string penalty = Words.Exact(lambda);
        Table data = R.Data("simulated_panel(40, 7)");
        FitResult fit = data.Fit(Estimator.Qr, "y ~ d + x + state | id", $"tau={taus}", $"penalty={penalty}", "vcov=none");

        double effectSizes = fit.Effects(fit.Quantiles[0].Tau)["id"].Values.Sum(Math.Abs);
        double loss = fit.Quantiles.Average(quantile => quantile.Objective!.Value) + (lambda * effectSizes);
        double[] least = R.Numbers($"penalised_minimum(~ d + x + state, d, c({taus}), {penalty})");
        Ledger.Compare($"qr penalised loss, lambda {penalty}, tau {taus}", Quantreg, [loss], least, 1e-9);
    }

    [TestCase("y ~ region * smsa + experience:ethnicity")]
    [TestCase("y ~ 0 + region + ethnicity + log(education + 1)")]
    [TestCase("y ~ (education + experience + parttime)^2 - education:experience")]
    [TestCase("y ~ factor(education) + I(experience^2/100) + smsa:parttime + smsa")]
    public void TermsAreCodedAndNamedAsInR(string formula)
    {
        FitResult fit = R.Data($"transform({Wages}, y = log(wage))").Fit(Estimator.Ols, formula);
        Assert.That(fit.Coefficients.Select(coefficient => coefficient.Term), Is.EqualTo(R.Texts($"names(coef(lm({formula}, d)))")));
        double[] expected = R.Numbers($"coef(lm({formula}, d))");
        Ledger.Compare($"ols terms and estimates: `{formula}` on CPS1988", "lm", fit.Estimates(), expected, 1e-8);
    }

    /// <summary>At a root, the last coefficients of R's inner fits, those on the instruments, are zero.</summary>
    private static void CheckRoot(string name, int endogenous)
    {
        double[] sizes = R.Numbers($"sapply(fits, function(fit) abs(tail(fit$coefficients, {endogenous})))");
        Ledger.Check(name, Quantreg, sizes.Max(), 1e-9, "1e-9, absolute");
    }

    private static string Name(string data) =>
        data.Contains('\'') ? data.Split('\'')[1] : data == Panel ? "the simulated panel" : $"`{data}`";
}
