namespace QuantileBridge;

/// <summary>A test of a hypothesis about the coefficients.</summary>
public sealed record HypothesisTest
{
    internal HypothesisTest(string name, string term, double statistic, double pValue) =>
        (Name, Term, Statistic, PValue) = (name, term, statistic, pValue);

    /// <summary><c>no-effect</c>, <c>constant-effect</c>, <c>dominance</c>, <c>exogeneity</c> or <c>wald</c>.</summary>
    public string Name { get; }

    /// <summary>The term tested; for a Wald test, the restrictions.</summary>
    public string Term { get; }

    /// <summary>The Kolmogorov-Smirnov statistic, or Wald's chi-squared.</summary>
    public double Statistic { get; }

    /// <summary>The p-value.</summary>
    public double PValue { get; }

    /// <summary>For a Wald test, the number of independent restrictions.</summary>
    public int? Restrictions { get; internal init; }
}
