using MathNet.Numerics.Statistics;
using QuantileBridge.Options;
using QuantileBridge.Reports;
using QuantileBridge.Validation.Support;

namespace QuantileBridge.Validation.MonteCarlo;

/// <summary>The bias, coverage and length of intervals in short panels, with and without the jackknife.</summary>
[Category("MonteCarlo")]
internal sealed class ShortPanelStudy
{
    private const int Count = 1000;
    private const double Required = 0.9;

    private static readonly Section Section = new(
        "Short panels",
        "Nominal 95% intervals, clustered by unit, for a slope that varies over the quantiles; 1,000 draws a row. The default fit comes "
            + "first, with the share of draws in which it warns of its bias. Then comes the fit with `jackknife` and `time`, with its mean "
            + "standard error over the standard deviation of its estimates. It must cover 90%.",
        "Design | Estimator | Bias | Coverage | Length | Warned | Corrected bias | Coverage | Length | Error / spread | Verdict");

    private static readonly Estimator[] Estimators = [Estimator.Qr, Estimator.IvQr, Estimator.MmQr];

    /// <summary>In each, T min(tau, 1 - tau) is at least two.</summary>
    private static readonly ShortPanelDesign[] Designs =
    [
        new(500, 10, 0.25),
        new(500, 10, 0.25) { Persistence = 0.6 },
        new(500, 20, 0.1),
        new(1000, 12, 0.75) { Persistence = 0.5 },
        new(100, 5, 0.4),
        new(100, 10, 0.2) { Persistence = 0.6 },
        new(100, 40, 0.05) { Persistence = 0.5 },
        new(2000, 5, 0.6),
        new(2000, 5, 0.5) { Persistence = 0.6, IsSkewed = true },
        new(2000, 8, 0.25) { Persistence = 0.6 },
        new(500, 7, 0.5) { IsSkewed = true },
        new(500, 10, 0.2) { Persistence = 0.5, IsSkewed = true },
        new(500, 10, 0.8) { Persistence = 0.5, IsSkewed = true },
        new(500, 9, 0.25) { Persistence = 0.5, IsUnbalanced = true },
        new(300, 11, 0.75) { Persistence = 0.3, IsTwoWay = true },
        new(200, 12, 0.25) { IsSkewed = true, IsUnbalanced = true, IsTwoWay = true },
    ];

    [Test]
    public void TheCorrectedIntervalCovers(
        [ValueSource(nameof(Designs))] ShortPanelDesign design,
        [ValueSource(nameof(Estimators))] Estimator estimator)
    {
        string term = estimator == Estimator.IvQr ? "d" : "x";
        string[] options = [$"tau={Words.Exact(design.Tau)}", "cluster=id", "threads=1"];
        Outcome[] outcomes = Simulation.Run(Count, draws =>
        {
            Table data = design.Draw(draws, estimator);
            FitResult plain = data.FitOnce(estimator, design.Formula(estimator), options);
            FitResult corrected = data.FitOnce(estimator, design.Formula(estimator), [.. options, "jackknife", "time=year"]);
            bool warned = plain.Notes.Any(note => note.Code is "short-panel" or "short-panel-tail");
            return new Outcome(plain[term], warned, corrected[term]);
        });

        double truth = design.Truth(estimator);
        var before = Summary.Of([.. outcomes.Select(outcome => outcome.Plain)], truth);
        var after = Summary.Of([.. outcomes.Select(outcome => outcome.Corrected)], truth);
        string warnedShare = Layout.Fixed(outcomes.Count(outcome => outcome.Warned) / (double)Count, 2);
        string verdict = after.Coverage >= Required ? "pass" : "MISS";
        string[] names = [design.ToString(), OptionText.NameOf(estimator)];
        Report.Add(Section, [.. names, .. before.Cells, warnedShare, .. after.Cells, Layout.Fixed(after.ErrorOverSpread, 2), verdict]);
        Assert.That(after.Coverage, Is.AtLeast(Required));
    }

    private sealed record Outcome(Coefficient Plain, bool Warned, Coefficient Corrected);

    private sealed record Summary(double Bias, double Coverage, double Length, double ErrorOverSpread)
    {
        public string[] Cells => [Layout.Fixed(Bias, 3), Layout.Fixed(Coverage, 3), Layout.Fixed(Length, 3)];

        public static Summary Of(Coefficient[] slopes, double truth)
        {
            double[] estimates = Array.ConvertAll(slopes, slope => slope.Estimate);
            double coverage = slopes.Count(slope => slope.Covers(truth)) / (double)slopes.Length;
            double length = slopes.Average(slope => slope.ConfidenceHigh - slope.ConfidenceLow) ?? double.NaN;
            double error = slopes.Average(slope => slope.StandardError) ?? double.NaN;
            return new Summary(estimates.Average() - truth, coverage, length, error / estimates.StandardDeviation());
        }
    }
}
