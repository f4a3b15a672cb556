using QuantileBridge.Data;
using QuantileBridge.Roots;

namespace QuantileBridge.Tests.Solvers;

/// <summary>The root search of IV quantile regression: it finds a root, always the same one, and how far a flat one reaches.</summary>
internal sealed class RootTests
{
    [TestCase(1, 150)]
    [TestCase(2, 40)]
    [TestCase(3, 15)]
    public void NeitherOrderNorNamesNorUnitsNorWeightsMatter(int endogenous, int problems) => Draws.ForSeeds(problems, draws =>
    {
        Table data = Experiment(draws, 150 + draws.Below(draws.Pick(200, 3000)), endogenous);
        string formula = Formula(endogenous, draws.Pick("1", "x", "x | id", "1 | id + year"));
        string[] options = [$"tau={draws.Pick(0.1, 0.25, 0.5, 0.8)}", "cluster=id"];
        FitResult fit = data.Fit(Estimator.IvQr, formula, [.. options, "weights=count", "weight-type=frequency"]);

        Table repeated = data.Repeat("count");
        Table other = repeated.Take(Disguise.Permutation(repeated.RowCount, draws)).Renamed(draws, "id", "year");
        FitResult refit = other.Scaled("y", 0.37).Scaled("w0", 1e3).Fit(Estimator.IvQr, formula, options);
        static IEnumerable<double> Numbers(FitResult result) => result.Coefficients.SelectMany(c =>
            new[] { c.Estimate, c.IdentifiedLow ?? double.NaN, c.IdentifiedHigh ?? double.NaN });
        Assert.That(refit.Quantiles[0].Converged, Is.EqualTo(fit.Quantiles[0].Converged));
        Assert.That(Disguise.Distance(Numbers(refit).Select(value => value / 0.37), Numbers(fit)), Is.LessThan(1e-8), formula);
    });

    /// <summary>At a root, adding the instruments to a plain quantile regression of y - d'delta lowers its loss by nothing.</summary>
    [Test]
    public void CloselyRelatedVariablesHaveARoot([Values(2, 3, 5)] int endogenous) => Draws.ForSeeds(8, draws =>
    {
        Table data = Experiment(draws, 1000 + draws.Below(1000), endogenous);
        double own = draws.Pick(1, 0.1, 1e-3);
        double[] first = data.Numbers("d0");
        for (int j = 1; j < endogenous; j++) data = data.With($"d{j}", [.. data.Numbers($"d{j}").Zip(first, (d, d0) => d0 + (own * d))]);
        string tau = $"tau={draws.Pick(0.25, 0.5, 0.8)}";
        FitResult fit = data.Fit(Estimator.IvQr, Formula(endogenous, "x"), tau);
        Assert.That(fit.Quantiles[0].Converged);

        double[] net = data.Numbers("y");
        for (int j = 0; j < endogenous; j++) net = [.. net.Zip(data.Numbers($"d{j}"), (y, d) => y - (d * fit[$"d{j}"].Estimate))];
        double? Loss(string formula) => data.With("y", net).Fit(Estimator.Qr, formula, tau).Quantiles[0].Objective;
        Assert.That(Loss($"y ~ x + {Names("w", endogenous)}"), Is.EqualTo(Loss("y ~ x")).Within(1e-8).Percent);
    });

    /// <summary>
    /// A row above the fit counts by its sign alone, however far above it is, though it takes 2SLS anywhere. Roots close
    /// together are allowed for.
    /// </summary>
    [Test]
    public void AnOutlierLeavesTheRootExact()
    {
        Table data = Make.Panel(3000, 1);
        double[] y = data.Numbers("y");
        FitResult FitWith(double first) => data.With("y", [first, .. y[1..]]).Fit(Estimator.IvQr, "y ~ x | d ~ w");
        Assert.That(FitWith(1e14).Estimates(), Is.EqualTo(FitWith(1e9).Estimates()).Within(1e-11));
        Assert.That(FitWith(1e14).Estimates(), Is.EqualTo(FitWith(50).Estimates()).Within(2e-3));
    }

    /// <summary>
    /// In each arm of 30 the lower quartile is the eighth row, and ten untreated rows earn nothing. The treated earn 5, 6, 7 and
    /// so on, so their arm's quartile stays at zero for any effect up to 12, which takes the eighth of them below it.
    /// </summary>
    [Test]
    public void AHalfLineOfRootsGivesItsEnd()
    {
        double[] w = Make.Column(60, i => i / 30), d = Make.Column(60, i => i >= 40 ? 1 : 0);
        double[] y = Make.Column(60, i => i % 30 < 10 ? 0 : (i % 30) - 5);
        Coefficient effect = new Table { { "y", y }, { "d", d }, { "w", w } }.Fit(Estimator.IvQr, "y ~ 1 | d ~ w", "tau=0.25")["d"];
        Assert.That(effect.IdentifiedLow, Is.EqualTo(double.NegativeInfinity));
        Assert.That(effect.IdentifiedHigh, Is.EqualTo(12).Within(1e-9));
        Assert.That(effect.Estimate, Is.EqualTo(12).Within(1e-9));
    }

