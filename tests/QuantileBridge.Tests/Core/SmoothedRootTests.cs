using MathNet.Numerics.RootFinding;

namespace QuantileBridge.Tests.Core;

/// <summary>The smoothed IV equation where it levels off short of zero.</summary>
internal sealed class SmoothedRootTests
{
    private const string Formula = "y ~ 1 | d ~ w";

    [Test]
    public void WithoutARootTheClosestPointDependsOnTheValuesAlone([Range(1, 5)] int seed)
    {
        // The instrument moves the outcome of every row, and the treatment of too few to undo that.
        var draws = new Draws(seed);
        var data = new Table
        {
            { "w", Make.Column(402, i => i % 2) },
            { "d", Make.Column(402, i => i % 20 == 1 ? 1 : 0) },
            { "y", Make.Column(402, i => (3 * (i % 2)) + draws.Normal()) },
        };
        static double Effect(Table table) => table.Fit(Estimator.IvQr, Formula, "method=smooth")["d"].Estimate;
        double effect = Effect(data);
        Assert.That(data.Fit(Estimator.IvQr, Formula, "method=smooth").Codes(), Has.Member("root-not-found"));
        Assert.That(Effect(data.Take([.. Enumerable.Range(0, 402).Reverse()])), Is.EqualTo(effect).Within(1e-6).Percent);
        Assert.That(Effect(data.With("y", Array.ConvertAll(data.Numbers("y"), y => 37 * y))), Is.EqualTo(37 * effect).Within(1e-6).Percent);
    }

    /// <summary>With a binary instrument, the equations say that the smoothed share below the fit is tau at both its values.</summary>
    [Test]
    public void ARootIsFoundWhereverTheEquationChangesSign()
    {
        int roots = 0;
        foreach (int seed in Enumerable.Range(1, 150))
        {
            // An odd number of rows at each value keeps a row in the band, so that each median is unique.
            var draws = new Draws(seed);
            double[] w = Make.Column(202, i => i % 2);
            double[] d = Array.ConvertAll(w, value => (0.1 * value) + draws.Normal());
            double[] y = [.. d.Zip(w, (treatment, instrument) => treatment + (0.3 * instrument) + draws.Normal())];
            var data = new Table { { "y", y }, { "d", d }, { "w", w } };
            if (!ChangesSign(data)) continue;

            roots++;
            FitResult fit = data.Fit(Estimator.IvQr, Formula, "method=smooth", "smoothing=0.3", "vcov=none");
            Assert.That(fit.Quantiles[0].Converged, $"seed {seed}");
            double BalanceAt(int side) => Balance(Residuals(data, fit["d"].Estimate, side), fit["(Intercept)"].Estimate);
            Assert.That(new[] { BalanceAt(0), BalanceAt(1) }, Is.All.Zero.Within(1e-6), $"seed {seed}");
        }

        Assert.That(roots, Is.GreaterThan(100));
    }

    private static double[] Residuals(Table data, double effect, int side) =>
        [.. data.Numbers("y").Zip(data.Numbers("d"), (y, d) => y - (effect * d)).Where((_, row) => row % 2 == side)];

    private static double Balance(double[] values, double centre) => values.Sum(value => Math.Clamp(value - centre, -0.3, 0.3));

    private static bool ChangesSign(Table data) => MedianGap(data, -500) * MedianGap(data, 500) < 0;

    /// <summary>The gap between the smoothed medians of y - effect * d at the instrument's two values, each by bisection.</summary>
    private static double MedianGap(Table data, double effect)
    {
        double Median(int side)
        {
            double[] own = Residuals(data, effect, side);
            return Bisection.FindRoot(centre => Balance(own, centre), own.Min(), own.Max(), 1e-9, 200);
        }

        return Median(1) - Median(0);
    }
}
