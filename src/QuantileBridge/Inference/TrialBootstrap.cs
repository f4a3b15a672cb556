using QuantileBridge.Samples;
using QuantileBridge.Tables;

namespace QuantileBridge.Inference;

/// <summary>
/// A small bootstrap that measures analytic errors, and changes none. It draws until each error is clearly near the spread of the
/// draws or clearly far from it, or until its budget is spent. That is counted in work, so no result depends on the machine.
/// </summary>
internal sealed class TrialBootstrap
{
    /// <summary>In microseconds of one core, as the estimator reckons them.</summary>
    private const double Budget = 400_000;

    private const int Round = 25;
    private const int FewestDraws = 100;
    private const int MostDraws = 1000;

    /// <summary>A search that finds no root takes about this many times as long as one that does.</summary>
    private const double FailedSearch = 30;

    private const long Seed = 1978;

    private readonly List<double[]> _draws = [];

    private TrialBootstrap()
    {
    }

    public int Count => _draws.Count;

    /// <summary>Whether a trial is wanted and within the budget, and resamples what the errors take to be independent.</summary>
    /// <param name="estimation">The fit.</param>
    /// <param name="refitWork">The work of one refit; null where the estimator wants no trial.</param>
    /// <param name="options">The fit's options.</param>
    public static bool Suits(Estimation estimation, double? refitWork, FitOptions options)
    {
        if (options.SkipsTrial || refitWork is null) return false;
        Sample sample = estimation.Sample;
        if (FewestDraws * refitWork > Budget || sample.Clusters.Length > 1) return false;
        Grouping? blocks = Bootstrap.BlocksOf(sample);
        bool areUnits = blocks is null || sample.Clusters.Length > 0 || blocks.Count == sample.Effects.Sets[0].Count;
        return areUnits && Bootstrap.CountBlocks(sample) >= VarianceCheck.FewestUnits;
    }

    /// <summary>Measures some of the errors, which are given by their positions among the coefficients.</summary>
    public static TrialBootstrap Run(Estimation estimation, IReadOnlyDictionary<int, double> errors, double refitWork, FitContext context)
    {
        Estimate estimate = estimation.Main;
        var bootstrap = new Bootstrap(estimation.Sample, estimation.Order.Value, Seed);
        double[] Refit(Sample resample, FitContext refit) => estimate.CoefficientsIn(estimate.Refit!(resample, refit));
        double ShareFailed(double[] draw) => draw.Chunk(estimate.Features.Length).Average(block => block.All(double.IsNaN) ? 1 : 0);

        var trial = new TrialBootstrap();
        for (double spent = 0; spent < Budget && trial.Count < MostDraws;)
        {
            double[][] draws = bootstrap.Draw(trial.Count, Round, estimation.Noise.Length, Refit, context.Quiet());
            trial._draws.AddRange(draws);
            spent += refitWork * draws.Sum(draw => 1 + (FailedSearch * ShareFailed(draw)));
            if (trial.Count >= FewestDraws && errors.All(pair => trial.SpreadOf(pair.Key)?.Settles(pair.Value) ?? true)) break;
        }

        return trial;
    }

    /// <summary>Null where too few draws have a value for the coefficient.</summary>
    public DrawWidth? SpreadOf(int position)
    {
        double[] known = [.. _draws.Select(draw => draw[position]).Where(double.IsFinite)];
        return 2 * known.Length < Math.Max(Count, FewestDraws) ? null : new DrawWidth(known);
    }
}
