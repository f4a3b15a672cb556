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

    /// <summary>Null in an estimate that is itself a refit.</summary>
    public Refit? Refit { get; init; }

    /// <summary>Null when the estimator has no weak-instrument sets.</summary>
    public Inversion? Inversion { get; init; }

    /// <summary>The coefficients of the same model for the mean.</summary>
    public double[]? Mean { get; init; }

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

    /// <summary>Whether another estimate solved its equations for the same terms.</summary>
    public bool IsMatchedBy(Estimate other) =>
        other.Features.SequenceEqual(Features) && other.Equations.All(equation => equation.Converged);
}
