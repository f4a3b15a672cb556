using System.Numerics.Tensors;

namespace QuantileBridge.Numerics;

/// <summary>How closely an iterative solver is to solve.</summary>
/// <param name="Error">The error allowed, relative to the solution, in the norm of the matrix.</param>
/// <param name="InEachElement">Whether it holds for every element too, however little weight that has.</param>
internal readonly record struct Accuracy(double Error, bool InEachElement)
{
    public static Accuracy Full => new(1e-13, InEachElement: true);
}

/// <summary>
/// Solves by preconditioned conjugate gradients a system with a few dense rows and columns, the border, whose
/// others are a <see cref="SparseGram"/>. A ridge makes it definite, and an unknown that is in no term gets zero.
/// </summary>
/// <remarks>
/// The preconditioner measures each border column from its rough projection on the others, and then takes the two parts as
/// unrelated. That is exact when the sparse part's own preconditioner is. Within this class a vector holds the border, then a
/// place for each column of the sparse part, which is zero for those that are in the border, then the ground.
/// </remarks>
/// <param name="gram">The sparse part. Its columns are the last of the system.</param>
/// <param name="layout">The border.</param>
/// <param name="workers">The threads to use.</param>
internal sealed class SparseSystem(SparseGram gram, BlockLayout layout, Workers workers)
{
    private const int MostIterations = 20_000;

    /// <summary>The diagonal is too weak when it needs more iterations than this for each digit, and a factor at twice that.</summary>
    private const int IterationsPerDigit = 12;

    private readonly Preconditioner _inner = new(gram, workers);

    /// <summary>For each column of the border, its products with the sparse part, and its rough projection on that.</summary>
    private readonly double[][] _cross = Dense.Zeros(layout.Border.Length, gram.Size + 1);
    private readonly double[][] _projections = Dense.Zeros(layout.Border.Length, gram.Size + 1);
    private double[][] _corner = [];
    private Cholesky? _border;
    private double[]? _latest;
    private double _ridge;

    private int Border => layout.Border.Length;

    /// <summary>The position in the system of the sparse part's first column.</summary>
    private int FirstSparse => layout.Order - gram.Size;

    /// <summary>Takes the terms as they now are. The ridge is the share of each diagonal element that is added to it.</summary>
    public void TakeTerms(double ridge)
    {
        _ridge = ridge;
        _latest = null;
        _inner.Update(ridge);
    }

    /// <summary>After that, takes the elements of the border.</summary>
    public void TakeBorder(double[] matrix)
    {
        _corner = Dense.Zeros(Border, Border);
        for (int j = 0; j < Border; j++) layout.Row(matrix, layout.Border[j]).CopyTo(_corner[j]);
        Dense.MirrorLower(_corner);
        foreach (int[] block in layout.Blocks)
        {
            Span<double> row = layout.Row(matrix, block[0]);
            for (int j = 0; j < Border; j++) _cross[j][block[0] - FirstSparse] = row[j];
        }

        FactorBorder();
    }

    /// <summary>Stops preconditioning by the diagonal alone, with which an error along heavy terms can pass unseen.</summary>
    public void LeaveDiagonal()
    {
        if (_inner.IsDiagonal) Strengthen();
    }

    public double[] Solve(double[] right, Accuracy accuracy)
    {
        double[] arranged = [.. Columns.Gather<double>(right, layout.Border), .. right.AsSpan(FirstSparse), 0];
        foreach (int j in layout.Border.AsSpan(FirstSparse)) arranged[Border + j - FirstSparse] = 0;
        Search search = Start(arranged);
        int patience = (int)(IterationsPerDigit * -Math.Log10(accuracy.Error));
        bool converged = false;
        while (!converged && _inner.CanStrengthen)
        {
            converged = Iterate(search, accuracy, _inner.IsDiagonal ? patience : 2 * patience);
            if (!converged) Strengthen();
        }

        converged = converged || Iterate(search, accuracy, MostIterations);
        if (!converged && accuracy == Accuracy.Full)
            throw new EstimationException("The equations of the fixed effects did not converge; the sets may be too weakly connected.");
        _latest = accuracy == Accuracy.Full ? null : search.Solution;

        double[] solution = [.. new double[FirstSparse], .. search.Solution.AsSpan(Border..^1)];
        for (int j = 0; j < Border; j++) solution[layout.Border[j]] = search.Solution[j];
        return solution;
    }

