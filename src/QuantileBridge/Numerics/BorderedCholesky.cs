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

    /// <param name="lower">The lower triangle, which is used up.</param>
    /// <param name="border">The number of leading rows and columns that may be full.</param>
    /// <param name="blocks">The other positions, ascending within each block.</param>
    /// <param name="tolerance">A pivot below this share of its diagonal element counts as zero.</param>
    /// <param name="workers">The threads to use.</param>
    public BorderedCholesky(double[][] lower, int border, int[][] blocks, double tolerance, Workers workers)
    {
        _border = blocks.Length < 2 ? lower.Length : border;
        if (blocks.Length >= 2) _blocks = Array.ConvertAll(blocks, members => Eliminate(lower, members, tolerance, workers));
        _rest = new Cholesky(lower[.._border], tolerance, workers);

        _dependent = new bool[lower.Length];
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
    private Block Eliminate(double[][] lower, int[] members, double tolerance, Workers workers)
    {
        double[][] own = [.. members.Select((member, i) => Columns.Gather<double>(lower[member], members.AsSpan(0, i + 1)))];
        var factor = new Cholesky(own, tolerance, workers);
        var onBorder = new double[_border][];
        for (int j = 0; j < _border; j++)
        {
            double[] column = Array.ConvertAll(members, member => lower[member][j]);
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
