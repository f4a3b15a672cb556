using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators;

/// <summary>The coefficients of one regression, on the design's features, and its effects.</summary>
internal sealed record LinearFit(double[] Coefficients, double[][] Effects);

/// <summary>OLS and 2SLS on a design, with its effects absorbed. One instance serves any number of outcomes.</summary>
internal sealed class LeastSquares(Design design, Workers workers, double[][]? gram = null)
{
    /// <summary>The share of the degrees of freedom that the effects can use before ignoring that matters.</summary>
    private const double FewEffects = 0.05;

    /// <summary>(Psi'W Phi)^-1, which is a multiple of the identity up to the rounding error of the orthonormalisation.</summary>
    private readonly double[][] _inverse = Dense.Inverse(gram ?? design.Gram(workers))
        ?? throw new EstimationException("The regressors are too close to collinear for least squares.");

    public static IReadOnlyList<Vcov> Covariances { get; } = [Vcov.Robust, Vcov.Cluster, Vcov.Iid, Vcov.Bootstrap, Vcov.None];

    /// <summary>Regresses each outcome on the design. With taus, one for each outcome, they make quantile blocks.</summary>
    public Estimate Run(IReadOnlyList<Outcome> outcomes, IReadOnlyList<double>? taus, FitContext context)
    {
        Equation[] equations = workers.Map(outcomes.Count, design.Sample.Length, (index, inner) =>
        {
            Outcome outcome = outcomes[index];
            double[] residuals = Columns.Copy(outcome.Values);
            LinearFit fit = Fit(residuals, outcome.Shift, inner);
            var rows = new StoredRows(outcome, residuals, fit.Effects);
            Block block = taus is null ? Block.Mean : Block.Quantile;
            return new Equation(block, taus?[index], design.Report(fit.Coefficients, outcome.Shift), rows);
        });
        equations = Array.ConvertAll(equations, equation => equation with { Converged = design.Absorber.Converged });
        WarnIfUnconverged(context);

        var estimate = new Estimate(design, design.Reported, equations) { Inversion = AndersonRubin };
        if (!context.Options.NeedsInfluence) return estimate;

        WarnOfManyEffects(context);
        double[][] bread = Bread(design.ReportJacobian());
        double[][] allResiduals = Array.ConvertAll(equations, equation => equation.Rows.Residuals());
        return estimate with { Influence = new ResidualInfluence(design, 0, allResiduals, bread) };
    }

    /// <summary>
    /// The derivative with respect to Psi'W e of estimates that have the given one in the coordinates. It is NaN when the fit
    /// leaves no residual.
    /// </summary>
    public double[][] Bread(double[][] jacobian)
    {
        double factor = design.Sample.Observations > design.Rank ? 1 : double.NaN;
        return Array.ConvertAll(Dense.Multiply(jacobian, _inverse), row => Dense.Scale(row, factor));
    }

    /// <summary>The reported coefficients of an outcome. Psi is orthogonal to the effects, so they need not be taken out of it.</summary>
    public double[] Coefficients(Outcome outcome) => design.Report(design.Restore(Coordinates(outcome.Values, workers)), outcome.Shift);

    /// <summary>Fits an outcome, which is replaced by its residuals.</summary>
    public LinearFit Fit(double[] outcome, double shift, Workers threads)
    {
        double[][] effects = design.Absorber.Absorb([outcome], threads)[0];
        double[] coefficients = design.Restore(TakeOut(outcome, threads));
        return new LinearFit(coefficients, design.RestoreEffects(effects, coefficients, shift));
    }

    /// <summary>Replaces outcomes that are free of the effects by their residuals, and returns their coordinates.</summary>
    public double[][] TakeOut(double[][] outcomes, Workers threads)
    {
        if (design.Parts is not null) return threads.Map(outcomes.Length, design.Sample.Length, (j, inner) => TakeOut(outcomes[j], inner));
        double[][] coordinates = Array.ConvertAll(Columns.Cross(outcomes, design.Psi, design.Sample.Weights, threads), FromProducts);
        for (int j = 0; j < outcomes.Length; j++) Columns.AddCombination(outcomes[j], -1, design.Phi, coordinates[j], threads);
        return coordinates;
    }

    public void WarnIfUnconverged(FitContext context)
    {
        if (design.Absorber.Converged) return;
        context.Report(Note.Warning(
            "effects-not-converged",
            "The fixed effects did not converge, so the estimates are approximate; the sets may be too weakly connected."));
    }

    public double[] Coordinates(double[] outcome, Workers threads) => FromProducts(design.Products(outcome, threads));

    public void WarnOfManyEffects(FitContext context)
    {
        long absorbed = design.Rank - design.Width;
        double observations = design.Sample.Observations;
        bool ignoresThem = context.Options is { Small: false, Covariance: Vcov.Robust or Vcov.Iid };
        if (!ignoresThem || absorbed <= FewEffects * observations) return;
        context.Report(Note.Warning(
            "many-effects",
            $"The fixed effects use {Words.Count(absorbed)} of {Words.Count((long)observations)} degrees of freedom, "
            + "so these standard errors are too small; set 'small' or 'cluster'."));
    }

    /// <summary>The regression of y - d'delta on Psi has coefficients and residuals that are linear in delta.</summary>
    /// <param name="centre">The endogenous coordinates of the estimate.</param>
    /// <param name="residuals">Its residuals.</param>
    /// <param name="influenceOf">The influence of the instruments' coefficients, from the residuals at a trial value and a bread.</param>
    /// <param name="variance">The choice of variance.</param>
    /// <param name="threads">The threads to use.</param>
    public Func<double[], double> AndersonRubin(
        double[] centre, double[] residuals, Func<double[], double[][], Influence> influenceOf, FitOptions variance, Workers threads)
    {
        double[][] errors = [.. design.ObservedEndogenous.Zip(design.FittedEndogenous, (d, fitted) => Dense.Add(d, -1, fitted))];
        double[][] bread = Array.ConvertAll(Dense.Identity(centre.Length), row => Dense.Scale(row, 1 / design.Sample.TotalWeight));
        return at =>
        {
            double[] move = Dense.Add(at, -1, centre);
            Influence influence = influenceOf(Columns.Subtract(residuals, errors, move, threads), bread);
            return WaldStatistic.OfZero(move, influence, variance, design.Width, threads);
        };
    }

    /// <summary>The coordinates of an outcome, from its sums Psi'W y.</summary>
    private double[] FromProducts(double[] sums) => Dense.Multiply(_inverse, sums);

    private double[] TakeOut(double[] outcome, Workers threads)
    {
        // The other columns are orthogonal to any sparse dummies, which can therefore go first.
        double[] ofDummies = design.Parts?.Basis is { } basis ? basis.CoordinatesOf(basis.TakeOut(outcome)) : [];
        Design dense = design.Parts?.Slopes ?? design;
        double[] ofDense = FromProducts([.. new double[ofDummies.Length], .. dense.Products(outcome, threads)])[ofDummies.Length..];
        Columns.AddCombination(outcome, -1, dense.Phi, ofDense, threads);
        return [.. ofDummies, .. ofDense];
    }

    private Func<double[], double> AndersonRubin(Equation equation, FitOptions variance, Workers threads) => AndersonRubin(
        design.EndogenousCoordinates(design.EndogenousPart(equation.Coefficients)),
        equation.Rows.Residuals(),
        (residuals, bread) => new ProductInfluence(design.Sample, design.FittedEndogenous, [residuals], bread),
        variance,
        threads);
}
