using static QuantileBridge.Validation.RealData.Applications;

namespace QuantileBridge.Validation.RealData;

/// <summary>More data sets on which the warnings were set, from R's packages.</summary>
internal static class FurtherApplications
{
    public static IEnumerable<Application> All => [.. CrossSections(), .. Instrumented(), .. Panels()];

    private static IEnumerable<Application> CrossSections()
    {
        Application schools = new("California schools", Package("CASchools", "AER"), "(read + math) / 2",
            "I(students / teachers) + english + lunch + log(income)");
        yield return schools;
        yield return schools.ByMoments();
        yield return new("Journals", Package("Journals", "AER"), "log(subs)", "log(price / citations) + log(2000 - foundingyear)");
        yield return new("CPS 1985", Package("CPS1985", "AER"), "log(wage)", "experience + I(experience^2) + education + gender + union");
        yield return new("Boston houses", Package("Boston", "MASS"), "log(medv)",
            "crim + chas + I(nox^2) + I(rm^2) + log(dis) + ptratio + log(lstat)");
        yield return new("Birth weights", Package("birthwt", "MASS"), "bwt", "age + lwt + factor(race) + smoke + ht + ui");
        yield return new("Biochemists", Package("PhDPublications", "AER"), "articles", "gender + married + kids + prestige + mentor");
        yield return new("Teaching ratings", Package("TeachingRatings", "AER"), "eval",
            "beauty + gender + minority + native + tenure + division + credits")
        {
            Weights = "students",
            Cluster = "prof",
        };

        Application districts = new("Massachusetts schools", Package("MASchools", "AER"), "score4",
            "stratio + english + lunch + log(income)");
        yield return districts;
        yield return districts.ByMoments();
        yield return new("CPS 2004", Package("CPSSWEducation", "AER"), "log(earnings)", "education + age + gender");
        yield return new("Trade and growth", Package("GrowthSW", "AER"), "growth", "tradeshare + education + revolutions + log(rgdp60)");
        yield return new("Cars of 1993", Package("Cars93", "MASS"), "log(Price)", "Horsepower + Weight + Origin");
        yield return new("Drug relapse", Package("uis", "quantreg"), "log(TIME)", "ND1 + ND2 + IV3 + TREAT + FRAC + RACE + AGE + SITE");
        yield return new("Card spending", $"subset({Package("CreditCard", "AER")}, card == 'yes')", "expenditure",
            "age + owner + selfemp + income + I(income^2)");
        yield return new("Rice yields", Package("RiceFarms", "plm"), "log(goutput)", "log(size) + log(seed) + log(totlabor) + varieties")
        {
            Cluster = "id",
        };
    }

    private static IEnumerable<Application> Instrumented()
    {
        string workingWives = $"subset({Package("PSID1976", "AER")}, participation == 'yes')";
        yield return new Application("Wives' hours", workingWives, "hours", "education + age + youngkids + I(fincome - hours * wage)")
            .Instrumenting("log(wage)", "experience + I(experience^2)");
        yield return new Application("Cigarette demand", Package("Cigar", "plm"), "log(sales)", "log(ndi / cpi)")
            .WithEffects("state").Instrumenting("log(price / cpi)", "log(pimin / cpi)");
        yield return new Application("College distance", Package("CollegeDistance", "AER"), "score", "urban + gender + ethnicity + unemp")
            .Instrumenting("education", "distance");
        yield return new Application("Wages of 1982", Package("PSID1982", "AER"), "log(wage)", "experience + I(experience^2) + gender")
            .Instrumenting("education", "occupation + industry");
    }

    private static IEnumerable<Application> Panels()
    {
        Application guns = new("Guns", Package("Guns", "AER"), "log(violent)", "law + prisoners + income + afam + male");
        Application gasoline = new("Gasoline", Package("Gasoline", "plm"), "lgaspcar", "lincomep + lrpmg + lcarpcap");
        Application firms = new("UK firms", Package("EmplUK", "plm"), "log(emp)", "log(wage) + log(capital) + log(output)");
        Application belts = new("Seat belts", Package("USSeatBelts", "AER"), "fatalities", "seatbelt + speed65 + alcohol + log(income)");
        Application wages = new("PSID wages", Package("PSID7682", "AER"), "log(wage)",
            "experience + I(experience^2) + weeks + union + south");
        Application towns = new("Swedish towns", Package("Municipalities", "AER"), "expenditures", "revenues + grants");
        Application rates = new("Purchasing power", Package("Parity", "plm"), "ls", "ld + is");
        Application income = new("Penn World Table", Package("SumHes", "plm"), "log(gdp)", "sr + log(pop)");
        Application[] panels =
        [
            guns.WithEffects("state"),
            gasoline.WithEffects("country"),
            firms.WithEffects("firm"),
            belts.WithEffects("state", "year"),
            wages.WithEffects("id"),
            towns.WithEffects("municipality", "year"),
            rates.WithEffects("country"),
            income.WithEffects("country", "year"),
        ];
        foreach (Application panel in panels)
        {
            yield return panel;
            yield return panel.ByMoments();
        }
    }
}
