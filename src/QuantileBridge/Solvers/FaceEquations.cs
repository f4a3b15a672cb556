using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// The linear algebra of a <see cref="LargeFace"/>: the matrix of the squared distance, summed over rows whose weights average one,
/// and that matrix with the stiffness of some walls added. Vectors hold the dense coefficients that move, the levels, and a zero.
/// </summary>
internal abstract class FaceEquations
{
    /// <summary>The mean diagonal element of the levels.</summary>
    public abstract double TypicalCurvature { get; }

    /// <param name="x">The regressors.</param>
    /// <param name="distance">What is meant by near.</param>
    /// <param name="free">The number of dense coefficients that move.</param>
    /// <param name="workers">The threads to use.</param>
    public static FaceEquations For(Regressors x, FitDistance distance, int free, Workers workers) => x.Layout is null
        ? new Iterative(x, distance.RelativeWeights(), free, workers)
        : new Direct(x, distance.LevelGram(workers), free, workers);

    /// <summary>The matrix of the squared distance times a vector.</summary>
    public abstract double[] Distance(double[] vector);

    /// <summary>Takes the walls out again.</summary>
    public abstract void Reset();

    /// <summary>Adds a wall, given how fast each unknown closes its gap, the dense coefficients first.</summary>
    public abstract void Add(Wall wall, ReadOnlySpan<Entry> normal, double stiffness);

    /// <summary>Makes ready to solve with the walls added, the stiffest of which has so many times the typical curvature.</summary>
    public abstract void Factor(double stiffest);

    /// <summary>Solves to the given relative error or better.</summary>
    public abstract double[] Solve(double[] right, double error);

    private sealed class Direct : FaceEquations
    {
        private readonly BlockLayout _layout;
        private readonly double[] _distance, _matrix;
        private readonly Workers _workers;
        private BorderedCholesky? _factor;

        public Direct(Regressors x, double[] levelGram, int free, Workers workers)
        {
            int dense = x.Dense.Length;
            BlockLayout whole = x.Layout!;
            _workers = workers;
            _layout = new BlockLayout(free, [.. whole.Blocks.Select(block => Array.ConvertAll(block, level => level - dense + free))]);
            _distance = new double[_layout.Elements];
            _matrix = new double[_layout.Elements];
            for (int j = 0; j < free; j++) _layout.Row(_distance, j)[j] = x.Rows;
            for (int level = dense; level < x.Width; level++)
            {
                whole.Row(levelGram, level)[dense..].CopyTo(_layout.Row(_distance, level - dense + free)[free..]);
                TypicalCurvature += whole.Row(levelGram, level)[^1] / (x.Width - dense);
            }
        }

        public override double TypicalCurvature { get; }

        public override double[] Distance(double[] vector) => _layout.Multiply(_distance, vector);

        public override void Reset() => _distance.CopyTo(_matrix, 0);

        public override void Add(Wall wall, ReadOnlySpan<Entry> normal, double stiffness) => _layout.AddOuter(_matrix, stiffness, normal);

        public override void Factor(double stiffest) => _factor = new BorderedCholesky(_matrix, _layout, 1e-16, _workers);

        public override double[] Solve(double[] right, double error) => [.. _factor!.Solve(right[..^1]), 0];
    }

    private sealed class Iterative : FaceEquations
    {
        private readonly Regressors _x;
        private readonly int _free;

        /// <summary>The terms of the distance, then those of the walls.</summary>
        private readonly SparseGram _gram;
        private readonly int _distanceTerms;
        private readonly SparseSystem _system;
        private double[][] _corner = [], _cross = [];
        private double _stiffest;

        public Iterative(Regressors x, double[] weights, int free, Workers workers)
        {
            (_x, _free) = (x, free);
            _gram = x.Cells.NewGram();
            x.Cells.Fill(_gram, weights);
            _distanceTerms = _gram.Count;
            _system = new SparseSystem(_gram, workers);
            TypicalCurvature = _gram.RoughDiagonal().Average();
        }

        public override double TypicalCurvature { get; }

        public override double[] Distance(double[] vector)
        {
            double[] product = Dense.Scale(vector, _x.Rows);
            _gram.Multiply(vector.AsSpan(_free), product.AsSpan(_free), _distanceTerms);
            return product;
        }

        public override void Reset()
        {
            _gram.Truncate(_distanceTerms);
            _corner = Array.ConvertAll(Dense.Identity(_free), row => Dense.Scale(row, _x.Rows));
            _cross = Dense.Zeros(_free, _gram.Size + 1);
        }

        public override void Add(Wall wall, ReadOnlySpan<Entry> normal, double stiffness)
        {
            if (normal.Length > _free) _x.WriteTerm(wall.Above, wall.Below, _gram.AddTerm(stiffness, SparseGram.Ungrouped));
            foreach ((int j, double rate) in normal[.._free])
            {
                foreach ((int other, double value) in normal[.._free]) _corner[j][other] += stiffness * rate * value;
                foreach ((int level, double value) in normal[_free..]) _cross[j][level - _free] += stiffness * rate * value;
            }
        }

        public override void Factor(double stiffest)
        {
            _stiffest = stiffest;
            _system.Factor(_corner, _cross, 1e-15);
            if (stiffest > 1e3) _system.LeaveDiagonal();
        }

        /// <summary>An error along the walls counts for less than one across them, by the root of their stiffness.</summary>
        public override double[] Solve(double[] right, double error) =>
            [.. _system.Solve(right[..^1], new Accuracy(error / Math.Sqrt(1 + _stiffest), InEachElement: true)), 0];
    }
}
