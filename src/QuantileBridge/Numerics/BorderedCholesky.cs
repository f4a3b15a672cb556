namespace QuantileBridge.Numerics;

/// <summary>
/// <see cref="Cholesky"/> for a matrix with a <see cref="BlockLayout"/>. Each block is factorised by itself, and the border last.
/// Effects such as state by year, with counties as units, have a block for each state, and trends have one for each unit.
/// </summary>
internal sealed class BorderedCholesky
{
    private readonly BlockLayout _layout;

    /// <summary>
    /// The rows of the blocks, factorised. With L a block's factor and C its products with the border, a row holds L^-1 C and then L.
    /// </summary>
    private readonly double[] _rows = [];
    private readonly int[][] _blocks = [];

    /// <summary>The positions that are factorised last: the border, and the block too if there is only one.</summary>
    private readonly int[] _last;
    private readonly Cholesky _lastFactor;

    /// <param name="matrix">The elements, which are used up.</param>
    /// <param name="layout">Where they lie.</param>
    /// <param name="tolerance">A pivot below this share of its diagonal element counts as zero.</param>
    /// <param name="workers">The threads to use.</param>
    public BorderedCholesky(double[] matrix, BlockLayout layout, double tolerance, Workers workers)
    {
        _layout = layout;
        _last = layout.Blocks is [var only] ? [.. layout.Border, .. only] : layout.Border;
        double[][] lower = Array.ConvertAll(_last, row => layout.Row(matrix, row).ToArray());
        double[] diagonal = Array.ConvertAll(lower, row => row[^1]);
        if (layout.Blocks.Length > 1) (_rows, _blocks) = (matrix, layout.Blocks);
        foreach (int[] block in _blocks) Eliminate(block, lower, tolerance, workers);
        _lastFactor = new Cholesky(lower, Dense.Scale(diagonal, tolerance), workers);
    }

    public bool IsDependent(int column) =>
        _layout.Places[column] < _last.Length ? _lastFactor.IsDependent(_layout.Places[column]) : _layout.Row(_rows, column)[^1] == 0;

    public double[] Solve(double[] right)
    {
        int border = _last.Length;
        double[] remaining = Columns.Gather<double>(right, _last);
        double[] solution = [.. right];
        var part = new double[right.Length];
        foreach (int[] block in _blocks)
        {
            for (int i = 0; i < block.Length; i++)
            {
                Span<double> row = _layout.Row(_rows, block[i]);
                solution[block[i]] = part[i] = Divide(right[block[i]] - Kernels.Dot(row[border..^1], part), row[^1]);
                Kernels.AddScaled(remaining, -part[i], row);
            }
        }

        double[] last = _lastFactor.Solve(remaining);
        for (int j = 0; j < border; j++) solution[_last[j]] = last[j];
        foreach (int[] block in _blocks)
        {
            Kernels.Gather<double>(part, solution, block);
            for (int i = block.Length - 1; i >= 0; i--)
            {
                Span<double> row = _layout.Row(_rows, block[i]);
                solution[block[i]] = Divide(part[i] - Kernels.Dot(last, row), row[^1]);
                Kernels.AddScaled(part.AsSpan(0, i), -solution[block[i]], row[border..]);
            }
        }

        return solution;
    }

    private static double Divide(double value, double pivot) => pivot == 0 ? 0 : value / pivot;

    /// <summary>Factorises one block, and takes what it explains out of the border.</summary>
    private void Eliminate(int[] block, double[][] lower, double tolerance, Workers workers)
    {
        int border = _last.Length;
        FactorOwn(block, tolerance, workers);
        for (int i = 0; i < block.Length; i++)
        {
            Span<double> row = _layout.Row(_rows, block[i]);
            Span<double> onBorder = row[..border];
            for (int l = 0; l < i; l++) Kernels.AddScaled(onBorder, -row[border + l], _layout.Row(_rows, block[l]));
            double inverse = Divide(1, row[^1]);
            foreach (ref double element in onBorder) element *= inverse;
            for (int j = 0; j < border; j++) Kernels.AddScaled(lower[j], -onBorder[j], onBorder);
        }
    }

    private void FactorOwn(int[] block, double tolerance, Workers workers)
    {
        if (block is [var only])
        {
            ref double element = ref _layout.Row(_rows, only)[^1];
            element = Math.Sqrt(Math.Max(element, 0));
            return;
        }

        double[][] own = Array.ConvertAll(block, member => _layout.Row(_rows, member)[_last.Length..].ToArray());
        _ = new Cholesky(own, tolerance, workers);
        for (int i = 0; i < block.Length; i++) own[i].CopyTo(_layout.Row(_rows, block[i])[_last.Length..]);
    }
}
