using MathNet.Numerics.Statistics;
using static QuantileBridge.Validation.CrossChecks.PublishedChecks;

namespace QuantileBridge.Validation.CrossChecks;

/// <summary>What the rivals printed, in validation/reference/published-more.csv, from our translation of each command.</summary>
internal sealed class RivalChecks
{
    private const string Quartiles = "tau=0.25,0.5,0.75";

    [Test]
    public void RifhdregMatches()
    {
        const string name = "rifhdreg-weighted";
        const string reference = "Stata's rifhdreg";
        Table data = PublishedChecks.Data(name, reference, "oaxaca.dta");
        FitResult Fit(string formula) => data.Fit(Estimator.Uqr, formula, "tau=0.1", "weights=wt", "fixed-rif", "small");
        FitResult fit = Fit("lnwage ~ educ + exper + tenure + female");
        double meanRif = Fit("lnwage ~ 1").Coefficients[0].Estimate;
        CheckDigits(name, reference, Printed.Read(name), value => value.Statistic == "mean" ? meanRif : value.Of(fit));
    }

    [Test]
    public void TheRifOfRifregMatches()
    {
        const string name = "rif-nlsy";
        const string reference = "Fortin, Lemieux and Firpo (2011)";
        Table data = PublishedChecks.Data(name, reference, "nlsy00_wages.csv");
        double[] female = data.Numbers("female");
        CheckDigits(name, reference, Printed.Read(name), value =>
        {
            Table sex = data.Take([.. Enumerable.Range(0, female.Length).Where(i => (female[i] == 1) == (value.Term == "women"))]);
            FitResult fit = sex.Fit(Estimator.Uqr, "lropc00 ~ 1", $"tau=0.{value.Block[1..]}", "kernel=epanechnikov", "bandwidth=0.1");
            double[] rif = [.. fit.Fitted().Zip(fit.Residuals(), (fitted, residual) => fitted + residual).Where(double.IsFinite)];
            return value.Statistic switch
            {
                "mean" => rif.Average(),
                "sd" => rif.StandardDeviation(),
                "min" => rif.Min(),
                _ => rif.Max(),
            };
        });
    }

    [TestCase("mdqr-ols", "y ~ x1 + x2 + g", "method=pooled")]
    [TestCase("mdqr-ols-effects", "y ~ x1 + x2 + g | region + period", "cluster=region")]
    [TestCase("mdqr-within", "y ~ x1 + x2", "method=within")]
    [TestCase("mdqr-between", "y ~ x1 + x2", "method=between")]
    [TestCase("mdqr-regmm", "y ~ x1 + x2", "method=random;identity-start")]
    public void MdqrMatches(string name, string formula, string options)
    {
        const string reference = "R's mdqr 0.1.0";
        Table data = PublishedChecks.Data(name, reference, "md_panel.csv");
        FitResult fit = data.Fit(Estimator.MdQr, formula, [Quartiles, "group=id", "small", .. options.Split(';')]);
        double J(Printed value) => fit.Tests.Single(test => test.Term == Words.Taus([value.Tau])).Statistic;
        CheckDigits(name, reference, Printed.Read(name), value => value.Statistic == "j" ? J(value) : value.Of(fit));
    }
}
