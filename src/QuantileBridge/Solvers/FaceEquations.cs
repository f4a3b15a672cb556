using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// The linear algebra of a <see cref="LargeFace"/>: the matrix of the squared distance, summed over rows whose weights average one,
/// and that matrix with the stiffness of some walls added. Vectors hold the dense coefficients that move, the levels, and a zero.
/// </summary>
internal sealed class FaceEquations
{
    private readonly Regressors _x;
    private readonly int _free;
    private readonly Workers _workers;
    private readonly BlockLayout _layout;
    private readonly double[] _distance, _matrix;

    /// <summary>What a layout of the border only leaves out: the terms of the distance, then those of the walls.</summary>
    private readonly SparseGram? _gram;
    private readonly SparseSystem? _system;
    private readonly int _distanceTerms;
    private BorderedCholesky? _factor;
    private double _stiffest;

    /// <param name="x">The regressors.</param>
    /// <param name="distance">What is meant by near.</param>
    /// <param name="free">The number of dense coefficients that move: all or none.</param>
    /// <param name="workers">The threads to use.</param>
    public FaceEquations(Regressors x, FitDistance distance, int free, Workers workers)
    {
        (_x, _free, _workers) = (x, free, workers);
        int held = x.Dense.Length - free;
        _layout = x.Layout.WithoutFirst(held);
        _distance = new double[_layout.Elements];
        _matrix = new double[_layout.Elements];

        double[] levelGram = distance.LevelGram(workers);
        double trace = 0;
        for (int j = 0; j < free; j++) _layout.Row(_distance, j)[j] = x.Rows;
        for (int j = free; j < _layout.Order; j++)
        {
            x.Layout.Row(levelGram, held + j)[held..].CopyTo(_layout.Row(_distance, j));
            trace += _layout.Row(_distance, j)[^1];
        }

        if (_layout.IsBorderOnly)
        {
            _gram = x.Cells.NewGram();
            x.Cells.Fill(_gram, distance.RelativeWeights, workers);
            _distanceTerms = _gram.Count;
            _system = new SparseSystem(_gram, _layout, workers);
            trace += Kernels.Sum(_gram.RoughDiagonal());
        }

        TypicalCurvature = trace / Math.Max(_layout.Order - free, 1);
    }

    /// <summary>The mean diagonal element of the levels.</summary>
    public double TypicalCurvature { get; }

    /// <summary>The matrix of the squared distance times a vector.</summary>
    public double[] Distance(double[] vector)
    {
        double[] product = _layout.Multiply(_distance, vector);
        if (_gram is null) return product;
        var rest = new double[vector.Length];
        _gram.Multiply(vector.AsMemory(_free), rest.AsSpan(_free), _distanceTerms, _workers);
        return Dense.Add(product, 1, rest);
    }

    /// <summary>Takes the walls out again.</summary>
    public void Reset()
    {
        _distance.CopyTo(_matrix, 0);
        _gram?.Truncate(_distanceTerms);
    }

    /// <summary>Adds a wall, given how fast each unknown closes its gap.</summary>
    public void Add(Wall wall, ReadOnlySpan<Entry> normal, double stiffness)
    {
        if (_gram is null || _layout.Border.Length > 0) _layout.AddOuter(_matrix, stiffness, normal);
        if (_gram is not null) _x.Cells.AddDifference(_gram, wall.Above, wall.Below, stiffness);
    }

    /// <summary>Makes ready to solve with the walls added, the stiffest of which has so many times the typical curvature.</summary>
    public void Factor(double stiffest)
    {
        _stiffest = stiffest;
        if (_system is null) _factor = new BorderedCholesky(_matrix, _layout, 1e-16, _workers);
        _system?.TakeTerms(1e-15);
        _system?.TakeBorder(_matrix);
        if (stiffest > 1e3) _system?.LeaveDiagonal();
    }

    /// <summary>Solves to the given relative error or better.</summary>
    public double[] Solve(double[] right, double error)
    {
        // An error along the walls counts for less than one across them, by the root of their stiffness.
        var accuracy = new Accuracy(error / Math.Sqrt(1 + _stiffest), InEachElement: true);
        return [.. _system?.Solve(right[..^1], accuracy) ?? _factor!.Solve(right[..^1]), 0];
    }
}
