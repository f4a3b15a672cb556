using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Tables;

namespace QuantileBridge.Estimators;

/// <summary>A score that is one of an estimator's errors times one of the design's columns, or times a constant.</summary>
internal readonly record struct ScorePart(int Error, int Column)
{
    public const int Constant = -1;

    /// <summary>One error times each of some columns.</summary>
    public static IEnumerable<ScorePart> Of(int error, int firstColumn, int endColumn) =>
        Enumerable.Range(firstColumn, endColumn - firstColumn).Select(column => new ScorePart(error, column));
}

/// <summary>
/// Influence contributions whose scores are errors times columns, as those of least squares are. With sparse factors the columns
/// are the plain dummies net of the effects, and the bread is that of <see cref="Design.OnScores"/>.
/// </summary>
internal abstract class ErrorInfluence(Design design, ScorePart[] scores, double[][] bread) : Influence(design.Sample, bread)
{
    protected Design Design => design;

    private bool IsSparse =>
        design is { Parts: { } parts, Effects.Any: false } && scores.Any(score => score.Column > 0 && score.Column < parts.Dummies.Width);

    public override void Fill(int score, int start, Span<double> target)
    {
        FillError(scores[score].Error, start, target);
        MultiplyByColumn(scores[score].Column, start, target);
    }

    public override double[][] RobustMeat(Workers workers) =>
        IsSparse ? SparseMeat(meat => meat.Robust(workers), workers) : base.RobustMeat(workers);

    public override double[][] ClusteredMeat(Grouping clusters, Workers workers) =>
        IsSparse ? SparseMeat(meat => meat.Clustered(clusters, workers), workers) : base.ClusteredMeat(clusters, workers);

    protected abstract void FillError(int error, int start, Span<double> target);

    /// <summary>The meat of errors that are independent of the columns, from a weighted cross-product of each.</summary>
    protected double[][] ProductMeat(double[]? errorWeights, double[]? columnWeights, double scale, Workers workers)
    {
        void FillColumn(int position, int start, Span<double> target)
        {
            target.Fill(1);
            MultiplyByColumn(position - 1, start, target);
        }

        double[][] errors = Columns.Cross(Sample.Length, ErrorCount(), FillError, null, errorWeights, workers);
        double[][] gram = Columns.Cross(Sample.Length, design.Width + 1, FillColumn, null, columnWeights, workers);
        double Element(ScorePart a, ScorePart b) => scale * errors[a.Error][b.Error] * gram[a.Column + 1][b.Column + 1];
        return Array.ConvertAll(scores, a => Array.ConvertAll(scores, b => Element(a, b)));
    }

    private int ErrorCount() => scores.Max(score => score.Error) + 1;

    private void MultiplyByColumn(int column, int start, Span<double> target)
    {
        int dummies = design.Parts?.Dummies.Width ?? 0;
        if (column == ScorePart.Constant) return;
        if (column >= dummies)
        {
            double[] values = (design.Parts?.Slopes ?? design).Psi[column - dummies];
            TensorPrimitives.Multiply(target, values.AsSpan(start, target.Length), target);
            return;
        }

        Span<double> buffer = stackalloc double[Math.Min(Kernels.Block, target.Length)];
        for (int done = 0; done < target.Length; done += buffer.Length)
        {
            Span<double> stretch = target.Slice(done, Math.Min(buffer.Length, target.Length - done));
            design.Parts!.Basis.Fill(column, start + done, buffer[..stretch.Length]);
            TensorPrimitives.Multiply(stretch, buffer[..stretch.Length], stretch);
        }
    }

    /// <summary>A cluster's rows lie anywhere, so the errors are written out.</summary>
    private double[][] SparseMeat(Func<FactorMeat, double[][]> sum, Workers workers)
    {
        double[][] errors = [.. Enumerable.Range(0, ErrorCount()).Select(_ => workers.Scratch.Rent(Sample.Length))];
        workers.For(errors.Length, error => FillError(error, 0, errors[error]));
        double[][] meat = sum(new FactorMeat(design, scores, errors));
        Array.ForEach(errors, workers.Scratch.Return);
        return meat;
    }
}

/// <summary>The scores of least squares on a design: some of its columns times the residual of each equation in turn.</summary>
/// <param name="design">The design.</param>
/// <param name="firstColumn">The first of the columns, which go on to the last.</param>
/// <param name="residuals">Those of each equation.</param>
/// <param name="bread">The derivative of one equation's estimates with respect to its sums of Psi times the residuals.</param>
internal sealed class ResidualInfluence(Design design, int firstColumn, double[][] residuals, double[][] bread) : ErrorInfluence(
    design,
    [.. residuals.SelectMany((_, equation) => ScorePart.Of(equation, firstColumn, design.Width))],
    BlockDiagonal([.. Enumerable.Repeat(firstColumn == 0 ? design.OnScores(bread) : bread, residuals.Length)]))
{
    /// <summary>Weights are read as precisions, as R's lm and Stata's aweights do.</summary>
    public override double[][] ModelMeat(Workers workers) => ProductMeat(Sample.Weights, Sample.Weights, 1 / Sample.Observations, workers);

    protected override void FillError(int error, int start, Span<double> target) =>
        residuals[error].AsSpan(start, target.Length).CopyTo(target);
}
