namespace QuantileBridge.Validation.RealData;

/// <summary>The data sets and models of the study. docs/validation.md says where the data come from.</summary>
internal static class Applications
{
    private const string Household = "income + age + familysize + married + ira + pension + ownhome + educ";
    private const string Country = "polity_gt + lyp + trade + prop1564 + prop65 + lspl + oil_im + oil_ex + ygap";
    private const string Trainee = "highschool + black + hispanic + married + part_time + classroom + OJT_JSA"
        + " + age1 + age2 + age3 + age4 + age5 + second_follow";
    private const string Deterrence = "lprbconv + lprbpris + lavgsen + ldensity";

    /// <summary>For several endogenous variables with weak instruments, where a fit takes a hundred times as long as others.</summary>
    private const int FewDraws = 100;

    public static IEnumerable<Application> All =>
        [.. CrossSections(), .. Instrumented(), .. Panels(), .. Grouped(), .. FurtherApplications.All, .. HeldOutApplications.All];

    private static Application Engel { get; } = new("Engel", Package("engel", "quantreg"), "foodexp", "income");

    private static Application Cigarettes { get; } = new Application("Cigarettes", "cigarettes()", "log(packs)", "log(rincome) + year")
    {
        Cluster = "state",
    }.Instrumenting("log(rprice)", "salestax + cigtax");

    private static Application Grunfeld { get; } =
        new Application("Grunfeld", Package("Grunfeld", "plm"), "inv", "value + capital").WithEffects("firm");

    private static IEnumerable<Application> CrossSections()
    {
        yield return Engel;
        yield return Engel.ByMoments();
        yield return new("Barro growth", Package("barro", "quantreg"), "y.net",
            "lgdp2 + mse2 + fse2 + fhe2 + mhe2 + lexp2 + lintr2 + gedy2 + Iy2 + gcony2 + lblakp2 + pol2 + ttrad2");
        yield return new("CPS 1988", Package("CPS1988", "AER"), "log(wage)", "experience + I(experience^2) + education + ethnicity");
        yield return new("Windsor houses", Package("HousePrices", "AER"), "log(price)",
            "log(lotsize) + bedrooms + bathrooms + stories + driveway + recreation + fullbase + gasheat + aircon + garage + prefer");
        yield return new("Doctor visits", Package("NMES1988", "AER"), "visits",
            "hospital + health + chronic + gender + school + insurance");
        yield return new("Automobiles", "auto.dta", "price", "weight + length + foreign");
        yield return new("Swiss wages", "oaxaca.dta", "lnwage", "educ + exper + tenure + female") { Weights = "wt" };
    }

    private static IEnumerable<Application> Instrumented()
    {
        yield return Cigarettes;
        yield return new Application("401(k)", "assets2.csv", "assets", Household).Instrumenting("p401k", "e401k");
        yield return new Application("JTPA", "jtpa.dta", "earnings", Trainee).Instrumenting("treatment", "assignment");
        yield return new Application("Card", "card.csv", "lwage", "exper + expersq + black + smsa + south")
            .Instrumenting("educ", "nearc4");

        Application schooling = new("Card, three endogenous", "card.csv", "lwage", "black + smsa + south") { Draws = FewDraws };
        yield return schooling.Instrumenting("educ + exper + expersq", "nearc4 + age + I(age^2)");

        string workingWives = $"subset({Package("PSID1976", "AER")}, participation == 'yes')";
        yield return new Application("Mroz", workingWives, "log(wage)", "experience + I(experience^2)")
            .Instrumenting("education", "meducation + feducation");

        var trade = new Application("China shock", "adh_china.csv", "d_sh_empl_mfg", "t2 + l_shind_manuf_cbp");
        yield return trade.Instrumenting("d_tradeusch_pw", "d_tradeotch_pw_lag") with { Cluster = "statefip", Weights = "timepwt48" };
    }

    private static IEnumerable<Application> Panels()
    {
        Application women = new("NLS women", "nlswork.dta", "ln_wage", "age + ttl_exp + tenure + not_smsa + south");
        Application surplus = new("Budget surplus", "persson_tabellini.csv", "spl", Country);
        Application capital = new("Public capital", Package("Produc", "plm"), "log(gsp)", "log(pcap) + log(pc) + log(emp) + unemp");
        Application men = new("Young men", Package("Males", "plm"), "wage", "I(exper^2) + union + married");
        Application deaths = new("Road deaths", Package("Fatalities", "AER"), "10000 * fatal / pop", "beertax");
        Application[] panels =
        [
            Grunfeld,
            women.WithEffects("idcode"),
            surplus.WithEffects("ctrycd"),
            capital.WithEffects("state"),
            men.WithEffects("nr", "year"),
            deaths.WithEffects("state", "year"),
        ];
        foreach (Application panel in panels)
        {
            yield return panel;
            yield return panel.ByMoments();
        }

        yield return new Application("Air fares", "airfare.csv", "lpassen", "1") { Draws = 300 }
            .WithEffects("id", "year").Instrumenting("lfare", "concen");
        yield return new Application("Crime", Package("Crime", "plm"), "lcrmrte", Deterrence) { Draws = FewDraws }
            .WithEffects("county", "year").Instrumenting("lprbarr + lpolpc", "ltaxpc + lmix");
    }

    private static IEnumerable<Application> Grouped()
    {
        yield return new Application("STAR", "kindergarten()", "math", "small + aide")
            .WithEffects("school").ByGroups("class", "girl + free");
        yield return new Application("High School and Beyond", "high_schools()", "MathAch", "catholic + MEANSES")
            .ByGroups("School", "ses");
    }

    public static string Package(string name, string package) => $"package_data('{name}', '{package}')";
}
