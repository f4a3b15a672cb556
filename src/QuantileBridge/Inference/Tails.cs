namespace QuantileBridge.Inference;

/// <summary>The side of a quantile that holds fewer rows.</summary>
internal static class Tails
{
    /// <summary>The share of the rows beyond the quantile, nudged up so that 1 - 0.9 counts as 0.1.</summary>
    public static double ShareBeyond(double tau) => Math.Min(tau, 1 - tau) * (1 + 1e-9);
}
