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
        Application pupils = new("Dutch pupils", Package("nlschools", "MASS"), "lang", "IQ + SES + GS") { Cluster = "class" };
        yield return pupils;
        yield return pupils.ByMoments();
        yield return new("Electricity costs", Package("Electricity1970", "AER"), "log(cost / fuel)",
            "log(output) + I(log(output)^2) + log(labor / fuel) + log(capital / fuel)");
        yield return new("Solow model", $"subset({Package("GrowthDJ", "AER")}, oil == 'no')", "log(gdp85)",
            "log(invest) + log(popgrowth + 5) + log(school)");
        yield return new("Pima glucose", Package("Pima.te", "MASS"), "glu", "bmi + age + ped");
        yield return new("Medicaid visits", Package("Medicaid1986", "AER"), "visits", "children + age + income + health1 + access");
        yield return new("Swiss incomes", Package("SwissLabor", "AER"), "income", "age + education + youngkids + foreign");
    }

    private static IEnumerable<Application> Instrumented()
    {
        yield return new Application("First births", Package("GSS7402", "AER"), "agefirstbirth", "year + ethnicity + city16")
            .Instrumenting("education", "siblings");
    }

    private static IEnumerable<Application> Panels()
    {
        Application hours = new("Men's hours", Package("LaborSupply", "plm"), "lnhr", "lnwg + kids + disab");
        Application firms = new("Spanish firms", Package("Snmesp", "plm"), "n", "w + k");
        Application[] panels = [hours.WithEffects("id"), firms.WithEffects("firm", "year")];
        foreach (Application panel in panels)
        {
            yield return panel;
            yield return panel.ByMoments();
        }
    }
}
