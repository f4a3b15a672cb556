using System.Numerics;
using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// Preprocessing (Portnoy and Koenker 1997): the rows far from the fit keep their duals and become a linear term. A unit
/// with no near row but its key goes into that term whole. If those rows stay on their sides, the solution of the
/// reduced problem solves the full one.
/// </summary>
internal sealed class Reduction
{
    private readonly Iterate _point;
    private readonly int[] _rows;
    private readonly int[] _units;

    /// <summary>Keeps the given rows, which ascend and include the key of every unit among them.</summary>
    public Reduction(Iterate point, int[] rows, double[] imbalance, Workers workers)
    {
        _point = point;
        _rows = rows;
        QuantileProblem subset = point.Problem.Subset(rows, workers, out _units);

        // The duals set aside add up to whatever the kept ones leave unexplained.
        double[] negated = Gather(point.Duals);
        double[] pull = [.. imbalance];
        var unitPull = new double[_units.Length];
        System.Numerics.Tensors.TensorPrimitives.Negate(negated, negated);
        subset.X.AddRows(pull, 0, negated);
        for (int unit = 0; unit < _units.Length; unit++)
        {
            foreach (double dual in negated.AsSpan(subset.X.RowsOf(unit))) unitPull[unit] += dual;
        }

        Problem = subset with { Pull = pull, UnitPull = unitPull };
    }

    public QuantileProblem Problem { get; }

    public int Count => _rows.Length;

    /// <summary>The values of the rows that are kept.</summary>
    public double[] Gather(double[] column) => Columns.Gather<double>(column, _rows);

    /// <summary>After <see cref="Expand"/>, a reduction that keeps the given rows too.</summary>
    public Reduction Including(List<int> added, Workers workers)
    {
        List<int> rows = [.. added, .. _rows];
        rows.Sort();
        if (_point.Problem.X.UnitStart is not null) rows = NearRows.WithKeys(_point, rows, keys: true);

        // The duals of a solution balance.
        return new Reduction(_point, [.. rows], new double[_point.Problem.X.Width], workers);
    }

    /// <summary>Follows a change of the full problem's outcome.</summary>
    public void RefreshOutcome() => Kernels.Gather<double>(Problem.Y, _point.Problem.Y, _rows);

    /// <summary>A vertex of the full point, whose basis rows are all kept, restated in the reduced problem. It is used up.</summary>
    public Vertex Restrict(Vertex whole, Workers workers)
    {
        int Restate(int row) => row < 0 ? -1 : Array.BinarySearch(_rows, row);
        var point = new Iterate(Problem, workers) { Coefficients = whole.Coefficients };
        Kernels.Gather<double>(point.Duals, _point.Duals, _rows);
        for (int unit = 0; unit < _units.Length; unit++) point.Keys[unit] = Restate(_point.Keys[_units[unit]]);
        return new Vertex(point, Array.ConvertAll(whole.Rows, Restate), Array.ConvertAll(whole.Keys, Restate), whole.Inverse);
    }

    /// <summary>Moves the full point to a solution of the reduced problem, and restates that solution in its rows.</summary>
    public Vertex Expand(Vertex reduced, Workers workers)
    {
        for (int i = 0; i < _rows.Length; i++) _point.Duals[_rows[i]] = reduced.Point.Duals[i];
        for (int unit = 0; unit < _units.Length; unit++) _point.Keys[_units[unit]] = _rows[reduced.Point.Keys[unit]];
        _point.Coefficients = reduced.Coefficients;
        _point.RefreshResiduals(workers);
        for (int i = 0; i < _rows.Length; i++) _point.Residuals[_rows[i]] = reduced.Point.Residuals[i];
        int Restate(int row) => row < 0 ? -1 : _rows[row];
        return reduced with
        {
            Point = _point,
            Rows = Array.ConvertAll(reduced.Rows, Restate),
            Keys = Array.ConvertAll(reduced.Keys, Restate),
        };
    }

    /// <summary>After <see cref="Expand"/>, the rows set aside whose residual contradicts their dual.</summary>
    public List<int> Contradictions(Workers workers) => workers.FindRows(_point.Residuals.Length, Contradictions);

    private List<int> Contradictions(int start, int end)
    {
        List<int> wrong = [];
        double[] residuals = _point.Residuals, duals = _point.Duals;
        double magnitude = _point.Problem.Magnitude(_point.Coefficients);
        void Check(int row)
        {
            if (!(residuals[row] * duals[row] < 0)) return;
            double zero = Simplex.ZeroTolerance * (magnitude + Math.Abs(_point.Problem.Y[row]));
            if (Math.Abs(residuals[row]) > zero && Array.BinarySearch(_rows, row) < 0) wrong.Add(row);
        }

        int lanes = Vector<double>.Count, i = start;
        for (; i <= end - lanes; i += lanes)
        {
            Vector<double> agreement = new Vector<double>(residuals, i) * new Vector<double>(duals, i);
            Vector<double> opposed = Vector.LessThan<double>(agreement, Vector<double>.Zero);
            for (uint mask = Lanes.SignBits(opposed); mask != 0; mask &= mask - 1) Check(i + BitOperations.TrailingZeroCount(mask));
        }

        for (; i < end; i++) Check(i);
        return wrong;
    }
}
