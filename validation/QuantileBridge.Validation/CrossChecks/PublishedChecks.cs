using QuantileBridge.Data;

namespace QuantileBridge.Validation.CrossChecks;

/// <summary>Numbers printed by Stata and in papers. A value matches within half a unit of its last digit.</summary>
internal sealed class PublishedChecks
{
    private const string Assets = "assets ~ income + age + familysize + married + ira + pension + ownhome + educ | p401k ~ e401k";
    private const string Surplus = "spl ~ polity_gt + lyp + trade + prop1564 + prop65 + lspl + oil_im + oil_ex + ygap | ctrycd";
    private const string Regions = "reg_midatl + reg_encen + reg_wncen + reg_satl + reg_escen + reg_wscen + reg_mount + reg_pacif";
    private const string Controls = "l_shind_manuf_cbp + l_sh_popedu_c + l_sh_popfborn + l_sh_empl_f + l_sh_routine33 + l_task_outsource";

    private static readonly string[] StataKernel = ["kernel=epanechnikov", "bandwidth=silverman"];

    [TestCase("mmqreg-surplus", "persson_tabellini.csv", Surplus, "ctrycd", 1659)]
    [TestCase("mmqreg-auto", "auto.dta", "price ~ mpg + trunk", "", 74)]
    [TestCase("mmqreg-nlswork", "nlswork.dta", "ln_wage ~ age + ttl_exp + tenure + not_smsa + south | idcode", "idcode", 28093)]
    public void MmqregMatches(string name, string file, string formula, string cluster, int observations)
    {
        Table data = Data(name, "Stata's mmqreg", file);
        Printed[] printed = Printed.Read(name);
        FitResult Fit(string statistic)
        {
            string variance = statistic switch
            {
                "cluster" => "cluster=" + cluster,
                "gls" => "vcov=gls",
                _ => "vcov=robust",
            };
            return data.Fit(Estimator.MmQr, formula, "tau=0.25,0.5,0.75", "singletons=count", variance);
        }

        Dictionary<string, FitResult> fits = printed.Select(value => value.Statistic).Distinct().ToDictionary(statistic => statistic, Fit);
        Assert.That(fits["coef"].Observations, Is.EqualTo(observations));
        CheckDigits(name, "Stata's mmqreg", printed, value => value.Of(fits[value.Statistic]));
    }

    [TestCase("qreg-auto", "auto.dta", "price ~ weight + length + foreign")]
    [TestCase("qreg-oaxaca", "oaxaca.dta", "lnwage ~ educ + exper + tenure + female")]
    public void QregMatches(string name, string file, string formula)
    {
        Table data = Data(name, "Stata's qreg", file);
        FitResult Fit(string vcov) => data.Fit(Estimator.Qr, formula, "tau=0.1,0.25,0.5,0.75,0.9", "vcov=" + vcov);
        FitResult iid = Fit("iid");
        FitResult nid = Fit("nid");

        // That coefficient is tied, so the objective stands in for it.
        Printed[] printed = Array.FindAll(Printed.Read(name), value => value is not { Block: "q50", Term: "foreign", Statistic: "coef" });
        if (name == "qreg-auto") printed = [.. printed, new Printed("q50", "", "objective", "54411.29")];
        CheckDigits(name, "Stata's qreg", printed, value => value.Statistic switch
        {
            "objective" => iid.Quantiles[2].Objective!.Value,
            "robust" => value.Of(nid),
            _ => value.Of(iid),
        });
    }

    /// <summary>A block names the table's column, 1 or 6, and ends in w when the fit is weighted.</summary>
    [Test]
    public void TheTradeRegressionsMatch()
    {
        const string reference = "Autor, Dorn and Hanson (2013), Table 3";
        Table data = Data("adh-employment", reference, "adh_china.csv");
        CheckDigits("adh-employment", reference, Printed.Read("adh-employment"), value =>
        {
            string exogenous = value.Block[3] == '6' ? $"t2 + {Regions} + {Controls}" : "t2";
            string[] options = value.Block[^1] == 'w' ? ["cluster=statefip", "weights=timepwt48"] : ["cluster=statefip"];
            FitResult fit = data.Fit(Estimator.Ols, $"d_sh_empl_mfg ~ {exogenous} | d_tradeusch_pw ~ d_tradeotch_pw_lag", options);
            Coefficient slope = fit["d_tradeusch_pw"];
            return value.Statistic == "coef" ? slope.Estimate : slope.StandardError!.Value;
        });
    }

    /// <summary>Stata stops on a point of its own grid and prints it rounded, which limits the agreement of the rest.</summary>
    [Test]
    public void IvqregressMatchesAtItsOwnEstimate()
    {
        Table data = Data("ivqregress-401k", "Stata's ivqregress", "assets2.dta");
        Printed[] printed = Array.FindAll(Printed.Read("ivqregress-401k"), value => value.Statistic is "coef" or "se");
        FitResult FitAt(Printed estimate) =>
            data.Fit(Estimator.IvQr, Assets, [$"tau={Words.Exact(estimate.Tau)}", $"grid={estimate.Text}", .. StataKernel]);

        Dictionary<string, FitResult> fits = printed
            .Where(value => value is { Term: "p401k", Statistic: "coef" })
            .ToDictionary(value => value.Block, FitAt);
        Ledger.Compare($"ivqregress-401k: {printed.Length} printed values, with its estimate as a one-point grid", "Stata's ivqregress",
            printed.Select(value => value.Of(fits[value.Block])), printed.Select(value => value.Value), 2e-5);
    }

