using QuantileBridge.Numerics;
using QuantileBridge.Samples;

namespace QuantileBridge.Inference;

/// <summary>Everything that was estimated from one sample, and the sampling error of it.</summary>
/// <param name="Sample">The rows, with the effects that a resample must respect.</param>
/// <param name="Main">The estimate.</param>
/// <param name="Plain">The same model without instruments, when exogeneity is to be tested.</param>
internal sealed record Estimation(Sample Sample, Estimate Main, Estimate? Plain)
{
    public Exogeneity? Exogeneity => Plain is null ? null : new Exogeneity(Main, Plain);

    /// <summary>What a bootstrap draw estimates again: the coefficients, then the differences that the exogeneity test needs.</summary>
    private double[] Statistics => [.. Main.Coefficients, .. Exogeneity?.Differences ?? []];

    /// <summary>Some of the bootstrap draws.</summary>
    public double[][] Draw(int first, int count, FitContext context) =>
        new Bootstrap(Sample, context.Options.RandomSeed).Draw(first, count, Statistics.Length, StatisticsOf, context);

    /// <summary>Null when no covariance is wanted. <paramref name="draws"/> are bootstrap draws made elsewhere, end to end.</summary>
    public SamplingError? SamplingError(double[]? draws, FitContext context)
    {
        FitOptions options = context.Options;
        if (options.Covariance == Vcov.None) return null;
        SamplingError error = options.Covariance == Vcov.Bootstrap ? FromDraws(draws, context) : FromInfluence(context);
        return options.Small ? error.Adjusted(SmallSampleAdjustment(options)) : error;
    }

    private SamplingError FromInfluence(FitContext context)
    {
        var coefficients = new Uncertainty(Covariance.Compute(Main.Influence!, context.Options.Covariance, context));
        return new SamplingError(coefficients, Exogeneity?.Uncertainty(context));
    }

    private SamplingError FromDraws(double[]? given, FitContext context)
    {
        double[] statistics = Statistics;
        int reps = context.Options.BootstrapDraws;
        if (given is not null && given.Length != (long)reps * statistics.Length)
            throw new InputException($"The bootstrap needs {reps} draws of {statistics.Length} numbers each.");

        double[][] draws = given is null ? Draw(0, reps, context) : Dense.FromFlat(given, reps);
        Uncertainty all = Bootstrap.Summarise(draws, statistics, context);
        int count = Main.Coefficients.Length;
        Uncertainty coefficients = all.Select([.. Enumerable.Range(0, count)]);
        Uncertainty? contrasts = Plain is null ? null : all.Select([.. Enumerable.Range(count, statistics.Length - count)]);
        return new SamplingError(coefficients, contrasts);
    }

    private SmallSample SmallSampleAdjustment(FitOptions options)
    {
        var analytic = SmallSample.Of(Main.Design.Sample, Main.Design.Width, clustered: options.Cluster is not null);
        if (options.Covariance != Vcov.Bootstrap) return analytic;

        // Resampling already reflects the parameters used up.
        int blocks = Bootstrap.CountBlocks(Sample);
        return new SmallSample(blocks / (blocks - 1.0), Math.Min(analytic.Freedom, blocks - 1));
    }

    private double[]? StatisticsOf(Sample resample, FitContext context)
    {
        Estimate main = Main.Refit!(resample, context);
        if (!Main.IsMatchedBy(main)) return null;
        Estimate? plain = Plain?.Refit!(resample, context);
        if (plain is not null && !Plain!.IsMatchedBy(plain)) return null;
        return new Estimation(resample, main, plain).Statistics;
    }
}
