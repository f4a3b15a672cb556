using MathNet.Numerics.Distributions;
using QuantileBridge.Options;

namespace QuantileBridge.Validation.MonteCarlo;

/// <summary>
/// The coverage of the further methods' default intervals, and the size of their tests of overidentification. A cell that is
/// expected to fall short names the code of the warning that must then be given.
/// </summary>
[Category("MonteCarlo")]
internal sealed class MoreCoverage
{
    private const int Count = 1000;

    private static IEnumerable<Cell> Cells()
    {
        yield return new(Normals(1000, 1), Estimator.Uqr, "y ~ x | d ~ w", "tau=0.5") { Term = "d" };
        yield return new(Normals(1000, 1), Estimator.Uqr, "y ~ x | d ~ w", "tau=0.1") { Term = "d" };
        yield return new(Normals(1000, 1), Estimator.Uqr, "y ~ d + x", "tau=0.25");
        yield return new(Normals(1000, 1), Estimator.Uqr, "y ~ d + x", "tau=0.95");
        yield return new(Normals(200, 1), Estimator.Uqr, "y ~ d + x", "tau=0.05") { Warning = "thin-tail" };
        yield return new(Normals(200, 5), Estimator.Uqr, "y ~ d + x | id", "tau=0.25;cluster=id");
        yield return new(Normals(200, 5), Estimator.Uqr, "y ~ x | id | d ~ w", "tau=0.5;cluster=id") { Term = "d" };

        foreach (string method in (string[])["pooled", "within", "between", "random"])
            yield return new(Normals(100, 10), Estimator.MdQr, "y ~ x", $"tau=0.25;group=id;method={method}");
        yield return new(Panel(100, 15, spread: 0), Estimator.MdQr, "y ~ x", "tau=0.25;group=id") { Warning = "small-groups" };
        yield return new(Panel(100, 10), Estimator.MdQr, "y ~ x", "tau=0.5;group=id;method=random");
        yield return new(Panel(40, 100, spread: 0), Estimator.MdQr, "y ~ x", "tau=0.25;group=id;method=within");
        yield return new(Panel(100, 25), Estimator.MdQr, "y ~ x", "tau=0.25;group=id;method=within") { Warning = "small-groups" };
        yield return new(Groups(200, 15), Estimator.MdQr, "y ~ age + x | d ~ w", "tau=0.25;group=id") { Term = "d" };
        yield return new(Groups(200, 15), Estimator.MdQr, "y ~ age + x | d ~ w + asinh(w)", "tau=0.5;group=id;method=gmm") { Term = "d" };

        yield return new(Normals(100, 10), Estimator.Qr, "y ~ x | id", "tau=0.25;method=canay");
        yield return new(Panel(50, 10), Estimator.Qr, "y ~ d + x | id", "tau=0.5;method=canay") { Term = "d" };
        yield return new(Panel(100, 5), Estimator.Qr, "y ~ x | id", "tau=0.25;method=canay") { Warning = "short-panel" };
        yield return new(Panel(100, 5, spread: 0), Estimator.Qr, "y ~ d + x | id", "tau=0.25;method=cre") { Term = "d" };
        yield return new(Normals(60, 5), Estimator.Qr, "y ~ x", "tau=0.25;cluster=id;vcov=qreg2");
        yield return new(Normals(200, 1), Estimator.Qr, "y ~ x", "tau=0.25;interval=rank");
        yield return new(Normals(30, 5), Estimator.Qr, "y ~ x", "tau=0.25;cluster=id;vcov=wild;reps=99");

        foreach (string settings in (string[])["tau=0.1", "tau=0.5", "tau=0.9", "tau=0.9;vcov=gls"])
            yield return new(Scaled(1000), Estimator.MmQr, "y ~ 1 | d ~ w", settings) { Term = "d" };
        yield return new(Scaled(1000), Estimator.MmQr, "y ~ 1 | d ~ w + I(w^2)", "tau=0.75") { Term = "d" };
    }

