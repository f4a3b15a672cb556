using System.Collections.ObjectModel;
using QuantileBridge.Estimators;
using QuantileBridge.Groups;
using QuantileBridge.Inference;
using QuantileBridge.Results;
using QuantileBridge.Samples;

namespace QuantileBridge;

/// <summary>
/// The immutable result of a fit. Members that take a tau may leave it out when the fit has one quantile, or none.
/// For the grouped estimator a row is a group, in the order of <see cref="GroupEstimates"/>.
/// </summary>
public sealed partial class FitResult
{
    internal FitResult(string formula, Specification specification, Sample sample, Estimate estimate)
    {
        Source source = specification.Source;
        Description = specification.Estimator;
        Formula = formula;
        Options = source.Context.Options;
        Observations = (long)sample.Observations;
        Predictor = new Predictor(specification, estimate.Features, sample) { Absorbed = estimate.Absorbed };
        Equations = Options.Rearrange ? Rearrangement.Of(estimate.Equations) : estimate.Equations;
        Quantiles = [.. Summaries(estimate, sample)];
        MeanEstimates = MeansOf(estimate);
        GridProfile = [.. estimate.Grid];
        NegativeScales = estimate.NegativeScales;
        DroppedTerms = [.. estimate.Dropped.Distinct()];
        Groups = source.Groups?.First;
        LeftOutGroups = [.. source.LeftOut];
        Notes = [.. source.Context.Notes];
    }

    /// <summary>The estimator.</summary>
    public Estimator Estimator => Description.Id;

    /// <summary>The formula, as it was given.</summary>
    public string Formula { get; }

    /// <summary>
    /// The number of observations, n: groups for the grouped estimator. A row with a frequency weight counts that many times.
    /// </summary>
    public long Observations { get; }

    /// <summary>The estimates, block by block.</summary>
    public IReadOnlyList<Coefficient> Coefficients { get; internal init; } = [];

    /// <summary>How the fit at each quantile went.</summary>
    public IReadOnlyList<QuantileSummary> Quantiles { get; }

    /// <summary>The strength of the instruments for each endogenous variable.</summary>
    public IReadOnlyList<FirstStage> FirstStages { get; internal init; } = [];

    /// <summary>The degrees of freedom of the t distribution, or null when inference uses the normal.</summary>
    public double? DegreesOfFreedom { get; internal init; }

    /// <summary>The least squares counterpart of each term, without inference. Empty for a mean fit and for a penalised one.</summary>
    public IReadOnlyDictionary<string, double> MeanEstimates { get; }

    /// <summary>The tests that the options asked for, after any test of overidentification.</summary>
    public IReadOnlyList<HypothesisTest> Tests { get; internal init; } = [];

    /// <summary>The weak-instrument sets, if they were asked for.</summary>
    public IReadOnlyList<WeakIvSet> WeakIvSets { get; internal init; } = [];

    /// <summary>The Wald statistic at each point of a grid search.</summary>
    public IReadOnlyList<WaldPoint> GridProfile { get; }

    /// <summary>For quantiles via moments, the number of rows with a negative fitted scale.</summary>
    public int? NegativeScales { get; }

    /// <summary>For the grouped estimators, the groups that the second stage does not use.</summary>
    public IReadOnlyList<LeftOutGroup> LeftOutGroups { get; }

    /// <summary>The terms left out as collinear or absorbed.</summary>
    public IReadOnlyList<string> DroppedTerms { get; }

    /// <summary>What the user should know: rows and terms left out, ties, and doubts about the numbers.</summary>
    public IReadOnlyList<Note> Notes { get; }

    internal EstimatorDescription Description { get; }

    internal FitOptions Options { get; }

    internal Predictor Predictor { get; }

    internal IReadOnlyList<Equation> Equations { get; }

    internal GroupTable? Groups { get; }

    internal double[][]? Joint { get; init; }

    /// <summary>The coefficient on a term at a quantile, or in the mean model.</summary>
    /// <exception cref="InputException">The fit has no such term or quantile.</exception>
    public Coefficient this[string term, double? tau = null]
    {
        get
        {
            Equation equation = Find(tau);
            return Coefficients.FirstOrDefault(c => c.Block == equation.Block && c.Tau == equation.Tau && c.Term == term)
                ?? throw new InputException($"The fit has no term {Words.Quote(term)}.{Words.Suggest(term, Predictor.Terms)}");
        }
    }

