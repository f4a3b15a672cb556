using QuantileBridge.Numerics;

namespace QuantileBridge.Inference;

/// <summary>The difference between an IV process and the one without instruments, for one endogenous term.</summary>
internal sealed record Contrast(string Term, double[] Estimates, Uncertainty Uncertainty);

/// <summary>Sets an IV estimate against the one that takes the endogenous variables as exogenous, on the same rows.</summary>
internal sealed class Exogeneity(Estimate instrumented, Estimate plain)
{
    private readonly string[] _terms = instrumented.Design.EndogenousNames;

    /// <summary>The differences, term by term and within a term by tau.</summary>
    public double[] Differences => DifferencesOf(instrumented.Coefficients, plain.Coefficients);

    /// <summary>For each difference, the position of its coefficient in the IV estimate.</summary>
    public int[] Positions => [.. Pairs().Select(pair => pair.Instrumented)];

    /// <summary>The same for other values of the two estimates' coefficients.</summary>
    public double[] DifferencesOf(double[] withInstruments, double[] without) =>
        [.. Pairs().Select(pair => withInstruments[pair.Instrumented] - without[pair.Plain])];

    /// <summary>The two scores have no known joint law, so the covariance of the differences always comes from their products.</summary>
    public Uncertainty Uncertainty(FitContext context)
    {
        Influence first = instrumented.Influence!;
        Influence second = plain.Influence!;
        double[] BreadOf(Pair pair) => [.. first.Bread[pair.Instrumented], .. Dense.Scale(second.Bread[pair.Plain], -1)];
        var both = new StackedInfluence(first, second, [.. Pairs().Select(BreadOf)]);
        return new Uncertainty(Covariance.Compute(both, context.Options.Sandwich, context.Quiet()));
    }

    public Contrast[] Contrasts(Uncertainty uncertainty)
    {
        double[] differences = Differences;
        int taus = differences.Length / _terms.Length;
        return [.. _terms.Select((term, j) =>
        {
            int[] own = [.. Enumerable.Range(j * taus, taus)];
            return new Contrast(term, Array.ConvertAll(own, position => differences[position]), uncertainty.Select(own));
        })];
    }

    private IEnumerable<Pair> Pairs() =>
        _terms.SelectMany(term => instrumented.Process(term).Zip(plain.Process(term), (first, second) => new Pair(first, second)));

    /// <summary>The positions of one coefficient in the two estimates.</summary>
    private readonly record struct Pair(int Instrumented, int Plain);

    private sealed class StackedInfluence(Influence first, Influence second, double[][] bread) : Influence(first.Sample, bread)
    {
        public override void Fill(int score, int start, Span<double> target)
        {
            if (score < first.Width) first.Fill(score, start, target);
            else second.Fill(score - first.Width, start, target);
        }
    }
}
