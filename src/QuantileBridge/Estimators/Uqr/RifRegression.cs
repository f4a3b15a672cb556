using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators.Uqr;

/// <summary>Least squares, or 2SLS, of every RIF on one design. The RIFs pass through the effects together.</summary>
internal sealed class RifRegression
{
    private readonly Design _design;
    private readonly FitContext _context;
    private readonly LeastSquares _solver;
    private readonly Rif[] _rifs;
    private readonly double[][] _residuals;
    private readonly double[][] _coordinates;
    private readonly double[][][] _effects;
    private readonly Lazy<RifDerivatives[]> _derivatives;

    public RifRegression(Design design, Rif[] rifs, FitContext context)
    {
        Workers workers = context.Workers;
        _design = design;
        _context = context;
        _solver = new LeastSquares(design, workers);
        _rifs = Array.ConvertAll(rifs, rif => rif with { Shift = design.Shift });
        _derivatives = new(Differentiate);

        _residuals = workers.Map(rifs.Length, Math.Min(design.Y.Length / 4, 100_000), (t, _) => _rifs[t].Values(design.Y));
        _effects = design.Absorber.Absorb(_residuals, workers);
        _coordinates = _solver.TakeOut(_residuals, workers);
    }

    public static Rif[] RifsOf(Estimate estimate) => [.. estimate.Equations.Select(equation => ((RifRows)equation.Rows).Rif)];

    public Estimate Run()
    {
        var estimate = new Estimate(_design, _design.Reported, [.. Enumerable.Range(0, _rifs.Length).Select(EquationAt)]);
        if (_context.IsRefit) return estimate;

        _solver.WarnIfUnconverged(_context);
        estimate = estimate with { Mean = _solver.Coefficients(_design.Outcome), Inversion = AndersonRubin };
        if (!_context.Options.NeedsInfluence) return estimate;

        _solver.WarnOfManyEffects(_context);
        double[][] bread = _solver.Bread(_design.ReportJacobian());
        return estimate with { Influence = InfluenceOf([.. Enumerable.Range(0, _rifs.Length)], 0, _residuals, bread) };
    }

    private Equation EquationAt(int t)
    {
        double[] coefficients = _design.Restore(_coordinates[t]);
        double[][] effects = _design.RestoreEffects(_effects[t], coefficients, _design.Shift);
        var rows = new RifRows(_rifs[t], _design.Y, _residuals[t], effects);
        return new Equation(Block.Quantile, _rifs[t].Tau, _design.Report(coefficients, _design.Shift), rows)
        {
            Converged = _design.Absorber.Converged,
        };
    }

    /// <summary>The influence of estimates that move with the sums of some columns of Psi times the RIF.</summary>
    /// <param name="taus">The positions of the RIFs.</param>
    /// <param name="first">The first of the columns, which go on to the last.</param>
    /// <param name="residuals">The residuals for each of those RIFs.</param>
    /// <param name="bread">The derivative of one RIF's estimates with respect to those sums.</param>
    private Influence InfluenceOf(int[] taus, int first, double[][] residuals, double[][] bread)
    {
        if (_context.Options.FixedRif) return new ResidualInfluence(_design, first, residuals, bread);

        // The error of q is the mean of the signs over f, and that of f, given q, the mean of K - f.
        double total = _design.Sample.TotalWeight;
        double[][] onScores = first == 0 ? _design.OnScores(bread) : bread;
        double[][] WithTwoMoreScores(int t)
        {
            RifDerivatives derivatives = _derivatives.Value[t];
            double[] onSigns = Dense.Scale(Dense.Multiply(bread, derivatives.ByQuantile[first..]), 1 / (total * _rifs[t].Density));
            double[] onKernel = Dense.Scale(Dense.Multiply(bread, derivatives.ByDensity[first..]), 1 / total);
            return [.. onScores.Select(double[] (row, j) => [.. row, onSigns[j], onKernel[j]])];
        }

        double[][] jointBread = Influence.BlockDiagonal(Array.ConvertAll(taus, WithTwoMoreScores));
        return new RifInfluence(_design, first, Array.ConvertAll(taus, t => _rifs[t]), residuals, jointBread);
    }

    /// <summary>The sums Psi'W RIF are q Psi'W 1 + Psi'W signs / f. A rise in q turns the signs of the rows near it, and moves f.</summary>
    private RifDerivatives[] Differentiate()
    {
        Workers workers = _context.Workers;
        double[] y = _design.Y;
        void Fill(int column, int start, Span<double> target)
        {
            if (column < _rifs.Length) _rifs[column].FillKernel(y.AsSpan(start, target.Length), target);
            else target.Fill(1);
        }

        double[] SparseSums(int column, Workers threads)
        {
            double[] values = threads.Scratch.Rent(y.Length);
            Fill(column, 0, values);
            double[] products = _design.Products(values, threads);
            threads.Scratch.Return(values);
            return products;
        }

        double[][] sums = _design.Parts is null
            ? Columns.Cross(y.Length, _rifs.Length + 1, Fill, _design.Psi, _design.Sample.Weights, workers)
            : workers.Map(_rifs.Length + 1, y.Length, SparseSums);
        double[] ofOnes = _design.Effects.Any ? new double[_design.Width] : sums[^1];
        return [.. _rifs.Select((rif, t) =>
        {
            double[] ofRif = Dense.Multiply(_design.Gram(workers), _coordinates[t]);
            double[] byDensity = Dense.Scale(Dense.Add(ofRif, -rif.Quantile, ofOnes), -1 / rif.Density);
            double[] atFixedDensity = Dense.Add(ofOnes, -1 / rif.Density, sums[t]);
            return new RifDerivatives(Dense.Add(atFixedDensity, rif.DensitySlope, byDensity), byDensity);
        })];
    }

    /// <summary>As for least squares, but the variance allows for q and f, whose part in it does not depend on delta.</summary>
    private Func<double[], double> AndersonRubin(Equation equation, FitOptions variance, Workers workers)
    {
        int t = Array.FindIndex(_rifs, rif => rif.Tau == equation.Tau);
        return _solver.AndersonRubin(
            _coordinates[t][_design.Endogenous],
            _residuals[t],
            (residuals, bread) => InfluenceOf([t], _design.ExogenousCount, [residuals], bread),
            variance,
            workers);
    }

    /// <summary>The derivatives of the sums Psi'W RIF with respect to q, with f following it, and to f.</summary>
    private sealed record RifDerivatives(double[] ByQuantile, double[] ByDensity);
}
