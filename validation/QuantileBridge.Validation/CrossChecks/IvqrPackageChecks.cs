using System.Globalization;
using QuantileBridge.Data;
using QuantileBridge.Validation.Support;

namespace QuantileBridge.Validation.CrossChecks;

/// <summary>ivqr on a grid against the R package IVQR: its recorded output, and the package itself where installed.</summary>
internal sealed class IvqrPackageChecks
{
    private const string Recorded = "IVQR 0.1.0, recorded";

    [TestCase("binary", "y ~ x | d ~ w", "-1:3:0.02")]
    [TestCase("overidentified", "y ~ x | d ~ w1 + w2", "0.5:1.5:0.01")]
    [TestCase("two-endogenous", "y ~ x | d1 + d2 ~ w1 + w2", "0.6:1.4:0.04,-0.9:-0.1:0.04")]
    [TestCase("panel", "y ~ x | id | d ~ w", "0.5:1.5:0.01")]
    public void TheRecordedOutputMatches(string name, string formula, string grid)
    {
        FitResult fit = Fit(Read(name), formula, grid);
        string[][] estimates = Rows("estimates", name);
        IEnumerable<double> theirs = estimates.SelectMany(row => row[3..].Select(Number));
        IEnumerable<double> ours = estimates
            .Select(row => fit[row[2], Number(row[1])])
            .SelectMany(coefficient => new[] { coefficient.Estimate, coefficient.StandardError!.Value });
        using (Assert.EnterMultipleScope())
        {
            Ledger.Compare($"ivqr on a grid, estimates and errors: {name}", Recorded, ours, theirs, 1e-8);
            CheckProfile(name, fit);
        }
    }

    private static void CheckProfile(string name, FitResult fit)
    {
        string[][] profile = Rows("objective", name);
        if (profile.Length == 0) return;
        Assert.That(fit.GridProfile.Select(point => point.Delta[0]), Is.EqualTo(profile.Select(row => Number(row[2]))).Within(1e-12));

        Point[] points = [.. fit.GridProfile.Zip(profile, (ours, row) => new Point(ours, Number(row[3])))];
        Point[] tied = name == "binary" ? Array.FindAll(points, point => Math.Abs((point.Ours.Statistic / point.Theirs) - 1) > 1e-6) : [];
        Point[] rest = [.. points.Except(tied)];
        Ledger.Compare($"ivqr Wald profile: {name}, {rest.Length} of {points.Length} points", Recorded,
            rest.Select(point => point.Ours.Statistic), rest.Select(point => point.Theirs), 1e-6);
        if (tied.Length > 0) CheckTiedPoints(tied, points.Length);
    }

    /// <summary>
    /// With a binary instrument the inner fit often has two optimal vertices. We follow quantreg's pivoting, but where its own
    /// rule is tied too, rounding error decides: scaling a column by 1 + 1e-15 changes its answer. There, the recorded
    /// statistic and ours must be those of the two vertices.
    /// </summary>
    private static void CheckTiedPoints(Point[] tied, int total)
    {
        Assert.That(tied, Has.Length.LessThan(total / 20));
        R.Run($"d <- read.csv({R.Text(PathOf("binary"))})");
        static double[] Ends(WaldPoint at) => R.Numbers($"tied_statistics(d, {Words.Exact(at.Tau!.Value)}, {Words.Exact(at.Delta[0])})");

        string name = $"ivqr Wald profile: binary, the other {tied.Length} points, where the package and we report different ends of a tie";
        Ledger.Compare(name, R.Packages("quantreg"),
            tied.SelectMany(point => new[] { point.Ours.Statistic, point.Theirs }.Order()),
            tied.SelectMany(point => Ends(point.Ours).Order()), 1e-6);
    }

    [Test]
    public void TheInstalledPackageMatches()
    {
        const string name = "ivqr on a grid, estimates and errors: the simulated panel, pooled";
        if (!R.Has("IVQR")) Ledger.Skip(name, "IVQR, live", "the package is not installed");
        FitResult fit = Fit(R.Data("simulated_panel()"), "y ~ x + z | d ~ w + w2", "0.5:1.8:0.02");
        R.Run("fit <- ivqr_package(y ~ d | w + w2 | x + z, c(0.25, 0.5, 0.75), d, seq(0.5, 1.8, 0.02))");
        Ledger.Compare(name, R.Packages("IVQR") + ", live", [.. fit.Estimates(), .. fit.Errors()],
            R.Numbers("c(rbind(fit$coef$endg_var, fit$coef$exog_var)[c(2, 1, 3, 4), ], fit$se[c(2, 1, 3, 4), ])"), 1e-8);
    }

    private static FitResult Fit(Table data, string formula, string grid) =>
        data.Fit(Estimator.IvQr, formula, "tau=0.25,0.5,0.75", "grid=" + grid, "kernel=uniform", "bandwidth=silverman");

    private static string PathOf(string name) => Places.InRepository($"validation/reference/ivqr-package/{name}.csv");

    private static Table Read(string name) => DataFile.Read(PathOf(name));

    private static string[][] Rows(string file, string name) =>
        [.. File.ReadLines(PathOf(file)).Select(line => line.Split(',')).Where(row => row[0] == name)];

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    /// <summary>A point of our Wald profile, with the package's statistic there.</summary>
    private sealed record Point(WaldPoint Ours, double Theirs);
}
