using QuantileBridge.Numerics;

namespace QuantileBridge.Inference;

/// <summary>The sampling error of several estimates.</summary>
/// <param name="Covariance">Their joint covariance.</param>
/// <param name="Deviations">Under the bootstrap, for each estimate, its draws less itself.</param>
internal sealed record Uncertainty(double[][] Covariance, double[][]? Deviations = null)
{
    public Uncertainty Select(int[] indices) =>
        new(Dense.Select(Covariance, indices), Deviations is null ? null : Array.ConvertAll(indices, j => Deviations[j]));

    /// <summary>That of linear combinations, one to a row.</summary>
    public Uncertainty Combine(double[][] weights) =>
        new(Dense.Sandwich(weights, Covariance), Deviations is null ? null : Dense.Multiply(weights, Deviations));

    /// <summary>Multiplies the covariance by a factor, and the deviations by its root.</summary>
    public Uncertainty Inflate(double factor) =>
        new(Scale(Covariance, factor), Deviations is null ? null : Scale(Deviations, Math.Sqrt(factor)));

    private static double[][] Scale(double[][] rows, double factor) => Array.ConvertAll(rows, row => Dense.Scale(row, factor));
}
