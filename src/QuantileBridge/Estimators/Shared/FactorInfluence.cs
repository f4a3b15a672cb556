using QuantileBridge.Designs;
using QuantileBridge.Numerics;
using QuantileBridge.Tables;

namespace QuantileBridge.Estimators;

/// <summary>The influence of a quantile fit whose scores are those of the plain dummies, and not of orthonormal columns.</summary>
internal sealed class FactorInfluence(Design design, FactorParts parts, IReadOnlyList<QuantileScores> blocks, double[][] report)
    : QuantileInfluence(design, blocks, report)
{
    public override double[][] ClusteredMeat(Grouping clusters, Workers workers)
    {
        if (Design.Effects.Any) return base.ClusteredMeat(clusters, workers);
        ScorePart[] scores = [.. Blocks.SelectMany((_, block) => ScorePart.Of(block, 0, Design.Width))];
        return new FactorMeat(Design, scores, [.. Blocks.Select(block => block.Signs!)]).Clustered(clusters, workers);
    }

    protected override double[][] InstrumentGram(Workers workers) => parts.Cross(parts.Slopes.Psi, Sample.VarianceWeights(), workers);

    protected override void FillInstrument(int column, int start, Span<double> target) => parts.Fill(column, start, target);
}
