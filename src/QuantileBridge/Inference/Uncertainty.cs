using MathNet.Numerics.Distributions;
using QuantileBridge.Numerics;

namespace QuantileBridge.Inference;

/// <summary>The sampling error of several estimates.</summary>
/// <param name="Covariance">Their joint covariance.</param>
/// <param name="Deviations">Under the bootstrap, for each estimate, its draws less itself.</param>
internal sealed record Uncertainty(double[][] Covariance, double[][]? Deviations = null)
{
    /// <summary>A variance is known to about 1e-14 of its parts, so an error is known to the root of that.</summary>
    public const double Cancellation = 3e-7;

    public double[] Errors => [.. Covariance.Select((row, j) => Math.Sqrt(Math.Max(row[j], 0)))];

    public Uncertainty Select(int[] indices) =>
        new(Dense.Select(Covariance, indices), Deviations is null ? null : Array.ConvertAll(indices, j => Deviations[j]));

    /// <summary>That of linear combinations, one to a row. One whose parts cancel to rounding error has none.</summary>
    public Uncertainty Combine(double[][] weights)
    {
        double[][]? deviations = Deviations is null ? null : Dense.Multiply(weights, Deviations);
        var combined = new Uncertainty(Dense.Sandwich(weights, Covariance), deviations);
        double[] errors = Errors;
        double SumOfParts(double[] row) => row.Zip(errors, (weight, error) => Math.Abs(weight) * error).Sum();
        return combined.Above([.. weights.Select(row => Cancellation * SumOfParts(row))]);
    }

    /// <summary>With an exact zero for each error that does not exceed its noise.</summary>
    public Uncertainty Above(double[] noise)
    {
        double[] errors = Errors;
        return Overwritten([.. Enumerable.Range(0, noise.Length).Where(j => errors[j] <= noise[j])], 0);
    }

    /// <summary>With more errors, each the given vector times a standard normal variable of its own.</summary>
    public Uncertainty Widened(IReadOnlyList<double[]> errors, long seed)
    {
        if (errors.Count == 0) return this;
        Uncertainty wider = Inflate(1);
        var random = new RandomStream(seed, stream: -1);
        foreach (double[] error in errors)
        {
            double[] normals = Array.ConvertAll(Deviations?[0] ?? [], _ => Normal.InvCDF(0, 1, random.NextUniform()));
            for (int j = 0; j < error.Length; j++)
            {
                for (int k = 0; k < error.Length; k++) wider.Covariance[j][k] += error[j] * error[k];
                if (wider.Deviations is not null) Kernels.AddScaled(wider.Deviations[j], error[j], normals);
            }
        }

        return wider;
    }

    /// <summary>With NaN for the given estimates.</summary>
    public Uncertainty Withholding(int[] indices) => Overwritten(indices, double.NaN);

    /// <summary>Multiplies the covariance by a factor, and the deviations by its root.</summary>
    public Uncertainty Inflate(double factor) =>
        new(Scale(Covariance, factor), Deviations is null ? null : Scale(Deviations, Math.Sqrt(factor)));

    private static double[][] Scale(double[][] rows, double factor) => Array.ConvertAll(rows, row => Dense.Scale(row, factor));

    private Uncertainty Overwritten(int[] indices, double value)
    {
        if (indices.Length == 0) return this;
        Uncertainty copy = Inflate(1);
        foreach (int j in indices)
        {
            Array.Fill(copy.Covariance[j], value);
            foreach (double[] row in copy.Covariance) row[j] = value;
            if (copy.Deviations is not null) Array.Fill(copy.Deviations[j], value);
        }

        return copy;
    }
}
