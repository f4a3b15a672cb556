namespace QuantileBridge.Stata;

/// <summary>A fit's loss beside that of a constant alone.</summary>
internal sealed record Goodness(double Loss, double RawLoss)
{
    public double R2 => 1 - (Loss / RawLoss);

    /// <summary>The check losses at each quantile, whose R2 is that of Koenker and Machado.</summary>
    public static Goodness[] OfQuantiles(FitResult fit, SampleRows rows, string outcome)
    {
        ReadOnlyMemory<double> column = rows.Data.GetNumbers(outcome);
        double[] values = Array.ConvertAll(rows.Explained, row => column.Span[row]);
        double[] weights = Array.ConvertAll(rows.Explained, rows.Weight);
        Array.Sort(values, weights);
        Goodness At(QuantileSummary quantile) => new(quantile.Objective ?? double.NaN, LeastLoss(values, weights, quantile.Tau));
        return [.. fit.Quantiles.Select(At)];
    }

    /// <summary>The sums of squares as regress has them: weights add up to n, and without a constant nothing is centred.</summary>
    public static Goodness OfMean(FitResult fit, SampleRows rows, string outcome, bool isCentred)
    {
        double[] values = rows.Data.GetNumbers(outcome).ToArray();
        double centre = isCentred ? rows.Mean(values) : 0;
        double residual = rows.Mean(Array.ConvertAll(fit.Residuals(), value => value * value));
        double total = rows.Mean(Array.ConvertAll(values, value => (value - centre) * (value - centre)));
        return new Goodness(fit.Observations * residual, fit.Observations * total);
    }

    private static double LeastLoss(double[] sorted, double[] weights, double tau)
    {
        double target = tau * weights.Sum();
        int rank = 0;
        for (double below = weights[0]; below < target && rank + 1 < sorted.Length; below += weights[rank]) rank++;

        double loss = 0;
        for (int i = 0; i < sorted.Length; i++) loss += weights[i] * (sorted[i] - sorted[rank]) * (i < rank ? tau - 1 : tau);
        return loss;
    }
}