    /// <summary>
    /// Stata stops short of the root, or starts from a tied fit, which limits the agreement. At the median its solver failed at the
    /// plug-in pilot and took another, so there we take its bandwidth as given.
    /// </summary>
    [Test]
    public void SmoothedIvqregressMatches()
    {
        const string name = "ivqregress-smooth-401k", reference = "Stata's ivqregress smooth";
        Table data = Data(name, reference, "assets2.dta");
        ILookup<string, Printed> printed = Printed.Read(name).ToLookup(value => value.Statistic);
        FitResult FitAt(Printed width)
        {
            string[] given = width.Tau == 0.5 ? [$"smoothing={width.Text}"] : [];
            return data.Fit(Estimator.IvQr, Assets, [$"tau={Words.Exact(width.Tau)}", "method=smooth", .. given, .. StataKernel]);
        }

        Dictionary<string, FitResult> fits = printed["bandwidth"].ToDictionary(width => width.Block, FitAt);
        double Ours(Printed value) => value.Of(fits[value.Block]);
        double ErrorsOff(Printed value) => Ledger.Size((Ours(value) - value.Value) / value.In(fits[value.Block]).StandardError!.Value);
        Printed[] plugIn = [.. printed["bandwidth"].Where(width => width.Tau != 0.5)];
        using (Assert.EnterMultipleScope())
        {
            Ledger.Check($"{name}: {printed["coef"].Count()} coefficients", reference,
                printed["coef"].Max(ErrorsOff), 2e-4, "2e-4 standard errors");
            Ledger.Compare($"{name}: {printed["se"].Count()} standard errors", reference,
                printed["se"].Select(Ours), printed["se"].Select(value => value.Value), 1e-5);
            Ledger.Compare($"{name}: {plugIn.Length} plug-in bandwidths", reference,
                plugIn.Select(width => fits[width.Block].Quantiles[0].Smoothing!.Value), plugIn.Select(width => width.Value), 3e-5);
        }
    }

    [Test]
    public void TheExactRootsMatch()
    {
        Table data = Data("401(k) exact roots", "quantreg, recorded", "assets2.csv");
        FitResult fit = data.Fit(Estimator.IvQr, Assets, "tau=0.1,0.25,0.5,0.75,0.9");
        Printed[] roots =
        [
            new("q10", "p401k", "coef", "3279.31855"),
            new("q25", "p401k", "coef", "3479.00864"),
            new("q50", "p401k", "coef", "5437.73785"),
            new("q75", "p401k", "coef", "8712.11006"),
            new("q90", "p401k", "coef", "16008.01824"),
        ];
        CheckDigits("401(k) exact roots", "quantreg, recorded", roots, value => value.Of(fit));
    }

    /// <summary>Stata's ends are points of a grid of 30 over about that interval, so they are known to about a step of it.</summary>
    [Test]
    public void TheDualIntervalIsClose()
    {
        const string name = "ivqregress-401k: the `iid` weak-instrument set at the median";
        Table data = Data(name, "Stata's estat dualci", "assets2.csv");
        WeakIvSet set = data.Fit(Estimator.IvQr, Assets, "vcov=iid", "weak-iv", "weak-iv-test=wald").WeakIvSets[0];

        Printed[] ends = Array.FindAll(Printed.Read("ivqregress-401k"), value => value.Statistic is "dual_lo" or "dual_hi");
        double width = ends[1].Value - ends[0].Value;
        double gap = Math.Max(Math.Abs(set.Intervals[0].Low - ends[0].Value), Math.Abs(set.Intervals[^1].High - ends[1].Value));
        string ours = Reports.TextReport.Pieces(set);
        Ledger.Check($"{name}, {ours}", "Stata's estat dualci, 3684 to 7305", gap / width, 0.05, "0.05 of its width");
    }

    internal static Table Data(string name, string reference, string file)
    {
        if (Places.FindShared("data/" + file) is null) Ledger.Skip(name, reference, $"{file} is not present");
        return DataFile.Read(Places.Shared("data/" + file));
    }

    internal static void CheckDigits(string name, string reference, Printed[] printed, Func<Printed, double> ours)
    {
        double DigitsOff(Printed value) => Ledger.Size((ours(value) - value.Value) / value.LastDigit);
        Printed worst = printed.MaxBy(DigitsOff)!;
        if (DigitsOff(worst) > 0.5) TestContext.Out.WriteLine($"{worst}: ours is {ours(worst)}");
        Ledger.Check($"{name}: {printed.Length} printed values", reference, DigitsOff(worst), 0.5, "0.5 of the last digit");
    }
}
