using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>Decides which rows lie on the fit of a vertex, and makes their residuals exactly zero.</summary>
internal sealed class TiedRows
{
    /// <summary>A residual below this share of the typical one is a tie.</summary>
    private const double Tolerance = 1e-10;

    /// <summary>Whatever the typical residual, the limit lies between these shares of the terms that cancel in a residual.</summary>
    private const double Narrowest = 3 * Simplex.ZeroTolerance, Widest = 1e-8;

    private readonly Iterate _point;
    private readonly double[] _residuals;
    private readonly double _magnitude;

    /// <summary>The rows on the fit, but for the keys.</summary>
    private readonly List<int> _rows = [];
    private double? _zero;

    /// <summary>Finds the ties of a vertex, and clears them in its residuals or in a copy of them.</summary>
    public TiedRows(Vertex vertex, double[] residuals, Workers workers)
    {
        _point = vertex.Point;
        _residuals = residuals;
        _magnitude = _point.Problem.Magnitude(vertex.Coefficients);
        int basisRows = vertex.Rows.Length - vertex.Rows.AsSpan().Count(-1);
        int[] near = NearRows.Within(_point, null, Widest * _magnitude, keys: false, workers);
        if (near.Length <= basisRows) return;
        foreach (int row in near)
        {
            if (!IsTie(row)) continue;
            residuals[row] = 0;
            _rows.Add(row);
        }

        AnySpare = _rows.Count > basisRows;
    }

    /// <summary>Whether a row outside the basis lies on the fit. If none does, the duals are unique.</summary>
    public bool AnySpare { get; }

    /// <summary>The largest residual that is a tie. It comes from the loss, which all optima share, and not from the vertex.</summary>
    public double Zero => _zero ??= Math.Clamp(Tolerance * TypicalResidual(), Narrowest * _magnitude, Widest * _magnitude);

    /// <summary>The rows whose duals are a matter of choice, in order: those on the vertex's fit, with the keys of their units.</summary>
    public int[] WithKeys()
    {
        if (!AnySpare) return [];
        return [.. _point.Problem.X.UnitStart is null ? _rows : NearRows.WithKeys(_point, _rows, keys: true)];
    }

    /// <summary>Clears the rounding error that a move of the fit has left on the rows that it passes through.</summary>
    public void ClearAgain()
    {
        for (int row = 0; row < _residuals.Length; row++)
        {
            if (IsTie(row)) _residuals[row] = 0;
        }
    }

    /// <summary>The number of zeros now among the residuals, beyond one for each coefficient and each unit that has any.</summary>
    public int CountSpare()
    {
        Regressors x = _point.Problem.X;
        int spare = _residuals.AsSpan().Count(0.0) - x.Width;
        for (int unit = 0; unit < x.Units; unit++) spare -= _residuals.AsSpan(x.RowsOf(unit)).Contains(0.0) ? 1 : 0;
        return Math.Max(spare, 0);
    }

    private bool IsTie(int row) => Math.Abs(_residuals[row]) <= Zero + (Simplex.ZeroTolerance * Math.Abs(_point.Problem.Y[row]));

    private double TypicalResidual()
    {
        QuantileProblem problem = _point.Problem;
        double meanLoss = Kernels.CheckLoss(_residuals, problem.Weights, problem.Tau) / (problem.MeanWeight * _residuals.Length);
        return meanLoss / (problem.Tau * (1 - problem.Tau));
    }
}
