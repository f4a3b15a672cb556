using QuantileBridge.Designs;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;

namespace QuantileBridge.Inference;

/// <summary>For one equation and choice of variance, a test statistic as a function of the endogenous coordinates.</summary>
internal delegate Func<double[], double> Inversion(Equation equation, FitOptions variance, Workers workers);

/// <summary>Fits the same model to a resample.</summary>
internal delegate Estimate Refit(Sample resample, FitContext context);

/// <summary>What an estimator offers, and all that inference knows of it.</summary>
/// <param name="Design">The design that it worked on.</param>
/// <param name="Features">The terms of every equation.</param>
/// <param name="Equations">The blocks of coefficients.</param>
internal sealed record Estimate(Design Design, Feature[] Features, IReadOnlyList<Equation> Equations)
{
    /// <summary>Null when no analytic covariance was asked for.</summary>
    public Influence? Influence { get; init; }

    /// <summary>When the influence rests on the assumptions of the chosen variance, the one that does without them.</summary>
    public Influence? RobustInfluence { get; init; }

    /// <summary>The units, when the influence is summed within them although no clusters were named.</summary>
    public Tables.Grouping? ImpliedClusters { get; init; }

    /// <summary>The joint covariance, when it is no sandwich of the influence. NaN where two coefficients have none.</summary>
    public double[][]? Covariance { get; init; }

    /// <summary>Null unless the wild bootstrap was asked for.</summary>
    public Perturbation? Perturbation { get; init; }

    /// <summary>
    /// Biases that may remain, each as its likely size in every coefficient. Their signs are unknown, so they count as errors,
    /// independent of each other and of the sampling error.
    /// </summary>
    public IReadOnlyList<double[]> Allowances { get; init; } = [];

    /// <summary>Null in an estimate that is itself a refit.</summary>
    public Refit? Refit { get; init; }

    /// <summary>Null when the estimator has no weak-instrument sets.</summary>
    public Inversion? Inversion { get; init; }

    /// <summary>The coefficients of the same model for the mean.</summary>
    public double[]? Mean { get; init; }

    /// <summary>The estimator's own tests, such as that of overidentification.</summary>
    public IReadOnlyList<HypothesisTest> Tests { get; init; } = [];

    /// <summary>The degrees-of-freedom factor, when it is not that of least squares.</summary>
    public SmallSample? SmallSample { get; init; }

    /// <summary>A rough figure for the small-sample bias of each coefficient, from which the estimator's review can warn.</summary>
    public double[]? LikelyBias { get; init; }

    /// <summary>The terms left out.</summary>
    public IReadOnlyList<string> Dropped { get => field ?? Design.Dropped; init; }

    /// <summary>Those of them that the effects absorbed.</summary>
    public IReadOnlyList<AbsorbedTerm> Absorbed { get => field ?? Design.Absorbed; init; }

    public IReadOnlyList<WaldPoint> Grid { get; init; } = [];

    public int? NegativeScales { get; init; }

    public double[] Coefficients => [.. Equations.SelectMany(equation => equation.Coefficients)];

    /// <summary>The positions among <see cref="Coefficients"/> of a term in every quantile block; none if the term was dropped.</summary>
    public int[] Process(string term)
    {
        int position = Array.FindIndex(Features, feature => feature.Name == term);
        if (position < 0) return [];
        IEnumerable<int> blocks = Enumerable.Range(0, Equations.Count).Where(e => Equations[e].Block == Block.Quantile);
        return [.. blocks.Select(e => (e * Features.Length) + position)];
    }

    /// <summary>
    /// The position of each of these terms in an estimate from other rows. It is -1 where that estimate lost the term, and where
    /// the term's coefficient there has another meaning, because it has taken up the part of a lost one.
    /// </summary>
    public int[] PositionsIn(Estimate other)
    {
        IEnumerable<string> lost = other.Design.Aliases.Keys.Except(Design.Dropped);
        HashSet<string> changed = [.. lost.SelectMany(term => other.Design.Aliases[term])];
        Dictionary<Feature, int> positions = other.Features.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
        return Array.ConvertAll(Features, feature => changed.Contains(feature.Name) ? -1 : positions.GetValueOrDefault(feature, -1));
    }

    /// <summary>
    /// A refit's values of <see cref="Coefficients"/>, with NaN where it has none. Where a whole stretch solves its equations,
    /// the value is the end further from this estimate, which may be infinite.
    /// </summary>
    public double[] CoefficientsIn(Estimate refit)
    {
        int[] positions = PositionsIn(refit);
        double ValueOf(int equation, int term)
        {
            Equation other = refit.Equations[equation];
            if (positions[term] < 0 || !other.Converged) return double.NaN;
            if (refit.StretchOf(other, positions[term]) is not var (low, high)) return other.Coefficients[positions[term]];
            double own = Equations[equation].Coefficients[term];
            return own - low > high - own ? low : high;
        }

        return [.. Equations.SelectMany((_, equation) => positions.Select((_, term) => ValueOf(equation, term)))];
    }

    /// <summary>When an equation holds over a stretch of the coefficient on an endogenous term, that stretch.</summary>
    public Stretch? StretchOf(Equation equation, int term)
    {
        if (equation.Identified is not { } stretches) return null;
        int endogenous = Array.IndexOf(Design.Features, Features[term]) - Design.ExogenousCount;
        return endogenous >= 0 ? stretches[endogenous] : null;
    }
}
