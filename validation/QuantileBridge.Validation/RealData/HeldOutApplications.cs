using static QuantileBridge.Validation.RealData.Applications;

namespace QuantileBridge.Validation.RealData;

/// <summary>
/// Data sets that played no part in choosing the warnings or their thresholds, so that they measure them fairly. One that is used
/// to change a warning must move to <see cref="FurtherApplications"/>.
/// </summary>
internal static class HeldOutApplications
{
    public static IEnumerable<Application> All =>
        CrossSections().Concat(Instrumented()).Concat(Panels()).Select(application => application with { IsHeldOut = true });

    private static IEnumerable<Application> CrossSections()
    {
        Application schools = new("Massachusetts schools", Package("MASchools", "AER"), "score4",
            "stratio + english + lunch + log(income)");
        yield return schools;
        yield return schools.ByMoments();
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
        yield return new Application("College distance", Package("CollegeDistance", "AER"), "score", "urban + gender + ethnicity + unemp")
            .Instrumenting("education", "distance");
        yield return new Application("Wages of 1982", Package("PSID1982", "AER"), "log(wage)", "experience + I(experience^2) + gender")
            .Instrumenting("education", "occupation + industry");
    }

    private static IEnumerable<Application> Panels()
    {
        Application wages = new("PSID wages", Package("PSID7682", "AER"), "log(wage)",
            "experience + I(experience^2) + weeks + union + south");
        Application towns = new("Swedish towns", Package("Municipalities", "AER"), "expenditures", "revenues + grants");
        Application rates = new("Purchasing power", Package("Parity", "plm"), "ls", "ld + is");
        Application income = new("Penn World Table", Package("SumHes", "plm"), "log(gdp)", "sr + log(pop)");
        Application[] panels =
        [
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
