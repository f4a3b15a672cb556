using QuantileBridge.Numerics;

namespace QuantileBridge.Designs;

/// <summary>The two blocks of a design that keeps its factors sparse: first the dummies, then the other columns net of them.</summary>
/// <param name="basis">The intercept and the dummies.</param>
/// <param name="slopes">The design of the other columns. Its projections hold only what the fixed effects took from them.</param>
/// <param name="onDummies">For each of those columns, its coefficients on the dummies.</param>
/// <param name="workers">The threads to use.</param>
internal sealed class FactorParts(DummyBasis basis, Design slopes, double[][] onDummies, Workers workers)
{
    private readonly Lazy<double[][]> _written = new(() => basis.WriteOut(workers));

    public DummyBasis Basis => basis;

    public Dummies Dummies => basis.Dummies;

    public Design Slopes => slopes;

    public double[][] OnDummies => onDummies;

    /// <summary>All of Psi as dense columns, at the cost in time and memory that this class is there to avoid.</summary>
    public double[][] Psi => field ??= [.. _written.Value, .. slopes.Psi];

    /// <summary>Phi likewise.</summary>
    public double[][] Phi => field ??= slopes.EndogenousCount == 0 ? Psi : [.. _written.Value, .. slopes.Phi];

    /// <summary>Writes a column of the plain dummies, or after those of Psi, for the rows from <paramref name="start"/> on.</summary>
    public void Fill(int column, int start, Span<double> target)
    {
        if (column < Dummies.Width) Dummies.Fill(column, start, target);
        else slopes.Psi[column - Dummies.Width].AsSpan(start, target.Length).CopyTo(target);
    }

    /// <summary>(D, Psi)' W (D, right), where Psi and <paramref name="right"/> are columns of the second block.</summary>
    public double[][] Cross(double[][] right, double[]? weights, Workers threads)
    {
        double[][] WithDummies(double[][] columns) =>
            threads.Map(columns.Length, Dummies.Rows / 8, (j, _) => Dummies.Sums(columns[j], weights));
        double[][] below = WithDummies(slopes.Psi);
        double[][] beside = ReferenceEquals(right, slopes.Psi) ? below : WithDummies(right);
        double[][] corner = Columns.Cross(slopes.Psi, right, weights, threads);
        return
        [
            .. Dummies.Cross(weights, threads).Select(double[] (row, i) => [.. row, .. beside.Select(column => column[i])]),
            .. below.Zip(corner, double[] (first, second) => [.. first, .. second]),
        ];
    }

    /// <summary>Psi'W v.</summary>
    public double[] Products(double[] column, Workers threads)
    {
        double[] within = slopes.Effects.Any ? Columns.Copy(column) : column;
        slopes.Absorber.Absorb([within], threads);
        double[] withDummies = Dense.Scale(basis.Coordinates(within), slopes.Sample.TotalWeight);
        return [.. withDummies, .. Columns.Dots(slopes.Psi, within, slopes.Sample.Weights, threads)];
    }

    /// <summary>Psi'W Phi. The blocks are orthogonal to one another.</summary>
    public double[][] Gram(Workers threads)
    {
        int width = basis.Width + slopes.Width;
        double[][] gram = Dense.Zeros(width, width);
        for (int j = 0; j < basis.Width; j++) gram[j][j] = slopes.Sample.TotalWeight;
        foreach ((int j, double[] row) in slopes.Gram(threads).Index()) row.CopyTo(gram[basis.Width + j], basis.Width);
        return gram;
    }
}
