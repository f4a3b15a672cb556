namespace QuantileBridge.Inference;

/// <summary>The coefficients with their errors, intervals and bands, and the tests that the options ask for.</summary>
internal sealed record Findings(IReadOnlyList<Coefficient> Coefficients, IReadOnlyList<HypothesisTest> Tests)
{
    public static Findings Of(Estimation estimation, SamplingError? error, FitContext context)
    {
        Estimate estimate = estimation.Main;
        Coefficient[] coefficients = [.. estimate.Equations.SelectMany(equation => Bare(estimate, equation))];
        if (error is null) return new Findings(coefficients, estimate.Tests);

        FitOptions options = context.Options;
        var pointwise = new Pointwise(options.Confidence, error.Freedom);
        double[][] covariance = error.Coefficients.Covariance;
        coefficients = [.. coefficients.Select((coefficient, j) => pointwise.Describe(coefficient, covariance[j][j]))];
        if (options.Interval == Interval.Percentile)
        {
            double[][] deviations = error.Coefficients.Deviations!;
            Coefficient FromDraws(Coefficient coefficient, int j) => pointwise.Percentile(coefficient, deviations[j], estimation.Noise[j]);
            coefficients = [.. coefficients.Select(FromDraws)];
        }

        foreach ((int j, Stretch reach) in estimate.Equations.SelectMany(equation => equation.Reaches ?? []).Index())
        {
            double centre = coefficients[j].Estimate;
            coefficients[j] = coefficients[j] with { ConfidenceLow = centre + reach.Low, ConfidenceHigh = centre + reach.High };
        }

        List<HypothesisTest> tests = [.. estimate.Tests];
        if (options.Bands || options.Tests)
        {
            var process = new ProcessInference(estimate, error.Coefficients, pointwise, context);
            if (options.Bands) process.AddBands(coefficients);
            if (options.Tests) tests.AddRange(process.Tests(estimation.Exogeneity?.Contrasts(error.Contrasts!) ?? []));
        }

        if (options.Wald is { } restrictions) tests.Add(WaldTest.Run(coefficients, restrictions, covariance, error.Freedom));
        return new Findings(coefficients, tests);
    }

    private static IEnumerable<Coefficient> Bare(Estimate estimate, Equation equation) => estimate.Features.Select((feature, j) =>
    {
        Stretch? identified = estimate.StretchOf(equation, j);
        return new Coefficient(equation.Block, equation.Tau, feature.Name, equation.Coefficients[j])
        {
            Uncorrected = equation.Uncorrected?[j],
            IdentifiedLow = identified?.Low,
            IdentifiedHigh = identified?.High,
        };
    });
}
