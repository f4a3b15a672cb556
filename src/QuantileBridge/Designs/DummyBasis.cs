using QuantileBridge.Effects;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;

namespace QuantileBridge.Designs;

/// <summary>
/// The dummies net of the fixed effects, D~, and the triangular factor R that would make them orthonormal. It comes from their
/// cross-products, which are sums of weights and so lose nothing by being squares.
/// </summary>
internal sealed class DummyBasis
{
    /// <summary>A dummy is collinear when no more than this share of its weight is its own.</summary>
    private const double Collinear = 1e-10;

    /// <summary>A single row can keep a dummy from being collinear, so every row must weigh well over that share.</summary>
    private const double LeastShare = 1e-8;

    /// <summary>So many dummies are written out at a time, to take the effects out of them.</summary>
    private const int Batch = 8;

    private readonly Sample _sample;
    private readonly Absorber _absorber;
    private readonly Cholesky _cholesky;

    public DummyBasis(Dummies dummies, Sample sample, Absorber absorber, Workers workers)
    {
        (Dummies, _sample, _absorber) = (dummies, sample, absorber);
        Projections = [.. dummies.Features.Select(_ => new EffectValues([]))];
        double[][] raw = dummies.Cross(sample.Weights, workers);
        Shares = [.. raw.Select((row, j) => row[j] / sample.TotalWeight)];
        double[][] gram = Array.ConvertAll(sample.Effects.Any ? WithinGram(workers) : raw, row => Dense.Scale(row, 1 / sample.TotalWeight));

        // What the effects leave of a dummy that they absorb is rounding error, which is small only beside the dummy itself.
        for (int j = 0; j < gram.Length; j++)
        {
            if (gram[j][j] <= Collinear * Shares[j]) gram[j].AsSpan(0, j + 1).Clear();
        }

        _cholesky = new Cholesky(gram, Collinear, workers);
        Factor = [.. gram.Select((row, j) => row[..(j + 1)])];
    }

    public Dummies Dummies { get; }

    /// <summary>The columns of R, with a zero on the diagonal for a dummy that adds nothing to the earlier ones.</summary>
    public double[][] Factor { get; }

    /// <summary>The effects that were partialled out of each dummy.</summary>
    public EffectValues[] Projections { get; }

    /// <summary>The weighted mean of each dummy.</summary>
    public double[] Shares { get; }

    public int Width => Dummies.Width;

    private IEnumerable<bool> AreCollinear => Factor.Select(column => column[^1] == 0);

    /// <summary>Whether the cross-products can tell every collinear dummy from one that is nearly so.</summary>
    public bool IsDecisive(Workers workers)
    {
        bool IsClear(double[] column, int j) => column[j] == 0 || column[j] * column[j] > LeastShare * Shares[j];
        if (Factor.Where((column, j) => !IsClear(column, j)).Any()) return false;
        if (!AreCollinear.Contains(true)) return true;

        double lightest = _sample.Weights is { } weights ? System.Numerics.Tensors.TensorPrimitives.Min(weights) : 1;
        double heaviest = Shares.Skip(Dummies.HasIntercept ? 1 : 0).Max() * _sample.TotalWeight;
        if (lightest > LeastShare * heaviest) return true;
        if (_sample.Weights is null) return false;

        // Which dummies are collinear does not depend on the weights.
        var plain = new DummyBasis(Dummies, _sample.Unweighted(), new Absorber(_sample.Effects, null), workers);
        return plain.IsDecisive(workers) && plain.AreCollinear.SequenceEqual(AreCollinear);
    }

    /// <summary>Writes one dummy net of the effects, for the rows from <paramref name="start"/> on.</summary>
    public void Fill(int column, int start, Span<double> target)
    {
        Dummies.Fill(column, start, target);
        _sample.Effects.AddTo(target, -1, start, Projections[column].BySet);
    }

    /// <summary>Turns products with the dummies, at the start of a vector, into products with the orthonormal columns.</summary>
    public void ToOrthonormal(double[] products) => _cholesky.SolveLower(products.AsSpan(0, Width));

    /// <summary>Turns a derivative with respect to the products with the orthonormal columns into one for the dummies, likewise.</summary>
    public void ToDummies(double[] derivative) => Triangle.Solve(Factor, derivative.AsSpan(0, Width)).CopyTo(derivative, 0);

    /// <summary>The coordinates of a column that is free of the effects.</summary>
    public double[] Coordinates(double[] column)
    {
        double[] products = MeanProducts(column);
        ToOrthonormal(products);
        return products;
    }

    /// <summary>Replaces a column that is free of the effects by its residual on D~, and returns its coefficients.</summary>
    public double[] TakeOut(double[] column)
    {
        // The second round removes what rounding left of the first.
        var total = new double[Width];
        for (int round = 0; round < 2; round++)
        {
            double[] coefficients = _cholesky.Solve(MeanProducts(column));
            Dummies.AddTo(column, -1, coefficients);
            _sample.Effects.AddTo(column, 1, 0, EffectsIn(coefficients));
            Kernels.AddScaled(total, 1, coefficients);
        }

        return total;
    }

    /// <summary>The coordinates of a combination of the dummies.</summary>
    public double[] CoordinatesOf(double[] coefficients) => Triangle.Multiply(Factor, coefficients);

    /// <summary>The effects that were partialled out of a combination of the dummies.</summary>
    public double[][] EffectsIn(double[] coefficients)
    {
        double[][] effects = _sample.Effects.Zeros();
        for (int s = 0; s < effects.Length; s++)
        {
            for (int j = 0; j < Width; j++) Kernels.AddScaled(effects[s], coefficients[j], Projections[j].BySet[s]);
        }

        return effects;
    }

    /// <summary>The orthonormal columns themselves, for a method that cannot do without them.</summary>
    public double[][] WriteOut(Workers workers)
    {
        double[][] columns = workers.Map(Width, Dummies.Rows / 4, (j, _) =>
        {
            double[] column = Columns.Uninitialized<double>(Dummies.Rows);
            Fill(j, 0, column);
            return column;
        });
        Triangle.Divide(columns, Factor, workers);
        return columns;
    }

    private double[] MeanProducts(double[] column) => Dense.Scale(Dummies.Sums(column, _sample.Weights), 1 / _sample.TotalWeight);

    /// <summary>D'W D~, which equals D~'W D~.</summary>
    private double[][] WithinGram(Workers workers)
    {
        var gram = new double[Width][];
        double[][] buffers = [.. Enumerable.Range(0, Math.Min(Batch, Width)).Select(_ => workers.Scratch.Rent(Dummies.Rows))];
        for (int first = 0; first < Width; first += Batch)
        {
            double[][] columns = buffers[..Math.Min(Batch, Width - first)];
            workers.For(columns.Length, j => Dummies.Fill(first + j, 0, columns[j]));
            double[][][] effects = _absorber.Absorb(columns, workers);
            workers.For(columns.Length, j =>
            {
                Projections[first + j] = new EffectValues(effects[j]);
                gram[first + j] = Dummies.Sums(columns[j], _sample.Weights);
            });
        }

        foreach (double[] buffer in buffers) workers.Scratch.Return(buffer);
        return gram;
    }
}
