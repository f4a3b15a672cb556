namespace QuantileBridge.Inference;

/// <summary>The sampling error of the coefficients, and that of the contrasts which test exogeneity.</summary>
internal sealed record SamplingError(Uncertainty Coefficients, Uncertainty? Contrasts)
{
    /// <summary>The degrees of freedom of t; null for the normal distribution.</summary>
    public double? Freedom { get; private init; }

    /// <summary>With a degrees-of-freedom factor, unless the sample has none to spare.</summary>
    public SamplingError Adjusted(SmallSample small)
    {
        bool isUsable = small.Freedom > 0 && small.Factor > 0 && double.IsFinite(small.Factor);
        if (!isUsable) return this;
        return new SamplingError(Coefficients.Inflate(small.Factor), Contrasts?.Inflate(small.Factor)) { Freedom = small.Freedom };
    }
}
