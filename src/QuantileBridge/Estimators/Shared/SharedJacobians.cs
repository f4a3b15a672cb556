using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators;

/// <summary>The kernel Jacobians of many taus, from passes over the rows that they share.</summary>
internal static class SharedJacobians
{
    /// <summary>With fewer taus the products of the columns cost more than they save; with more in a pass, threads go idle.</summary>
    private const int FewestTaus = 5, MostInOnePass = 18;

    /// <summary>A Jacobian with effects or instruments is no plain cross-product, and that of a small sample is not worth it.</summary>
    public static bool Suit(Design design, int taus) =>
        taus >= FewestTaus && design is { Effects.Any: false, EndogenousCount: 0, Parts: null, Width: > 3, Sample.Length: > 2000 };

    /// <summary>Gives its Jacobian to each of the scores that was left waiting for one.</summary>
    public static QuantileScores[] Complete(Design design, QuantileScores[] blocks, Workers workers)
    {
        int[][] passes = [.. Enumerable.Range(0, blocks.Length).Where(b => blocks[b].Waiting is not null).Chunk(MostInOnePass)];
        double[]? weights = design.Sample.Weights;
        double[][][][] jacobians = workers.Map(passes.Length, design.Sample.Length, (pass, threads) =>
        {
            void Fill(int member, int start, Span<double> target)
            {
                blocks[passes[pass][member]].Waiting!.Fill(start, target);
                if (weights is not null) TensorPrimitives.Multiply(target, weights.AsSpan(start, target.Length), target);
            }

            return WeightedCrosses.Of(design.Psi, passes[pass].Length, Fill, threads);
        });

        QuantileScores[] complete = [.. blocks];
        foreach ((int b, double[][] jacobian) in passes.SelectMany(pass => pass).Zip(jacobians.SelectMany(pass => pass)))
            complete[b] = blocks[b] with { InverseJacobian = QuantileSandwich.Invert(jacobian, blocks[b].TotalDensity), Waiting = null };
        return complete;
    }
}
