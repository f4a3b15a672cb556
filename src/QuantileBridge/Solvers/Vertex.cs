using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>An exact solution of a quantile problem. Where there are several, which one it is depends on the order of the rows.</summary>
/// <param name="Point">The coefficients, with the residuals and the duals that prove them optimal.</param>
/// <param name="Rows">The basis row of each slot, or -1.</param>
/// <param name="Keys">The key that each basis row is measured from, or -1.</param>
/// <param name="Edges">The columns of the basis inverse.</param>
internal sealed record Vertex(Iterate Point, int[] Rows, int[] Keys, double[][] Edges)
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

    /// <summary>
    /// A basis of the changes in the coefficients that keep on the fit every basis row and key that must stay on it. All other
    /// optima lie along these, though tied rows outside the basis may block some of them. The caller leaves them unchanged.
    /// </summary>
    public List<double[]> FlatDirections()
    {
        List<double[]> directions = [];
        Dictionary<int, double[]>? awayFromKey = null;
        for (int slot = 0; slot < Rows.Length; slot++)
        {
            if (Rows[slot] < 0 || Point.SideOf(Rows[slot]) != Side.On)
            {
                directions.Add(Edges[slot]);
            }
            else if (Keys[slot] >= 0 && Point.SideOf(Keys[slot]) != Side.On)
            {
                // The key may leave the fit, while the rows of its unit that must stay move together.
                awayFromKey ??= [];
                if (awayFromKey.TryAdd(Keys[slot], new double[Rows.Length])) directions.Add(awayFromKey[Keys[slot]]);
                Kernels.AddScaled(awayFromKey[Keys[slot]], 1, Edges[slot]);
            }
        }

        return directions;
    }

    /// <summary>False when every optimum has the same values of these dense coefficients. True does not prove the opposite.</summary>
    public bool MayBeTied(Range coefficients) => FlatDirections().Exists(direction =>
    {
        double squares = Kernels.Dot(direction.AsSpan(coefficients), direction.AsSpan(coefficients));
        return Math.Sqrt(squares) > 1e-10 * Point.Problem.X.Length(direction);
    });
}
