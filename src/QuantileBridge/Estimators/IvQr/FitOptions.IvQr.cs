namespace QuantileBridge;

/// <summary>The test that the weak-instrument sets of IV quantile regression invert.</summary>
public enum WeakIvTest
{
    /// <summary>Whether the instruments explain the signs of the fit without them. It needs no density.</summary>
    Score,

    /// <summary>Whether the instruments' coefficients are significant, as in Stata's ivqregress and the R package IVQR.</summary>
    Wald,
}

public sealed partial record FitOptions
{
    /// <summary>For IV quantile regression, a grid to search in place of the exact solution: one axis per endogenous variable.</summary>
    public IReadOnlyList<GridAxis>? Grid { get; init; }

    /// <summary>For IV quantile regression, the test behind the weak-instrument sets. The default is the score test.</summary>
    public WeakIvTest? WeakIvTest { get; init; }
}