    [TestCaseSource(nameof(Cells))]
    public void NominalCoverageHoldsOrIsWarnedOf(Cell cell)
    {
        string[] options = [.. cell.Options.Split(';'), "threads=1"];
        Outcome[] draws = Simulation.Run(Count, random =>
        {
            FitResult fit = cell.Design.Draw(random).FitOnce(cell.Estimator, cell.Formula, options);
            Coefficient slope = fit[cell.Term];
            bool isWarned = fit.Notes.Any(note => note.IsWarning && note.Code == cell.Warning);
            bool isCovered = slope.Covers(cell.Design.Slope(cell.Term, slope.Tau!.Value));
            return new Outcome(isCovered, isWarned, fit.Tests is [var test] ? test.PValue : null);
        });

        double Share(Func<Outcome, bool> holds) => draws.Count(holds) / (double)Count;
        double warned = Share(draw => draw.IsWarned);
        using IDisposable all = Assert.EnterMultipleScope();
        Ledger.Coverage(cell.Design.Name, $"{cell.Method}: interval for {cell.Term}", Count, Share(draw => draw.IsCovered), warned);
        if (draws.All(draw => draw.Overidentification is null)) return;
        double accepted = Share(draw => draw.Overidentification > 0.05);
        Ledger.Coverage(cell.Design.Name, $"{cell.Method}: overidentification test", Count, accepted, warned);
    }

    /// <summary>When everything is jointly normal, the RIF of every quantile has the slopes of the outcome itself.</summary>
    private static Population Normals(int units, int periods)
    {
        Table Draw(Draws draws)
        {
            int n = units * periods;
            double[] effect = periods == 1 ? new double[n] : draws.Normals(units);
            double[] u = draws.Normals(n);
            double[] w = draws.Normals(n);
            double[] x = draws.Normals(n);
            double[] d = Make.Column(n, i => w[i] + effect[i / periods] + (0.8 * u[i]) + (0.6 * draws.Normal()));
            double[] y = Make.Column(n, i => d[i] + (0.5 * x[i]) + effect[i / periods] + u[i]);
            return new Table { { "y", y }, { "d", d }, { "x", x }, { "w", w }, { "id", Make.Column(n, i => i / periods) } };
        }

        string size = periods == 1 ? $"{units} rows" : $"N {units}, T {periods}";
        return new Population(size + ", jointly normal", Draw, (term, _) => term == "d" ? 1 : 0.5);
    }

    private static Population Panel(int units, int periods, double spread = 0.3)
    {
        var design = new PanelDesign(units, periods) { Spread = spread, Endogeneity = 0 };
        return new Population(design.ToString(), design.Draw, (term, tau) => design.Slope(term, tau));
    }

    /// <summary>y = d + (1 + d) U, where d rises with U and with the instrument. U is normal, with a mean size of one.</summary>
    private static Population Scaled(int rows)
    {
        double unit = Math.Sqrt(Math.PI / 2);
        Table Draw(Draws draws)
        {
            double[] u = draws.Normals(rows);
            double[] w = Make.Column(rows, _ => draws.Uniform());
            double[] d = Make.Column(rows, i => (2 * w[i]) + Normal.CDF(0, 1, u[i]));
            return new Table { { "y", Make.Column(rows, i => d[i] + ((1 + d[i]) * unit * u[i])) }, { "d", d }, { "w", w } };
        }

        return new Population($"{rows} rows, endogenous scale", Draw, (_, tau) => 1 + (unit * Normal.InvCDF(0, 1, tau)));
    }

    private static Population Groups(int groups, int size) =>
        new($"{groups} groups of {size}", new PanelDesign(groups, size).DrawGroups, (_, _) => 0);

    internal sealed record Population(string Name, Func<Draws, Table> Draw, Func<string, double, double> Slope);

    internal sealed record Cell(Population Design, Estimator Estimator, string Formula, string Options)
    {
        public string Term { get; init; } = "x";

        public string? Warning { get; init; }

        public string Method => $"{OptionText.NameOf(Estimator)} `{Formula}`, {Options.Replace(";", ", ", StringComparison.Ordinal)}";

        public override string ToString() => $"{Design.Name}; {Method}";
    }

    private readonly record struct Outcome(bool IsCovered, bool IsWarned, double? Overidentification);
}
