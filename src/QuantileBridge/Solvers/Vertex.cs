using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>An exact solution of a quantile problem.</summary>
/// <param name="Point">The coefficients, with the residuals and the duals that prove them optimal.</param>
/// <param name="Rows">The basis row of each slot, or -1.</param>
/// <param name="Keys">The key that each basis row is measured from, or -1.</param>
/// <param name="Edges">The columns of the basis inverse.</param>
/// <param name="Tied">Whether the loss is flat along an edge that moves the dense coefficients.</param>
internal sealed record Vertex(Iterate Point, int[] Rows, int[] Keys, double[][] Edges, bool Tied)
{
    public double[] Coefficients => Point.Coefficients;

    /// <summary>The derivative of the coefficients as <paramref name="column"/> is added to the outcome: X_h^-1 column_h.</summary>
    public double[] Response(double[] column)
    {
        var response = new double[Edges.Length];
        for (int j = 0; j < Edges.Length; j++)
        {
            if (Rows[j] < 0) continue;
            double fromKey = column[Rows[j]] - (Keys[j] < 0 ? 0 : column[Keys[j]]);
            Kernels.AddScaled(response, fromKey, Edges[j]);
        }

        return response;
    }
}
