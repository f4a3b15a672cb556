using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;

namespace QuantileBridge.Estimators.MmQr;

/// <summary>
/// The location-scale model with endogenous regressors (Machado and Santos Silva 2019), as Stata's ivqreg2: y = X'beta + X'gamma U,
/// with U independent of the instruments. With instruments to spare it is two-step GMM.
/// </summary>
internal sealed class InstrumentedMoments
{
    private readonly Design _design;
    private readonly FitContext _context;
    private readonly double[][] _instruments;
    private readonly ScaleMoments _moments;

    public InstrumentedMoments(Specification specification, Design design, FitContext context)
    {
        _design = design;
        _context = context;
        Specification ofInstruments = specification with { Encoding = specification.Encoding.OfInstruments() };
        _instruments = SpareMoments == 0 ? design.Psi : ofInstruments.BuildDesign(design.Sample, context.Quiet()).Psi;
        _moments = new ScaleMoments(design, _instruments, context.Workers);
    }

    private Sample Sample => _design.Sample;

    private int SpareMoments => 2 * (_design.InstrumentCount - _design.EndogenousCount);

    public Estimate Run()
    {
        var solver = new LeastSquares(_design, _context.Workers);
        double[][] weight = Dense.Identity(2 * _instruments.Length);
        MomentPoint point = _moments.Minimise(_moments.Start(solver), weight);
        if (SpareMoments > 0)
        {
            weight = InverseVariance(point);
            point = _moments.Minimise(point, weight);
        }

        // The size of U has a kink, at which an overidentified search can stop a small fraction of a standard error short.
        bool converged = _moments.Remainder(point, weight) < (SpareMoments == 0 ? 1e-12 : 0.05);
        var errors = new StandardisedErrors(new OrderStatistics(Columns.Copy(point.Errors), Sample.Weights), Sample.Observations, 0);
        MomentQuantile QuantileAt(double tau) => new(tau, errors.Order.Lower(tau), errors.Sparsity(tau));
        MomentQuantile[] quantiles = [.. _context.Options.Taus.Select(QuantileAt)];
        Equation[] equations = [.. Equations(point, quantiles).Select(equation => equation with { Converged = converged })];
        var estimate = new Estimate(_design, _design.Reported, equations) { NegativeScales = 0 };
        if (_context.IsRefit) return estimate;

        if (!converged)
        {
            _context.Report(Note.Warning(
                "root-not-found",
                "The search found no location and scale that solve the moment conditions with every scale positive; the closest point "
                + "is reported and flagged as not converged. The scale may not be linear in the regressors: try ivqr."));
        }

        return estimate with
        {
            Mean = solver.Coefficients(_design.Outcome),
            Influence = _context.Options.NeedsInfluence ? new Scores(this, point, quantiles, Bread(point, weight, quantiles)) : null,
            Tests = SpareMoments > 0 && converged && Sample.Clusters.Length == 0 ? [Overidentification(point, weight)] : [],
        };
    }

    private IEnumerable<Equation> Equations(MomentPoint point, MomentQuantile[] quantiles)
    {
        double[] location = _design.Report(_design.Restore(point.Coordinates), _design.Shift);
        double[] scale = _design.Report(_design.Restore(point.Coordinates.AsSpan(_design.Width)), shift: 0);
        var locationRows = new StoredRows(_design.Outcome, [.. point.Errors.Zip(point.Scales, (error, size) => error * size)], []);
        var scaleRows = new ScaleRows(point.Scales, []);
        yield return new Equation(Block.Location, null, location, locationRows);
        yield return new Equation(Block.Scale, null, scale, scaleRows);
        foreach ((double tau, double q, _) in quantiles)
        {
            var rows = new MixedRows(locationRows, scaleRows, q);
            yield return new Equation(Block.Quantile, tau, Dense.Add(location, q, scale), rows)
            {
                Objective = _context.IsRefit ? null : Kernels.CheckLoss(rows.Residuals(), Sample.Weights, tau),
                ErrorQuantile = q,
            };
        }
    }

    private double[][] InverseVariance(MomentPoint point)
    {
        var scores = new Scores(this, point, [], Dense.Identity(2 * _instruments.Length));
        return Dense.Inverse(scores.RobustMeat(_context.Workers))
            ?? throw new EstimationException("The moments have a singular variance, so GMM cannot weight them; use fewer instruments.");
    }

    private HypothesisTest Overidentification(MomentPoint point, double[][] weight) =>
        HypothesisTest.Overidentification("location and scale", ScaleMoments.Size(point, weight), SpareMoments);

