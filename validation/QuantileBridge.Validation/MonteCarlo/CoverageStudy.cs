using QuantileBridge.Options;

namespace QuantileBridge.Validation.MonteCarlo;

/// <summary>
/// The coverage of intervals, bands and weak-instrument sets, and the size of each test. A cell that is expected to fall short
/// names the code of the warning that must then be given; no other warning excuses it. Short panels have a study of their own.
/// </summary>
[Category("MonteCarlo")]
internal sealed class CoverageStudy
{
    private const string Tails = "quantile-unreached";
    private const string Weak = "weak-instruments";
    private const string Extreme = "thin-tail";
    private const string Shrunk = "penalty-bias";
    private const string Process = "tau=0.2:0.8:0.1;bands;tests;wald=d[0.2] = d[0.8]";

    private static readonly PanelDesign Five = new(100, 5);
    private static readonly PanelDesign Six = new(100, 6);
    private static readonly PanelDesign Ten = new(100, 10);
    private static readonly PanelDesign Pooled = new(500, 1);
    private static readonly PanelDesign Uneven = Ten with { Spread = 0.3 };
    private static readonly PanelDesign Serial = Ten with { Persistence = 0.7 };

    private static IEnumerable<Cell> Cells()
    {
        foreach (string errors in (string[])["vcov=robust", "cluster=id"])
        {
            yield return new(new(200, 2), Estimator.IvQr, $"tau=0.5;{errors}", Tails);
            foreach (PanelDesign design in (PanelDesign[])[new(150, 3), Five, Six, Uneven])
                yield return new(design, Estimator.IvQr, $"tau=0.5;{errors}");
            yield return new(Ten, Estimator.IvQr, $"tau=0.1;{errors}");
            yield return new(Five, Estimator.IvQr, $"tau=0.1;{errors}", Tails);
            yield return new(new(50, 40), Estimator.IvQr, $"tau=0.05;{errors}", Extreme);
            yield return new(Six with { Endogeneity = 0 }, Estimator.Qr, $"tau=0.25;{errors}");
            yield return new(Uneven with { Endogeneity = 0 }, Estimator.MmQr, $"tau=0.25;{errors}");
        }

        yield return new(Serial, Estimator.IvQr, "tau=0.25;cluster=id");
        yield return new(new(50, 40) { Common = 0.3 }, Estimator.IvQr, "tau=0.5;cluster=id,year;small");
        foreach (string errors in (string[])["vcov=iid", "vcov=nid"])
        {
            yield return new(Pooled, Estimator.IvQr, $"tau=0.25;{errors}");
            yield return new(Five, Estimator.IvQr, $"tau=0.5;{errors}");
            yield return new(new(25, 41), Estimator.IvQr, $"tau=0.5;{errors}");
        }

        yield return new(Pooled with { Spread = 0.3 }, Estimator.IvQr, "tau=0.1") { Term = "x" };
        yield return new(Pooled with { Spread = 0.3, Endogeneity = 0 }, Estimator.Qr, "tau=0.95", Extreme) { Term = "x" };
        yield return new(Pooled with { Spread = 0.3, Endogeneity = 0 }, Estimator.MmQr, "tau=0.1;vcov=gls") { Term = "x" };

        var longAndUneven = new PanelDesign(50, 50) { Spread = 0.3, Endogeneity = 0 };
        yield return new(longAndUneven, Estimator.Qr, "tau=0.25;cluster=id") { Term = "x" };
        yield return new(longAndUneven, Estimator.MmQr, "tau=0.25;cluster=id", "uneven-scale") { Term = "x" };
        yield return new(longAndUneven, Estimator.MmQr, "tau=0.25;cluster=id;jackknife;time=year") { Term = "x" };
        yield return new(Pooled, Estimator.IvQr, "tau=0.25;method=smooth");
        yield return new(Ten, Estimator.IvQr, "tau=0.25;method=smooth;cluster=id");
        yield return new(Pooled, Estimator.IvQr, "tau=0.25;vcov=bootstrap;reps=199;interval=percentile");
        yield return new(Serial with { Endogeneity = 0 }, Estimator.IvQr, Process + ";jackknife;time=year");

        yield return new(new(50, 50) { Spread = 0.3, Endogeneity = 0 }, Estimator.MmQr, "tau=0.25;vcov=bootstrap;reps=199") { Term = "x" };
        yield return new(Pooled with { Spread = 0.3, Endogeneity = 0 }, Estimator.Qr, "tau=0.95;vcov=bootstrap;reps=199") { Term = "x" };
        yield return new(Five, Estimator.IvQr, "tau=0.1;vcov=bootstrap;reps=199");
        yield return new(Six, Estimator.IvQr, "tau=0.5;vcov=bootstrap;reps=199");
        yield return new(Serial, Estimator.IvQr, "tau=0.25:0.75:0.25;bands;tests;vcov=bootstrap;reps=199");
        yield return new(Ten with { Endogeneity = 0 }, Estimator.IvQr, "tau=0.25:0.75:0.25;tests;vcov=bootstrap;reps=199");
        yield return new(Uneven with { Endogeneity = 0 }, Estimator.MmQr, "tau=0.25;vcov=bootstrap;reps=199");

        // The effects enter d and not x, so shrinking them biases only the slope on d.
        yield return new(Five with { Endogeneity = 0 }, Estimator.Qr, "tau=0.25,0.75;penalty=0.1;reps=199", Shrunk);
        yield return new(Five with { Endogeneity = 0 }, Estimator.Qr, "tau=0.25,0.75;penalty=0.1;reps=199") { Term = "x" };

        foreach (PanelDesign design in (PanelDesign[])[Pooled with { Spread = 0.3 }, Ten])
            yield return new(design with { Endogeneity = 0 }, Estimator.IvQr, Process);
        yield return new(Serial with { Endogeneity = 0 }, Estimator.IvQr, Process + ";cluster=id");
        yield return new(Six, Estimator.IvQr, Process);
        yield return new(Uneven with { Endogeneity = 0 }, Estimator.Qr, Process);
        yield return new(Uneven with { Endogeneity = 0 }, Estimator.MmQr, Process + ";cluster=id");
        yield return new(new(100, 200) { Endogeneity = 0 }, Estimator.GroupQr, Process);

        // The expected first-stage F is about 3.
        yield return new(Pooled with { Strength = 0.06 }, Estimator.IvQr, "tau=0.5;weak-iv", Weak);
        yield return new(Pooled with { Strength = 0.06, Spread = 0.3 }, Estimator.IvQr, "tau=0.25;weak-iv", Weak);
        yield return new(Five with { Strength = 0.07 }, Estimator.IvQr, "tau=0.5;weak-iv", Weak);
        yield return new(Serial with { Strength = 0.05 }, Estimator.IvQr, "tau=0.25;weak-iv;cluster=id", Weak);
        yield return new(Serial with { Strength = 0.05 }, Estimator.Ols, "weak-iv;cluster=id", Weak);
        yield return new(new(100, 200) { Strength = 0.14 }, Estimator.GroupQr, "tau=0.5;weak-iv", Weak);
    }

