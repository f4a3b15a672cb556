using QuantileBridge.Designs;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;

namespace QuantileBridge.Inference;

/// <summary>Everything that was estimated from one sample, and the sampling error of it.</summary>
/// <param name="Sample">The rows, with the effects that a resample must respect.</param>
/// <param name="Main">The estimate.</param>
/// <param name="Plain">The same model without instruments, when exogeneity is to be tested.</param>
internal sealed record Estimation(Sample Sample, Estimate Main, Estimate? Plain)
{
    /// <summary>The rounding noise in each coefficient.</summary>
    public required double[] Noise { get; init; }

    /// <summary>The order in which the bootstrap deals out its random numbers.</summary>
    public required Lazy<ValueOrder> Order { get; init; }

    public Exogeneity? Exogeneity => Plain is null ? null : new Exogeneity(Main, Plain);

    /// <summary>What a bootstrap draw estimates again: the coefficients, then the differences that the exogeneity test needs.</summary>
    private double[] Statistics => [.. Main.Coefficients, .. Exogeneity?.Differences ?? []];

    /// <summary>Some of the bootstrap draws.</summary>
    public double[][] Draw(int first, int count, FitContext context) => context.Options.Covariance == Vcov.Wild
        ? new WildBootstrap(Sample, Order.Value).Draw(first, count, Main, context)
        : new Bootstrap(Sample, Order.Value, context.Options.RandomSeed).Draw(first, count, Statistics.Length, StatisticsOf, context);

    /// <summary>Null when no covariance is wanted. <paramref name="draws"/> are bootstrap draws made elsewhere, end to end.</summary>
    public SamplingError? SamplingError(double[]? draws, FitContext context)
    {
        FitOptions options = context.Options;
        if (options.Covariance == Vcov.None) return null;
        SamplingError raw = options.Resamples ? FromDraws(draws, context) : FromInfluence(context);
        Uncertainty widened = raw.Coefficients.Widened(Main.Allowances, options.RandomSeed);
        SamplingError supported = Supported(raw with { Coefficients = widened });
        return options.Small ? supported.Adjusted(SmallSampleAdjustment(options)) : supported;
    }

    private SamplingError FromInfluence(FitContext context)
    {
        var coefficients = new Uncertainty(Main.Covariance ?? Covariance.Compute(Main.Influence!, context.Options.Covariance, context));
        return new SamplingError(coefficients, Exogeneity?.Uncertainty(context));
    }

    private SamplingError FromDraws(double[]? given, FitContext context)
    {
        double[] statistics = Statistics;
        int reps = context.Options.BootstrapDraws;
        if (given is not null && given.Length != (long)reps * statistics.Length)
            throw new InputException($"The bootstrap needs {reps} draws of {statistics.Length} numbers each.");

        double[][] draws = given is null ? Draw(0, reps, context) : Dense.FromFlat(given, reps);
        var summary = new BootstrapSummary(draws, statistics, [.. Noise, .. Columns.Gather<double>(Noise, Exogeneity?.Positions)]);
        BootstrapDiagnostics.Report(summary, Main, context);

        Uncertainty all = summary.Uncertainty(context.Workers);
        Uncertainty coefficients = all.Select([.. Enumerable.Range(0, Noise.Length)]);
        Uncertainty? contrasts = Plain is null ? null : all.Select([.. Enumerable.Range(Noise.Length, statistics.Length - Noise.Length)]);
        return new SamplingError(coefficients, contrasts);
    }

    /// <summary>Keeps no error that is rounding noise, and none for a coefficient that is not identified.</summary>
    private SamplingError Supported(SamplingError error)
    {
        int terms = Main.Features.Length;
        int[] unidentified = [.. Enumerable.Range(0, Noise.Length).Where(j => !Main.Equations[j / terms].IsIdentified)];
        Uncertainty coefficients = error.Coefficients.Above(Noise).Withholding(unidentified);
        if (error.Contrasts is not { } contrasts) return new SamplingError(coefficients, null);

        int[] positions = Exogeneity!.Positions;
        double[] errors = coefficients.Errors;
        double[] noise = Array.ConvertAll(positions, j => Noise[j] + (Uncertainty.Cancellation * errors[j]));
        int[] withoutError = [.. Enumerable.Range(0, positions.Length).Where(k => double.IsNaN(errors[positions[k]]))];
        return new SamplingError(coefficients, contrasts.Above(noise).Withholding(withoutError));
    }

    private SmallSample SmallSampleAdjustment(FitOptions options)
    {
        Design design = Main.Design;
        Tables.Grouping[] clusters = Main.ImpliedClusters is { } units ? [units] : design.Sample.Clusters;
        SmallSample analytic = Main.SmallSample ?? SmallSample.Of(design.Sample, design.Width, clusters);
        if (!options.Resamples) return analytic;

        // Resampling already reflects the parameters used up.
        int blocks = Bootstrap.CountBlocks(Sample);
        return new SmallSample(blocks / (blocks - 1.0), Math.Min(analytic.Freedom, blocks - 1));
    }

    private double[] StatisticsOf(Sample resample, FitContext context)
    {
        double[] main = Main.CoefficientsIn(Main.Refit!(resample, context));
        if (Plain is null) return main;
        double[] plain = Plain.CoefficientsIn(Plain.Refit!(resample, context));
        return [.. main, .. Exogeneity!.DifferencesOf(main, plain)];
    }
}
