using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>An exact solution of a quantile problem. Where there are several, which one it is depends on the order of the rows.</summary>
/// <param name="Point">The coefficients, with the residuals and the duals that prove them optimal.</param>
/// <param name="Rows">The basis row of each slot, or -1.</param>
/// <param name="Keys">The key that each basis row is measured from, or -1.</param>
/// <param name="Inverse">The inverse of the basis.</param>
internal sealed record Vertex(Iterate Point, int[] Rows, int[] Keys, BasisInverse Inverse)
{
    /// <summary>A flat direction that changes a coefficient by less than this share of its length leaves it alone.</summary>
    private const double Unmoved = 1e-10;

    public double[] Coefficients => Point.Coefficients;

    /// <summary>The derivative of the coefficients as <paramref name="column"/> is added to the outcome: X_h^-1 column_h.</summary>
    public double[] Response(double[] column)
    {
        var fromKeys = new double[Rows.Length];
        for (int j = 0; j < Rows.Length; j++)
        {
            if (Rows[j] >= 0) fromKeys[j] = column[Rows[j]] - (Keys[j] < 0 ? 0 : column[Keys[j]]);
        }

        var response = new double[Rows.Length];
        Inverse.AddEdges(response, fromKeys);
        return response;
    }

    /// <summary>
    /// A basis of the changes in the coefficients that keep on the fit every basis row and key that must stay on it, each as the
    /// slots whose edges add up to it. All other optima lie along these, though tied rows outside the basis may block some.
    /// </summary>
    public List<List<int>> FlatSlots()
    {
        List<List<int>> directions = [];
        Dictionary<int, List<int>>? awayFromKey = null;
        for (int slot = 0; slot < Rows.Length; slot++)
        {
            if (Rows[slot] < 0 || Point.SideOf(Rows[slot]) != Side.On)
            {
                directions.Add([slot]);
            }
            else if (Keys[slot] >= 0 && Point.SideOf(Keys[slot]) != Side.On)
            {
                // The key may leave the fit, while the rows of its unit that must stay move together.
                awayFromKey ??= [];
                if (awayFromKey.TryAdd(Keys[slot], [])) directions.Add(awayFromKey[Keys[slot]]);
                awayFromKey[Keys[slot]].Add(slot);
            }
        }

        return directions;
    }

    /// <summary>The sum of some slots' edges, which the caller leaves unchanged.</summary>
    public double[] Direction(List<int> slots)
    {
        double[] direction = Inverse.Edge(slots[0]);
        for (int s = 1; s < slots.Count; s++) direction = Dense.Add(direction, 1, Inverse.Edge(slots[s]));
        return direction;
    }

    /// <summary>False when every optimum has the same values of these dense coefficients. True does not prove the opposite.</summary>
    public bool MayBeTied(Range coefficients)
    {
        Regressors x = Point.Problem.X;
        List<List<int>> flat = FlatSlots();
        if (flat.Count == 0) return false;
        (int first, int count) = coefficients.GetOffsetAndLength(x.Width);
        if (x.HasManyLevels) return Enumerable.Range(first, count).Any(coefficient => IsMovedBy(flat, coefficient));
        return flat.Select(Direction).Any(direction => Dense.Norm(direction[coefficients]) > Unmoved * x.Length(direction));
    }

    /// <summary>One row of the inverse answers for all directions, of which there can be thousands.</summary>
    private bool IsMovedBy(List<List<int>> directions, int coefficient)
    {
        var rates = new double[Rows.Length];
        rates[coefficient] = 1;
        Inverse.Products(rates, rates);
        double rounding = 0.1 * Unmoved * Math.Max(Dense.Norm(rates), 1);
        return directions.Exists(slots => Math.Abs(slots.Sum(slot => rates[slot])) > rounding);
    }
}
