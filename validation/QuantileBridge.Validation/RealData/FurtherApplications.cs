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
    }

    private static IEnumerable<Application> Instrumented()
    {
        string workingWives = $"subset({Package("PSID1976", "AER")}, participation == 'yes')";
        yield return new Application("Wives' hours", workingWives, "hours", "education + age + youngkids + I(fincome - hours * wage)")
            .Instrumenting("log(wage)", "experience + I(experience^2)");
        yield return new Application("Cigarette demand", Package("Cigar", "plm"), "log(sales)", "log(ndi / cpi)")
            .WithEffects("state").Instrumenting("log(price / cpi)", "log(pimin / cpi)");
    }

    private static IEnumerable<Application> Panels()
    {
        Application guns = new("Guns", Package("Guns", "AER"), "log(violent)", "law + prisoners + income + afam + male");
        Application gasoline = new("Gasoline", Package("Gasoline", "plm"), "lgaspcar", "lincomep + lrpmg + lcarpcap");
        Application firms = new("UK firms", Package("EmplUK", "plm"), "log(emp)", "log(wage) + log(capital) + log(output)");
        Application belts = new("Seat belts", Package("USSeatBelts", "AER"), "fatalities", "seatbelt + speed65 + alcohol + log(income)");
        Application[] panels =
        [
            guns.WithEffects("state"),
            gasoline.WithEffects("country"),
            firms.WithEffects("firm"),
            belts.WithEffects("state", "year"),
        ];
        foreach (Application panel in panels)
        {
            yield return panel;
            yield return panel.ByMoments();
        }
    }
}