    [TestCaseSource(nameof(Cells))]
    public void NominalCoverageHoldsOrIsWarnedOf(Cell cell)
    {
        const int count = 1000;
        Verdicts[] draws = Simulation.Run(count, random =>
        {
            FitResult fit = cell.Fit(random);
            return new Verdicts(Outcomes(cell, fit).ToDictionary(), Warned: fit.Notes.Any(note => note.Code == cell.Warning));
        });
        using IDisposable all = Assert.EnterMultipleScope();
        foreach (string method in draws.SelectMany(draw => draw.Covered.Keys).Distinct())
        {
            // A warning about weak instruments is no excuse for the set that it recommends.
            double warned = method.StartsWith("weak", StringComparison.Ordinal) ? 0 : draws.Average(draw => draw.Warned ? 1 : 0);
            double covered = draws.Average(draw => draw.Covered.GetValueOrDefault(method) ? 1 : 0);
            Ledger.Coverage(cell.Design.ToString(), $"{cell.Method}: {method}", count, covered, warned);
        }
    }

    private static IEnumerable<(string Method, bool Covered)> Outcomes(Cell cell, FitResult fit)
    {
        Coefficient[] slopes = [.. fit.Coefficients.Where(c => c.Term == cell.Term && c.Block is Block.Quantile or Block.Mean)];
        double Truth(Coefficient slope) => cell.Design.Slope(cell.Term, slope.Tau);
        if (!fit.Options.Tests) yield return ($"interval for {cell.Term}", slopes[0].Covers(Truth(slopes[0])));
        if (fit.Options.Bands) yield return ("uniform band", slopes.All(c => c.BandLow <= Truth(c) && Truth(c) <= c.BandHigh));
        foreach (WeakIvSet set in fit.WeakIvSets)
            yield return ("weak-instrument set", set.Intervals.Any(piece => piece.Low <= 0 && 0 <= piece.High));

        bool IsAboutD(HypothesisTest test) => test.Term == "d" || test.Name == "wald";
        bool IsTrue(HypothesisTest test) => test.Name != "exogeneity" || cell.Design.Endogeneity == 0;
        foreach (HypothesisTest test in fit.Tests.Where(IsAboutD).Where(IsTrue)) yield return (test.Name + " test", test.PValue > 0.05);
    }

    private sealed record Verdicts(Dictionary<string, bool> Covered, bool Warned);

    internal sealed record Cell(PanelDesign Design, Estimator Estimator, string Options, string? Warning = null)
    {
        public string Term { get; init; } = "d";

        public string Method
        {
            get
            {
                static bool IsShown(string option) => option.Split('=')[0] is not ("bands" or "tests" or "weak-iv" or "wald" or "reps");
                return string.Join(", ", Options.Split(';').Where(IsShown).Prepend(OptionText.NameOf(Estimator)));
            }
        }

        public FitResult Fit(Draws draws)
        {
            string[] options = [.. Options.Split(';'), "threads=1"];
            if (Estimator == Estimator.GroupQr)
                return Design.DrawGroups(draws).FitOnce(Estimator, "y ~ x | d ~ w", [.. options, "group=id", "micro=age"]);

            string effects = Design.Periods > 1 ? " | id" : "";
            string formula = Estimator is Estimator.IvQr or Estimator.Ols ? $"y ~ x{effects} | d ~ w" : $"y ~ d + x{effects}";
            return Design.Draw(draws).FitOnce(Estimator, formula, options);
        }

        public override string ToString() => $"{Design}; {Method}; {Term}";
    }
}
