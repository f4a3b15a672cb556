namespace QuantileBridge;

/// <summary>A test of a hypothesis about the coefficients.</summary>
public sealed record HypothesisTest
{
    internal HypothesisTest(string name, string term, double statistic, double pValue) =>
        (Name, Term, Statistic, PValue) = (name, term, statistic, pValue);

    /// <summary>
    /// <c>no-effect</c>, <c>constant-effect</c>, <c>dominance</c>, <c>exogeneity</c>, <c>overidentification</c> or <c>wald</c>.
    /// </summary>
    public string Name { get; }

    /// <summary>The term tested; for a Wald test, the restrictions; for overidentification, the equation.</summary>
    public string Term { get; }

    /// <summary>The Kolmogorov-Smirnov statistic, Wald's chi-squared or Hansen's J.</summary>
    public double Statistic { get; }

    /// <summary>The p-value.</summary>
    public double PValue { get; }

    /// <summary>For a chi-squared statistic, its degrees of freedom.</summary>
    public int? Restrictions { get; internal init; }

    internal static HypothesisTest Overidentification(string equation, double statistic, int spareMoments)
    {
        double pValue = MathNet.Numerics.SpecialFunctions.GammaUpperRegularized(spareMoments / 2.0, Math.Max(statistic, 0) / 2);
        return new HypothesisTest("overidentification", equation, statistic, pValue) { Restrictions = spareMoments };
    }
}