    /// <summary>
    /// The joint covariance of all <see cref="Coefficients"/>, in their order, with NaN for those that have no standard error.
    /// Null when none was asked for.
    /// </summary>
    public double[,]? Covariance()
    {
        if (Joint is null) return null;
        var copy = new double[Joint.Length, Joint.Length];
        for (int i = 0; i < Joint.Length; i++)
        {
            for (int j = 0; j < Joint.Length; j++) copy[i, j] = Joint[i][j];
        }

        return copy;
    }

    /// <summary>The fitted value, effects included, of each row of the data; NaN on the rows that were left out.</summary>
    public double[] Fitted(double? tau = null) => Rows(tau, fitted: true);

    /// <summary>The residual of each row of the data; NaN on the rows that were left out.</summary>
    public double[] Residuals(double? tau = null) => Rows(tau, fitted: false);

    /// <summary>
    /// The fixed effects by set, then by level. The first level of every set but the first is zero. The slopes of <c>id[t]</c> are the
    /// set <c>id[[t]]</c>, and its effects are those at t = 0.
    /// </summary>
    public IReadOnlyDictionary<string, IReadOnlyDictionary<string, double>> Effects(double? tau = null)
    {
        Dictionary<string, IReadOnlyDictionary<string, double>> bySet = [];
        foreach ((EffectSet set, double[] values) in Predictor.Sets.Zip(Predictor.Effects(Find(tau))))
            bySet.Add(set.Name, Predictor.ByLabel(set.Levels, values).AsReadOnly());
        return bySet;
    }

    /// <summary>Predicts on new data. A row with a missing value, or with levels that the fit does not identify, gets NaN.</summary>
    public double[] Predict(Table data, double? tau = null)
    {
        ArgumentNullException.ThrowIfNull(data);
        Equation wanted = Find(tau);
        if (!Options.Rearrange) return Predictor.Predict(wanted, data);
        return Rearrangement.Predict(Equations, wanted, equation => Predictor.Predict(equation, data));
    }

    /// <summary>
    /// Tests linear restrictions jointly: <c>"x[0.25] = x[0.75]; 2 * z[0.5] = 1"</c>. A bracket holds a tau, <c>location</c> or
    /// <c>scale</c>; a term without one stands for itself at every tau.
    /// </summary>
    /// <exception cref="InputException">The restrictions cannot be read or tested.</exception>
    public HypothesisTest Wald(string restrictions)
    {
        ArgumentNullException.ThrowIfNull(restrictions);
        if (Joint is null) throw new InputException("A Wald test needs a covariance, and vcov is 'none'.");
        return WaldTest.Run(Coefficients, restrictions, Joint, DegreesOfFreedom);
    }

    /// <summary>For the grouped estimator, the first stage's table. With bands, it has joint ones for the group effects.</summary>
    public Table GroupEstimates() =>
        Groups?.ToLong(Options) ?? throw new InputException($"Only a {Catalog.NamesOf(other => other.HasStages)} fit has group estimates.");

    private static ReadOnlyDictionary<string, double> MeansOf(Estimate estimate)
    {
        Dictionary<string, double> means = [];
        foreach ((Designs.Feature feature, double mean) in estimate.Features.Zip(estimate.Mean ?? []))
        {
            if (double.IsFinite(mean)) means.TryAdd(feature.Name, mean);
        }

        return means.AsReadOnly();
    }

    private IEnumerable<QuantileSummary> Summaries(Estimate estimate, Sample sample)
    {
        Equation[] quantiles = [.. estimate.Equations.Where(equation => equation.Tau is not null)];
        PseudoRSquared? fit = Description.MinimisesCheckLoss ? new(quantiles[0].Rows.Outcome.Values, sample.Weights) : null;
        return quantiles.Select(equation => new QuantileSummary(equation) { PseudoRSquared = fit?.Of(equation) });
    }

    private double[] Rows(double? tau, bool fitted)
    {
        var values = new double[Predictor.TableRows];
        Predictor.WriteRows(Find(tau), fitted, values);
        return values;
    }

    private Equation Find(double? tau)
    {
        if (tau is null && Quantiles.Count <= 1) return Equations[^1];
        if (Equations.FirstOrDefault(equation => Math.Abs((equation.Tau - tau) ?? 1) < 1e-12) is { } found) return found;
        if (Quantiles.Count == 0) throw new InputException("A mean fit has no tau.");
        throw new InputException($"Choose one of the fit's quantiles: {Words.Taus(Quantiles.Select(quantile => quantile.Tau))}.");
    }
}
