namespace QuantileBridge.Numerics;

/// <summary>
/// <see cref="Cholesky"/> for a matrix that is block diagonal apart from its first rows and columns, the border. Each block is
/// factorised by itself, and the border last. Effects such as state by year, with counties as units, have a block for each state.
/// </summary>
internal sealed class BorderedCholesky
{
    private readonly int _border;
    private readonly Block[] _blocks = [];

    /// <summary>The factor of the border's Schur complement; with fewer than two blocks, of the whole matrix.</summary>
    private readonly Cholesky _rest;
    private readonly bool[] _dependent;

    /// <param name="matrix">The elements.</param>
    /// <param name="layout">Where they lie.</param>
    /// <param name="tolerance">A pivot below this share of its diagonal element counts as zero.</param>
    /// <param name="workers">The threads to use.</param>
    public BorderedCholesky(double[] matrix, BlockLayout layout, double tolerance, Workers workers)
    {
        bool isWhole = layout.Blocks.Length < 2;
        _border = isWhole ? layout.Order : layout.Border;
        double[][] lower = [.. Enumerable.Range(0, _border).Select(row => layout.Row(matrix, row).ToArray())];
        if (!isWhole) _blocks = Array.ConvertAll(layout.Blocks, members => Eliminate(matrix, layout, members, lower, tolerance, workers));
        _rest = new Cholesky(lower, tolerance, workers);

        _dependent = new bool[layout.Order];
        for (int j = 0; j < _border; j++) _dependent[j] = _rest.IsDependent(j);
        foreach (Block block in _blocks)
        {
            for (int i = 0; i < block.Members.Length; i++) _dependent[block.Members[i]] = block.Factor.IsDependent(i);
        }
    }

    public bool IsDependent(int column) => _dependent[column];

    public double[] Solve(double[] right)
    {
        double[] remaining = right[.._border];
        double[][] parts = Array.ConvertAll(_blocks, block => Columns.Gather<double>(right, block.Members));
        foreach ((Block block, double[] part) in _blocks.Zip(parts)) Kernels.AddScaled(remaining, -1, Dense.Multiply(block.OnBorder, part));

        var solution = new double[right.Length];
        _rest.Solve(remaining).CopyTo(solution, 0);
        foreach ((Block block, double[] part) in _blocks.Zip(parts))
        {
            double[] own = block.Factor.Solve(part);
            Kernels.AddCombination(own, -1, block.OnBorder, 0, solution);
            for (int i = 0; i < own.Length; i++) solution[block.Members[i]] = own[i];
        }

        return solution;
    }

    /// <summary>Factorises one block, and takes what it explains out of the border.</summary>
    private Block Eliminate(double[] matrix, BlockLayout layout, int[] members, double[][] lower, double tolerance, Workers workers)
    {
        double[][] own = Array.ConvertAll(members, member => layout.Row(matrix, member)[_border..].ToArray());
        var factor = new Cholesky(own, tolerance, workers);
        var onBorder = new double[_border][];
        for (int j = 0; j < _border; j++)
        {
            double[] column = Array.ConvertAll(members, member => layout.Row(matrix, member)[j]);
            onBorder[j] = factor.Solve(column);
            for (int l = 0; l <= j; l++) lower[j][l] -= Kernels.Dot(column, onBorder[l]);
        }

        return new Block(members, factor, onBorder);
    }

    /// <param name="Members">Its positions in the matrix.</param>
    /// <param name="Factor">The factor of its diagonal part.</param>
    /// <param name="OnBorder">That part's inverse times each column of the border.</param>
    private sealed record Block(int[] Members, Cholesky Factor, double[][] OnBorder);
}
