using System.Globalization;
using QuantileBridge.Reports;
using QuantileBridge.Validation.Support;

namespace QuantileBridge.Validation;

/// <summary>Asserts each comparison and records it. At the end it writes the report, to QB_REPORT or else under artifacts.</summary>
[SetUpFixture]
internal sealed class Ledger
{
    private static readonly Section CrossChecks = new(
        "Cross-checks",
        "A difference is relative to the reference value, unless the tolerance says otherwise. {R}.",
        "Case | Reference | Largest difference | Tolerance | Verdict");

    private static readonly Section PublishedStudies = new(
        "Published Monte Carlo studies",
        "The tolerance is four standard errors of the difference between the two simulations, plus the rounding of the printed figure.",
        "Case | Reference | Reference value | Ours | Tolerance | Verdict");

    private static readonly Section CoverageAndSize = new(
        "Coverage and size",
        "Coverage of nominal 95% intervals, bands and sets, and the share of true hypotheses that 5% tests do not reject. "
            + "A cell passes at 92% or more; below that, the product must have warned in at least nine draws in ten.",
        "Design | Method | Draws | Coverage | Draws with a warning | Verdict");

    /// <summary>Compares value by value, relative to the reference.</summary>
    public static void Compare(string name, string reference, IEnumerable<double> actual, IEnumerable<double> expected, double tolerance)
    {
        double largest = Pairs(actual, expected).Max(pair => pair.Ours == pair.Theirs ? 0 : Size((pair.Ours / pair.Theirs) - 1));
        Check(name, reference, largest, tolerance);
    }

    /// <summary>Compares covariance matrices on the scale of correlations, where an element near zero is not magnified.</summary>
    public static void CompareCovariance(string name, string reference, FitResult fit, double[] expected, double tolerance)
    {
        int size = fit.Coefficients.Count;
        double Variance(int coefficient) => expected[coefficient * (size + 1)];
        double Scale(int element) => Math.Sqrt(Variance(element / size) * Variance(element % size));

        Pair[] pairs = Pairs(fit.Covariance()!.Cast<double>(), expected);
        double largest = pairs.Select((pair, element) => Size((pair.Ours - pair.Theirs) / Scale(element))).Max();
        Check(name, reference, largest, tolerance);
    }

    public static void Check(string name, string reference, double difference, double tolerance, string? unit = null)
    {
        Report.Add(CrossChecks, name, reference, Short(difference), unit ?? Short(tolerance), Verdict(difference <= tolerance));
        Assert.That(difference, Is.LessThanOrEqualTo(tolerance), name);
    }

    public static void Skip(string name, string reference, string reason)
    {
        Report.Add(CrossChecks, name, reference, "", "", "skipped: " + reason);
        Assert.Ignore(reason);
    }

    public static void Simulated(string name, string reference, double expected, double actual, double tolerance)
    {
        string[] figures = Array.ConvertAll([expected, actual, tolerance], figure => Layout.Fixed(figure, 4));
        Report.Add(PublishedStudies, [name, reference, .. figures, Verdict(Math.Abs(actual - expected) <= tolerance)]);
        Assert.That(actual, Is.EqualTo(expected).Within(tolerance), name);
    }

    public static void Coverage(string design, string method, int draws, double covered, double warned)
    {
        string verdict = covered >= 0.92 ? "pass" : warned >= 0.9 ? "short, and warned of" : "FAIL";
        Report.Add(CoverageAndSize, design, method, Words.Count(draws), Layout.Fixed(covered, 3), Layout.Fixed(warned, 2), verdict);
        Assert.That(verdict, Is.Not.EqualTo("FAIL"), $"{design}, {method}: coverage {covered}, warned {warned}");
    }

    public static string Verdict(bool passed) => passed ? "pass" : "FAIL";

    /// <summary>A difference to one digit, or to two decimals when it is large.</summary>
    public static string Short(double value) =>
        value == 0 ? "0" : value.ToString(value >= 0.01 ? "0.00" : "0e0", CultureInfo.InvariantCulture);

    /// <summary>The size of a difference. One that is undefined counts as infinite, so that it cannot pass.</summary>
    public static double Size(double difference) => double.IsNaN(difference) ? double.PositiveInfinity : Math.Abs(difference);

    [OneTimeTearDown]
    public void WriteReport()
    {
        Report.Write(Environment.GetEnvironmentVariable("QB_REPORT") ?? Places.InRepository("artifacts/validation-report.md"));
        R.Close();
    }

    private static Pair[] Pairs(IEnumerable<double> actual, IEnumerable<double> expected)
    {
        double[] ours = [.. actual];
        double[] theirs = [.. expected];
        Assert.That(ours, Has.Length.EqualTo(theirs.Length).And.Not.Empty);
        return [.. ours.Zip(theirs, (our, their) => new Pair(our, their))];
    }

    private readonly record struct Pair(double Ours, double Theirs);
}
