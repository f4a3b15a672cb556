using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators;

/// <summary>What the sandwich needs from the fit at one tau.</summary>
/// <param name="Tau">The quantile.</param>
/// <param name="InverseJacobian">The inverse of J = sum of K Psi Phi', or null when there is none.</param>
/// <param name="Projections">For each column of Psi, its K-weighted projection on the effects; none without effects.</param>
/// <param name="Signs">Each row's tau - 1{e &lt; 0}, or its dual where e is zero; null when only their variance is needed.</param>
internal sealed record QuantileScores(double Tau, double[][]? InverseJacobian, EffectValues[] Projections, double[]? Signs)
{
    /// <summary>The densities, while <see cref="SharedJacobians"/> has yet to make the Jacobian from them.</summary>
    public KernelDensity? Waiting { get; init; }

    /// <summary>Their weighted sum.</summary>
    public double TotalDensity { get; init; }
}

/// <summary>The influence contributions of quantile and IV quantile regression: J^-1 Psi s, with Psi net of the effects.</summary>
/// <param name="design">The design.</param>
/// <param name="blocks">The fit at each tau.</param>
/// <param name="report">The derivative of the estimates wanted with respect to the coordinates.</param>
internal class QuantileInfluence(Design design, IReadOnlyList<QuantileScores> blocks, double[][] report)
    : Influence(design.Sample, blocks.Count * design.Width)
{
    private const int LeastSharedRows = 400;

    private readonly double[][][] _breads = [.. blocks.Select(block => BreadOf(block, report))];

    public override double[][] Bread => field ??= BlockDiagonal(_breads);

    protected Design Design => design;

    protected IReadOnlyList<QuantileScores> Blocks => blocks;

    public override void Fill(int score, int start, Span<double> target)
    {
        FillColumn(score, start, target);
        double[]? signs = blocks[score / design.Width].Signs;
        TensorPrimitives.Multiply(target, signs.AsSpan(start, target.Length), target);
    }

    /// <summary>
    /// The signs at two quantiles have covariance min(tau, tau') - tau tau' whatever the regressors, so that replaces their product.
    /// </summary>
    public override double[][] RobustMeat(Workers workers)
    {
        double[][] signs = SignCovariances();
        if (!design.Effects.Any) return Dense.Kronecker(signs, InstrumentGram(workers));

        double[][] meat = Covariance.CrossProduct(Sample, Width, FillColumn, workers);
        for (int i = 0; i < Width; i++)
        {
            for (int j = 0; j < Width; j++) meat[i][j] *= signs[i / design.Width][j / design.Width];
        }

        return meat;
    }

    /// <summary>
    /// Without effects every block of the meat is a multiple of one matrix, L L'. The sandwich is then the products of the rows of
    /// Bread L, and neither the joint bread nor the meat is formed.
    /// </summary>
    public override double[][] RobustCovariance(Workers workers)
    {
        if (design.Effects.Any) return base.RobustCovariance(workers);
        double[][] root = Dense.LowerRoot(InstrumentGram(workers), workers);
        double[][] rows = [.. _breads.SelectMany(bread => Dense.Multiply(bread, root))];
        double[][] columns = Dense.Transpose(rows);
        double[][] signs = SignCovariances();
        int terms = report.Length;
        var covariance = new double[rows.Length][];
        (rows.Length < LeastSharedRows ? workers.Serial : workers).For(rows.Length, i =>
        {
            // The collector would copy a large matrix's rows from one generation to the next.
            double[] products = covariance[i] = GC.AllocateArray<double>(rows.Length, pinned: rows.Length >= LeastSharedRows);
            Kernels.AddCombination(products, 1, columns, 0, rows[i]);
            for (int block = 0; block < blocks.Count; block++)
            {
                Span<double> part = products.AsSpan(block * terms, terms);
                TensorPrimitives.Multiply(part, signs[i / terms][block], part);
            }
        });
        return covariance;
    }

    private double[][] SignCovariances() => [.. blocks.Select(a => blocks.Select(b => Math.Min(a.Tau, b.Tau) - (a.Tau * b.Tau)).ToArray())];

    private static double[][] BreadOf(QuantileScores block, double[][] report) => block.InverseJacobian is { } inverse
        ? Dense.Multiply(report, inverse)
        : Array.ConvertAll(report, row => Dense.Scale(row, double.NaN));

    protected virtual void FillInstrument(int column, int start, Span<double> target) =>
        design.FillLessEffects(column, null, start, target);

    protected virtual double[][] InstrumentGram(Workers workers)
    {
        bool isKnown = Sample.Weights is null && design.EndogenousCount == 0;
        return isKnown ? design.NearGram(workers) : Columns.Cross(design.Psi, design.Psi, Sample.VarianceWeights(), workers);
    }

    private void FillColumn(int score, int start, Span<double> target)
    {
        (int block, int column) = Math.DivRem(score, design.Width);
        FillInstrument(column, start, target);
        if (blocks[block].Projections is { Length: > 0 } projections) design.Effects.AddTo(target, -1, start, projections[column].BySet);
    }
}
