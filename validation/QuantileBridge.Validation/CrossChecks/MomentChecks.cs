using QuantileBridge.Validation.Support;
using static QuantileBridge.Validation.CrossChecks.Spelling;

namespace QuantileBridge.Validation.CrossChecks;

/// <summary>mmqr against the same computation with dummy variables.</summary>
internal sealed class MomentChecks
{
    [TestCase("", false, "robust")]
    [TestCase("id", true, "gls")]
    [TestCase("id + year", false, "robust")]
    [TestCase("id + year", false, "gls")]
    [TestCase("id + year", true, "state")]
    [TestCase("id + year + firm", false, "state")]
    [TestCase("id + year + firm", true, "robust")]
    public void EverythingMatches(string effects, bool weighted, string errors)
    {
        const string taus = "0.1,0.5,0.75";
        bool clustered = errors == "state";
        string weights = weighted ? "weight" : "";
        string[] options = [clustered ? "cluster=state" : "vcov=" + errors, .. Setting("weights", weights)];
        FitResult fit = R.Data("simulated_panel()").Fit(Estimator.MmQr, "y ~ d + x + z" + Part(effects), [$"tau={taus}", .. options]);
        IEnumerable<double> predicted = fit.Quantiles.SelectMany(quantile => fit.Fitted(quantile.Tau));

        string model = $"d, c('d', 'x', 'z'), {R.Names(Split(effects, " + "))}, c({taus}), {WeightsInR(weights)}";
        R.Run($"fit <- moment_quantiles({model}, {(clustered ? "d['state']" : "list()")}, gls = '{errors}' == 'gls')");

        string name = $"`{fit.Formula}`, {string.Join(", ", options)}";
        const string reference = "the dummy-variable computation in R";
        using (Assert.EnterMultipleScope())
        {
            Ledger.Compare("mmqr estimates and predicted quantiles: " + name, reference,
                [.. fit.Estimates(), .. predicted], R.Numbers("c(fit$coefficients, fit$fitted)"), 1e-8);
            Ledger.CompareCovariance("mmqr joint covariance: " + name, reference, fit, R.Numbers("fit$vcov"), 1e-8);
            Assert.That(fit.NegativeScales, Is.EqualTo(R.Numbers("fit$negative")[0]));
        }
    }
}