    private static double Largest(double[] values) => Math.Abs(TensorPrimitives.MaxMagnitude<double>(values));

    private void Strengthen()
    {
        _inner.Strengthen();
        FactorBorder();
    }

    /// <summary>The best multiple of the latest solution. A corrected step of an interior point method is close to the first.</summary>
    private Search Start(double[] right)
    {
        if (_latest is null) return new Search(right, new double[right.Length]);
        var product = new double[right.Length];
        Multiply(_latest, product);
        double curvature = Kernels.Dot(_latest, product);
        double multiple = curvature > 0 ? Kernels.Dot(_latest, right) / curvature : 0;
        double[] residual = Dense.Add(right, -multiple, product);
        return new Search(residual, Dense.Scale(_latest, multiple)) { Energy = multiple * multiple * curvature };
    }

    private bool Iterate(Search search, Accuracy accuracy, int mostIterations)
    {
        double[] residual = search.Residual, solution = search.Solution;
        double[] step = new double[residual.Length], direction = new double[residual.Length], product = new double[residual.Length];
        double previous = 1;
        for (int iteration = 0; iteration < mostIterations; iteration++)
        {
            workers.ThrowIfCancelled();
            Precondition(residual, step);
            double size = Kernels.Dot(residual, step);
            bool isClose = size <= accuracy.Error * accuracy.Error * search.Energy;
            bool isEven = !accuracy.InEachElement || !isClose || Largest(step) <= accuracy.Error * Largest(solution);
            if (!(size > 0) || (isClose && isEven)) return true;

            TensorPrimitives.MultiplyAdd(direction, size / previous, step, direction);
            Multiply(direction, product);
            double curvature = Kernels.Dot(direction, product);
            if (!(curvature > 0)) return true;
            Kernels.AddScaled(solution, size / curvature, direction);
            Kernels.AddScaled(residual, -size / curvature, product);
            search.Energy += size * size / curvature;
            previous = size;
        }

        return false;
    }

    private void Multiply(double[] vector, double[] product)
    {
        ReadOnlySpan<double> levels = vector.AsSpan(Border);
        MultiplySparse(vector.AsMemory(Border), product.AsSpan(Border));
        Kernels.AddCombination(product.AsSpan(Border), 1, _cross, 0, vector);
        for (int j = 0; j < Border; j++) product[j] = Kernels.Dot(_corner[j], vector) + (_ridge * _corner[j][j] * vector[j]);
        Kernels.AddDots(product, _cross, 0, levels);
    }

    private void MultiplySparse(ReadOnlyMemory<double> levels, Span<double> product)
    {
        gram.Multiply(levels, product, gram.Count, workers);
        TensorPrimitives.MultiplyAdd(levels.Span, _inner.Ridge, product, product);
    }

    private void Precondition(double[] residual, double[] step)
    {
        residual.CopyTo(step, 0);
        Span<double> levels = step.AsSpan(Border);
        var explained = new double[Border];
        Kernels.AddDots(explained, _projections, 0, levels);
        double[] border = _border!.Solve(Dense.Add(residual[..Border], -1, explained));

        _inner.Apply(levels);
        Kernels.AddCombination(levels, -1, _projections, 0, border);
        border.CopyTo(step, 0);
    }

    /// <summary>With G the corner, C the cross, A the sparse part and Z the projections, factorises G - C'Z - Z'C + Z'A Z.</summary>
    private void FactorBorder()
    {
        var remainders = new double[Border][];
        var product = new double[gram.Size + 1];
        for (int j = 0; j < Border; j++)
        {
            _cross[j].CopyTo(_projections[j], 0);
            _inner.Apply(_projections[j]);
            MultiplySparse(_projections[j], product);
            Kernels.AddScaled(product, -1, _cross[j]);
            remainders[j] = _corner[j][..(j + 1)];
            for (int l = 0; l <= j; l++)
                remainders[j][l] += Kernels.Dot(_projections[l], product) - Kernels.Dot(_cross[l], _projections[j]);
            remainders[j][j] = Math.Max(remainders[j][j], 0) + (_ridge * _corner[j][j]);
        }

        _border = new Cholesky(remainders, 1e-16, workers);
    }

    private sealed record Search(double[] Residual, double[] Solution)
    {
        /// <summary>The squared length of the solution in the norm of the matrix.</summary>
        public double Energy { get; set; }
    }
}
