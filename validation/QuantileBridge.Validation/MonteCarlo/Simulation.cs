using MathNet.Numerics.Statistics;

namespace QuantileBridge.Validation.MonteCarlo;

/// <summary>Runs seeded draws on all cores, and holds their summaries to a reference within simulation error.</summary>
internal static class Simulation
{
    private const double StandardErrors = 4;

    public static T[] Run<T>(int draws, Func<Draws, T> draw) =>
        [.. Enumerable.Range(0, draws).AsParallel().AsOrdered().Select(seed => draw(new Draws(seed)))];

    /// <summary>Fits without the trial bootstrap. No study here reads the warnings that it gives or withdraws.</summary>
    public static FitResult FitOnce(this Table data, Estimator estimator, string formula, params string[] options) =>
        new Model(estimator, formula, Make.Options(options) with { SkipsTrial = HasTrial(estimator) }).Fit(data);

    private static bool HasTrial(Estimator estimator) => estimator is Estimator.Qr or Estimator.IvQr or Estimator.MmQr;

    public static double ChiSquared(this Draws draws, int freedom) => draws.Normals(freedom).Sum(value => value * value);

    public static bool Covers(this Coefficient coefficient, double truth) =>
        coefficient.ConfidenceLow <= truth && truth <= coefficient.ConfidenceHigh;

    /// <summary>Checks the mean of values against a figure from so many draws, which was printed with some rounding.</summary>
    public static void Mean(string name, string reference, double expected, double[] values, double referenceDraws, double rounding) =>
        Ledger.Simulated(name, reference, expected, values.Average(), Tolerance(values, referenceDraws) + rounding);

    /// <summary>The same for the root mean square, whose standard error follows from that of the mean square.</summary>
    public static void RootMeanSquare(
        string name, string reference, double expected, double[] values, double referenceDraws, double rounding)
    {
        double[] squares = Array.ConvertAll(values, value => value * value);
        double root = Math.Sqrt(squares.Average());
        Ledger.Simulated(name, reference, expected, root, (Tolerance(squares, referenceDraws) / (2 * root)) + rounding);
    }

    public static void Deviation(string name, string reference, double expected, double[] values, double referenceDraws, double rounding)
    {
        double mean = values.Average();
        RootMeanSquare(name, reference, expected, Array.ConvertAll(values, value => value - mean), referenceDraws, rounding);
    }

    private static double Tolerance(double[] values, double referenceDraws) =>
        StandardErrors * values.StandardDeviation() * Math.Sqrt((1.0 / values.Length) + (1 / referenceDraws));
}
