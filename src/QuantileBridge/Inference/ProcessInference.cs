using QuantileBridge.Numerics;

namespace QuantileBridge.Inference;

/// <summary>
/// Uniform bands and Kolmogorov-Smirnov tests over the taus (Chernozhukov and Hansen 2006), from any joint covariance or
/// from the bootstrap.
/// </summary>
internal sealed class ProcessInference(Estimate estimate, Uncertainty uncertainty, Pointwise pointwise, FitContext context)
{
    private const int DefaultDraws = 9999;

    private readonly double[][] _normals = uncertainty.Deviations is null ? Normals(context.Options, context.Workers) : [];

    /// <summary>Adds its band to each coefficient of a quantile block.</summary>
    public void AddBands(Coefficient[] coefficients)
    {
        foreach (int[] process in estimate.Features.Select(feature => estimate.Process(feature.Name)))
        {
            double normalCritical = Largest(uncertainty.Select(process)).Critical(context.Options.Confidence);
            double critical = pointwise.FromNormal(normalCritical);
            foreach (int j in process)
            {
                Coefficient coefficient = coefficients[j];
                double? reach = coefficient.StandardError > 0 ? critical * coefficient.StandardError : null;
                coefficients[j] = coefficient with { BandLow = coefficient.Estimate - reach, BandHigh = coefficient.Estimate + reach };
            }
        }
    }

    /// <summary>Tests the endogenous terms, or every term but the intercept when there are none.</summary>
    public IEnumerable<HypothesisTest> Tests(IReadOnlyList<Contrast> exogeneity)
    {
        if (context.Options.Taus.Count == 1)
            context.Report(Note.Info("test-not-made", "A test of a constant effect needs at least two taus."));
        IEnumerable<string> slopes = estimate.Features.Where(feature => !feature.IsIntercept).Select(feature => feature.Name);
        IEnumerable<string> tested = estimate.Design.EndogenousCount > 0 ? estimate.Design.EndogenousNames : slopes;
        return [.. tested.SelectMany(term => TestsOf(term, exogeneity)).OfType<HypothesisTest>()];
    }

    private static double[][] Normals(FitOptions options, Workers workers) =>
        LargestError.Normals(options.Taus.Count, options.Reps ?? DefaultDraws, options.RandomSeed, workers);

    /// <summary>The matrix that takes their mean from each of some values.</summary>
    private static double[][] Centring(int count) =>
        Array.ConvertAll(Dense.Identity(count), row => Array.ConvertAll(row, element => element - (1.0 / count)));

    private IEnumerable<HypothesisTest?> TestsOf(string term, IReadOnlyList<Contrast> exogeneity)
    {
        int[] process = Array.FindAll(estimate.Process(term), j => uncertainty.Covariance[j][j] > 0);
        double[] values = Columns.Gather<double>(estimate.Coefficients, process);
        Uncertainty errors = uncertainty.Select(process);
        LargestError levels = Largest(errors);

        yield return Test("no-effect", term, levels, values);
        if (process.Length > 1)
        {
            double[][] centring = Centring(process.Length);
            yield return Test("constant-effect", term, Largest(errors.Combine(centring)), Dense.Multiply(centring, values));
        }

        yield return Test("dominance", term, levels, values, oneSided: true);
        foreach (Contrast contrast in exogeneity.Where(contrast => contrast.Term == term))
            yield return Test("exogeneity", term, Largest(contrast.Uncertainty), contrast.Estimates);
    }

    private LargestError Largest(Uncertainty errors) => new(errors, _normals, context.Workers);

    private HypothesisTest? Test(string name, string term, LargestError process, double[] values, bool oneSided = false)
    {
        if (process.Points == 0)
        {
            string text = $"The {name} test of {Words.Quote(term)} cannot be made, for want of a positive standard error.";
            context.Report(Note.Info("test-not-made", text) with { Terms = [term] });
            return null;
        }

        double statistic = process.Statistic(values, oneSided);
        return new HypothesisTest(name, term, statistic, process.PValue(pointwise.ToNormal(statistic), oneSided));
    }
}
