using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;

namespace QuantileBridge.Estimators.MdQr;

/// <summary>
/// Linear GMM on a design, with orthonormal instruments M. With A = M'W Phi and a weight V, the coordinates are H M'W y,
/// where H = (A'V A)^-1 A'V. The identity as the weight gives 2SLS.
/// </summary>
internal sealed class LinearGmm(Design design, double[][] instruments, FitContext context)
{
    /// <summary>An estimated weight makes the errors too small by about the spare moments' share of the clusters.</summary>
    private const int ClustersPerSpareMoment = 12;

    private readonly Sample _sample = design.Sample;
    private readonly Workers _workers = context.Workers;

    /// <summary>The transpose of A.</summary>
    private readonly double[][] _products = Columns.Cross(design.Phi, instruments, design.Sample.Weights, context.Workers);

    /// <summary>Each row's cluster. A resample has none of its own.</summary>
    public required int[] Clusters { get; init; }

    private int SpareMoments => instruments.Length - design.Width;

    /// <summary>The weight that is the identity on the moments of other columns with the same span.</summary>
    public double[][] IdentityOn(double[][] columns)
    {
        double[][] loadings = Columns.Cross(instruments, columns, _sample.Weights, _workers);
        return Dense.Multiply(loadings, Dense.Transpose(loadings));
    }

    /// <summary>The reported coefficients of an outcome, by 2SLS.</summary>
    public double[] OneStep(Outcome outcome) => Fit(outcome, reweights: false, Dense.Identity(instruments.Length)).Coefficients;

    /// <summary>Fits the outcome of each tau.</summary>
    public Estimate Run(Outcome[] quantiles, bool hasTwoSteps, double[][]? firstWeight)
    {
        GmmFit FitOne(Outcome outcome) => Fit(outcome, hasTwoSteps && SpareMoments > 0, firstWeight ?? Dense.Identity(instruments.Length));
        GmmFit[] fits = Array.ConvertAll(quantiles, FitOne);
        IReadOnlyList<double> taus = context.Options.Taus;
        Equation[] equations = [.. fits.Select((fit, t) => new Equation(Block.Quantile, taus[t], fit.Coefficients, fit.Rows))];
        var estimate = new Estimate(design, design.Reported, equations);
        if (context.IsRefit) return estimate;

        double clusters = _sample.Clusters[0].Count;
        if (hasTwoSteps && context.Options.NeedsInfluence && ClustersPerSpareMoment * SpareMoments > clusters) WarnOfManyMoments();
        var small = new SmallSample(clusters / (clusters - 1), clusters - 1);
        double[][] report = design.ReportJacobian();
        double[][] bread = Influence.BlockDiagonal(Array.ConvertAll(fits, fit => Dense.Multiply(report, fit.Solution)));
        return estimate with
        {
            Influence = new ProductInfluence(_sample, instruments, Array.ConvertAll(fits, fit => fit.Rows.Residuals()), bread),
            SmallSample = hasTwoSteps ? small : null,
            Tests = [.. fits.Zip(taus, (fit, tau) => Overidentification(fit, tau, small)).OfType<HypothesisTest>()],
        };
    }

    private void WarnOfManyMoments() => context.Report(Note.Warning(
        "many-moments",
        $"With {Words.Count(SpareMoments, "spare moment")} and {Words.Count(_sample.Clusters[0].Count, "cluster")}, the standard errors of "
        + "two-step GMM tend to be too small; prefer vcov 'bootstrap', or a method with one step."));

    private GmmFit Fit(Outcome outcome, bool reweights, double[][] weight)
    {
        double[] y = Columns.Copy(outcome.Values);
        double[][] effects = design.Absorber.Absorb([y], _workers)[0];
        double[] sums = Moments(y);
        double[] ResidualsUnder(double[][] solution) => Columns.Subtract(y, design.Phi, Dense.Multiply(solution, sums), _workers);

        double[][] solution = Solution(weight);
        if (reweights)
        {
            weight = InverseVariance(ResidualsUnder(solution));
            solution = Solution(weight);
        }

        double[] coefficients = design.Restore(Dense.Multiply(solution, sums));
        var rows = new StoredRows(outcome, ResidualsUnder(solution), design.RestoreEffects(effects, coefficients, outcome.Shift));
        return new GmmFit(design.Report(coefficients, outcome.Shift), rows, solution, reweights ? weight : null);
    }

    private double[] Moments(double[] values) => Columns.Dots(instruments, values, _sample.Weights, _workers);

    private double[][] Solution(double[][] weight)
    {
        double[][] inverse = Dense.Inverse(Dense.Sandwich(_products, weight))
            ?? throw new EstimationException("The weighted moments do not determine the coefficients; rescale the regressors.");
        return Dense.Multiply(inverse, Dense.Multiply(_products, weight));
    }

    /// <summary>The inverse of the uncentred sum of m m' over the clusters, where m is a cluster's sum of the moments.</summary>
    private double[][] InverseVariance(double[] residuals)
    {
        // A cluster that was drawn c times has c times the weight, and counts as c clusters.
        double[][] sums = Dense.Zeros(instruments.Length, Clusters.Max() + 1);
        for (int i = 0; i < residuals.Length; i++)
        {
            double score = (_sample.Weights?[i] ?? 1) * residuals[i] / Math.Sqrt(_sample.Copies?[i] ?? 1);
            for (int j = 0; j < sums.Length; j++) sums[j][Clusters[i]] += score * instruments[j][i];
        }

        double[][] variance = Columns.Cross(sums, sums, null, _workers);
        double largest = variance.Select((row, j) => row[j]).Max();
        if (Dense.Inverse(variance) is { } inverse && inverse.All(row => Dense.Norm(row) * largest < 1e13)) return inverse;
        throw new EstimationException(
            $"Two-step GMM needs the variance of its {Words.Count(instruments.Length, "moment")}, and that is singular: there are too few "
            + "clusters, or a term varies in only one of them; use method 'pooled' or 'within'.");
    }

    /// <summary>Hansen's J. For random effects it compares the variation within groups with that between them.</summary>
    private HypothesisTest? Overidentification(GmmFit fit, double tau, SmallSample small)
    {
        if (fit.EfficientWeight is null) return null;
        double[] residuals = fit.Rows.Residuals();
        double[][] weight = context.Options.IdentityStart ? InverseVariance(residuals) : fit.EfficientWeight;
        double statistic = Dense.Sandwich([Moments(residuals)], weight)[0][0] / (context.Options.Small ? small.Factor : 1);
        return HypothesisTest.Overidentification(Words.Taus([tau]), statistic, SpareMoments);
    }

    /// <param name="Coefficients">As they are reported.</param>
    /// <param name="Rows">The residuals and the effects.</param>
    /// <param name="Solution">H.</param>
    /// <param name="EfficientWeight">The weight of the second step; null when there was none.</param>
    private sealed record GmmFit(double[] Coefficients, EquationRows Rows, double[][] Solution, double[][]? EfficientWeight);
}
