using MathNet.Numerics.Statistics;
using static QuantileBridge.Validation.CrossChecks.PublishedChecks;

namespace QuantileBridge.Validation.CrossChecks;

/// <summary>What the rivals printed, in validation/reference/published-more.csv, from our translation of each command.</summary>
internal sealed class RivalChecks
{
    private const string Quartiles = "tau=0.25,0.5,0.75";
    private const string Rqpd = "R's rqpd 0.6";
    private const string Moments = "Machado and Santos Silva (2019)";
    private const string Surplus = "spl ~ polity_gt + lyp + trade + prop1564 + prop65 + lspl + oil_im + oil_ex + ygap | ctrycd";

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

    [Test]
    public void TheCorrelatedEffectsOfRqpdMatch()
    {
        Table data = PublishedChecks.Data("rqpd-cre", Rqpd, "md_panel.csv");
        FitResult fit = data.Fit(Estimator.Qr, "y ~ x1 + x2 + g | id", Quartiles, "method=cre");
        static string OurName(string term) => term.StartsWith("m.", StringComparison.Ordinal) ? $"mean({term[2..]})" : term;
        CheckDigits("rqpd-cre", Rqpd, Printed.Read("rqpd-cre"), value => (value with { Term = OurName(value.Term) }).Of(fit));
    }

    [TestCase("rqpd-penalty", Rqpd, "md_panel.csv", Estimator.Qr, "y ~ x1 + x2 | id", "penalty=0.5;tau-weights=1,1,1;vcov=none")]
    [TestCase("canay-surplus", Moments + ", Table 6", "persson_tabellini.csv", Estimator.Qr, Surplus, "method=canay")]
    [TestCase("xtqreg-surplus", Moments + ", Table 6", "persson_tabellini.csv", Estimator.MmQr, Surplus, "vcov=xtqreg")]
    [TestCase("qreg2-cluster-1", "Stata's qreg2", "pyfixest_qreg2.csv", Estimator.Qr, "Y ~ X1", "vcov=qreg2;cluster=f1;tau=0.35,0.5,0.95")]
    public void OneCallMatches(string name, string reference, string file, Estimator estimator, string formula, string options)
    {
        FitResult fit = PublishedChecks.Data(name, reference, file).Fit(estimator, formula, [Quartiles, .. options.Split(';')]);
        CheckDigits(name, reference, Printed.Read(name), value => value.Of(fit));
    }

    /// <summary>The paper prints 634 for the error at 0.15. Its own formula gives 674, in R as here, so that value is left out.</summary>
    [Test]
    public void Ivqreg2Matches()
    {
        const string name = "ivqreg2-jtpa";
        const string reference = Moments + ", Table 7";
        Table data = PublishedChecks.Data(name, reference, "jtpa.dta");
        string controls = string.Join(" + ", data.Except(["earnings", "treatment", "assignment"]));
        FitResult Fit(string vcov) =>
            data.Fit(Estimator.MmQr, $"earnings ~ {controls} | treatment ~ assignment", "tau=0.15,0.25,0.5,0.75,0.85", "vcov=" + vcov);
        FitResult gls = Fit("gls");
        FitResult robust = Fit("robust");
        Printed[] printed = Array.FindAll(Printed.Read(name), value => value is not { Block: "q15", Statistic: "se" });
        CheckDigits(name, reference, printed, value => value.Statistic == "p" ? value.In(robust).PValue!.Value : value.Of(gls));
        Assert.That(gls["treatment", 0.15].StandardError, Is.EqualTo(674).Within(0.5));
        IEnumerable<Coefficient> Effects(FitResult fit) => fit.Coefficients.Where(c => c is { Term: "treatment", Tau: not null });
        IEnumerable<double> Errors(FitResult fit) => Effects(fit).Select(c => c.StandardError!.Value);
        Ledger.Compare($"{name}: the default errors", "ours with `vcov gls`", Errors(robust), Errors(gls), 0.03);
    }

    [Test]
    public void ThePseudoRSquaredOfQregMatches()
    {
        const string name = "qreg-auto-fit";
        Table data = PublishedChecks.Data(name, "Stata's qreg", "auto.dta");
        FitResult fit = data.Fit(Estimator.Qr, "price ~ weight + length + foreign", Quartiles);
        CheckDigits(name, "Stata's qreg", Printed.Read(name), value => fit.Quantiles.Single(q => q.Tau == value.Tau).PseudoRSquared!.Value);
    }
}