    /// <summary>The bread of the location, the scale and each beta(tau), whose Jacobian is [I, q I, gamma].</summary>
    private double[][] Bread(MomentPoint point, double[][] weight, MomentQuantile[] quantiles)
    {
        int width = _design.Width;
        double[][] response = _moments.Response(point, weight) ?? [.. point.Coordinates.Select(_ => Dense.Scale(point.Sums, double.NaN))];
        double[][] padded = Array.ConvertAll(response, double[] (row) => [.. row, .. new double[quantiles.Length]]);
        double[][] report = _design.ReportJacobian();
        double[][] location = Dense.Multiply(report, padded[..width]);
        double[][] scale = Dense.Multiply(report, padded[width..]);
        double[] gamma = Dense.Multiply(report, point.Coordinates[width..]);

        IEnumerable<double[]> OfQuantile(MomentQuantile quantile, int t)
        {
            double[] ofQ = Dense.Scale(Dense.Multiply([ShiftOfErrors(point, quantile)], padded)[0], -1);
            ofQ[point.Sums.Length + t] = 1 / Sample.TotalWeight;
            return location.Select((row, j) => Dense.Add(Dense.Add(row, quantile.Value, scale[j]), gamma[j], ofQ));
        }

        return [.. location, .. scale, .. quantiles.SelectMany(OfQuantile)];
    }

    /// <summary>
    /// How far the errors at q fall as the location and the scale rise: the mean of (X / s, U X / s) among the rows near q.
    /// ivqreg2, which <c>gls</c> follows, takes that mean over all the rows.
    /// </summary>
    private double[] ShiftOfErrors(MomentPoint point, MomentQuantile quantile)
    {
        Workers workers = _context.Workers;
        bool isLocal = _context.Options.Covariance != Vcov.Gls;
        double[] gaps = Array.ConvertAll(point.Errors, error => error - quantile.Value);
        Bandwidth rule = Bandwidth.HallSheather;
        double[]? near = isLocal ? Density.FromResiduals(gaps, quantile.Tau, Sample, Kernel.Gaussian, rule, workers) : null;
        double[] weights = near ?? Array.ConvertAll(gaps, _ => 1.0);
        if (Sample.Weights is { } sampling) TensorPrimitives.Multiply(weights, sampling, weights);
        TensorPrimitives.Divide(weights, Kernels.Sum(weights), weights);

        double[] inverseScales = Array.ConvertAll(point.Scales, scale => 1 / scale);
        double[] byLocation = Columns.Dots(_design.Phi, inverseScales, weights, workers);
        if (isLocal) return [.. byLocation, .. Dense.Scale(byLocation, quantile.Value)];
        TensorPrimitives.Multiply(inverseScales, point.Errors, inverseScales);
        return [.. byLocation, .. Columns.Dots(_design.Phi, inverseScales, weights, workers)];
    }

    /// <summary>C U, then C (|U| - 1), then for each tau (tau - 1{U &lt;= q}) / f.</summary>
    private sealed class Scores(InstrumentedMoments model, MomentPoint point, MomentQuantile[] quantiles, double[][] bread)
        : Influence(model.Sample, bread)
    {
        private readonly double[][] _columns = model._instruments;
        private readonly double[] _excess = point.Excess;

        public override void Fill(int score, int start, Span<double> target)
        {
            FillError(ErrorOf(score), start, target);
            if (score >= 2 * _columns.Length) return;
            TensorPrimitives.Multiply(target, _columns[ColumnOf(score)].AsSpan(start, target.Length), target);
        }

        /// <summary>The <c>gls</c> variance: the errors are independent of the instruments, whose first is the constant.</summary>
        public override double[][] ModelMeat(Workers workers)
        {
            double[][] errors = Columns.Cross(Sample.Length, 2 + quantiles.Length, FillError, null, Sample.Weights, workers);
            double[][] gram = Columns.Cross(_columns, _columns, Sample.VarianceWeights(), workers);
            double Product(int a, int b)
            {
                if (a < 2 || b < 2) return errors[a][b] / Sample.TotalWeight;
                MomentQuantile first = quantiles[a - 2];
                MomentQuantile second = quantiles[b - 2];
                return (Math.Min(first.Tau, second.Tau) - (first.Tau * second.Tau)) * first.Sparsity * second.Sparsity;
            }

            int[] scores = [.. Enumerable.Range(0, Width)];
            double Element(int a, int b) => Product(ErrorOf(a), ErrorOf(b)) * gram[ColumnOf(a)][ColumnOf(b)];
            return Array.ConvertAll(scores, a => Array.ConvertAll(scores, b => Element(a, b)));
        }

        private int ErrorOf(int score) => score < 2 * _columns.Length ? score / _columns.Length : score - (2 * _columns.Length) + 2;

        private int ColumnOf(int score) => score < 2 * _columns.Length ? score % _columns.Length : 0;

        private void FillError(int error, int start, Span<double> target)
        {
            (error == 1 ? _excess : point.Errors).AsSpan(start, target.Length).CopyTo(target);
            if (error < 2) return;
            (double tau, double q, double sparsity) = quantiles[error - 2];
            foreach (ref double value in target) value = (value <= q ? tau - 1 : tau) * sparsity;
        }
    }
}