    [Test]
    public void AFlatRootIsMeasuredFromAnyStart([Values(-40, 1.5, 2.9, 17)] double start)
    {
        var map = new GivenMap(x => [Math.Min(x[0] - 1, 0) + (2 * Math.Max(x[0] - 3, 0))]);
        Trial root = new ScalarRoot(map).Find(map.Evaluate([start]))!;
        FlatStretch stretch = new FlatRoot(map).Find(root.At, [[1]]).Single();
        Assert.That(new[] { stretch.Centre()[0], stretch.Length }, Is.EqualTo(new[] { 2.0, 2.0 }).Within(1e-10));
    }

    /// <summary>The map is zero on the diagonal below the origin, and on the second axis from -2 to the origin.</summary>
    [Test]
    public void ARootJustBesideACornerFindsTheStretchesOfTheCorner([Values(0, 3e-12, 2e-11)] double offset)
    {
        static double FromAxis(double[] x) => Math.Abs(x[0]) + Math.Max(x[1], 0) + Math.Max(-2 - x[1], 0);
        static double FromDiagonal(double[] x) => Math.Abs(x[0] - x[1]) + Math.Max(x[0], 0);
        var map = new GivenMap(x => [Math.Min(FromAxis(x), FromDiagonal(x)), 0]);
        List<FlatStretch> stretches = new FlatRoot(map).Find([-offset, -offset], [[1, 0], [0, 1]]);
        Assert.That(stretches, Is.Not.Empty);
        Assert.That(stretches[^1].Centre(), Is.EqualTo(new[] { 0.0, -1.0 }).Within(1e-9));
    }

    [Test]
    public void ANarrowDipToZeroIsFound([Values(-0.01, 0.01)] double bottom)
    {
        var map = new GivenMap(x => [bottom + Math.Abs(x[0] - 7.3)]);
        Trial? root = new ScalarRoot(map).Find(map.Evaluate([0]));
        Assert.That(root?.Size, bottom < 0 ? Is.LessThan(1e-12) : Is.Null);
    }

    /// <summary>quantreg's rq.fit.sfn confirms a root at (0.07854, 0.02015), where the errors are 0.016 and 0.011.</summary>
    [Test]
    public void TwoVariablesWithTwoSetsOfEffectsHaveARoot()
    {
        Table data = DataFile.Read(Places.Shared("data/nlswork.dta"));
        const string formula = "ln_wage ~ age + not_smsa | idcode + year | tenure + hours ~ union + south + msp + wks_work";
        FitResult fit = data.Fit(Estimator.IvQr, formula, "tau=0.1", "vcov=none");
        Assert.That(fit.Quantiles[0].Converged);
        Assert.That(fit.Estimates()[..2], Is.EqualTo(new[] { 0.07854, 0.02015 }).Within(0.002));
    }

    private static string Names(string stem, int count) => string.Join(" + ", Enumerable.Range(0, count).Select(j => $"{stem}{j}"));

    private static string Formula(int endogenous, string rest) => $"y ~ {rest} | {Names("d", endogenous)} ~ {Names("w", endogenous)}";

    /// <summary>An experiment with offers that not all take up, and an outcome that may be rounded or have a mass at zero.</summary>
    private static Table Experiment(Draws draws, int rows, int treatments)
    {
        double[] u = draws.Normals(rows), x = Make.Column(rows, _ => draws.Below(3));
        double[] y = Make.Column(rows, i => u[i] + (0.5 * x[i]));
        var data = new Table { { "x", x }, { "count", Make.Column(rows, _ => 1 + draws.Below(2)) } };
        bool binary = draws.Pick(true, false);
        for (int j = 0; j < treatments; j++)
        {
            double[] w = Make.Column(rows, _ => draws.Below(2));
            double[] d = Make.Column(rows, i => binary ? (u[i] + draws.Normal() > -0.7 ? w[i] : 0) : (2 * w[i]) + u[i] + draws.Normal());
            data.Add($"w{j}", w).Add($"d{j}", d);
            y = [.. y.Zip(d, (outcome, dose) => outcome + (0.7 * dose))];
        }

        Func<double, double> observe = draws.Pick<Func<double, double>>(v => v, Math.Round, v => Math.Round(v, 1), v => Math.Max(v, 0));
        return data.Add("y", Array.ConvertAll(y, value => observe(value)))
            .Add("id", Make.Column(rows, _ => draws.Below(rows / 8)))
            .Add("year", Make.Column(rows, _ => draws.Below(4)));
    }

    private sealed class GivenMap(Func<double[], double[]> value) : IPiecewiseLinear
    {
        public double Noise => 0.1;

        public double PieceWidth => 0.01;

        public double Tolerance => 1e-13;

        public Trial Evaluate(double[] at) => new(at, value(at));
    }
}
