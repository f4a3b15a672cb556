using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;

namespace QuantileBridge.Estimators.Qr;

/// <summary>Canay's (2011) two steps: least squares with the effects, then pooled quantiles of the outcome less them.</summary>
internal sealed class Canay
{
    /// <summary>The bias is up to this much of the gap between a quantile's slope and the mean's, over the rows to a unit.</summary>
    private const double Shrinkage = 3;

    /// <summary>The share of a standard error that this figure can reach by chance. The coverage study sets it.</summary>
    private const double Tolerable = 0.75;

    private readonly FitContext _context;
    private readonly Design _within;
    private readonly Design _pooled;

    /// <summary>Those of the first step.</summary>
    private readonly double[] _residuals;

    /// <summary>The effects, whose sum has mean zero over the rows.</summary>
    private readonly double[][] _effects;

    /// <summary>Each row's sum of them.</summary>
    private readonly double[] _totals;

    public Canay(Specification specification, Sample sample, FitContext context)
    {
        _context = context;
        _within = specification.BuildDesign(sample, context);
        var solver = new LeastSquares(_within, context.Workers);
        _residuals = Columns.Copy(_within.Y);
        _effects = solver.Fit(_residuals, shift: 0, context.Workers).Effects;
        solver.WarnIfUnconverged(context);

        _totals = new double[sample.Length];
        sample.Effects.AddTo(_totals, 1, 0, _effects);
        double mean = Columns.Mean(_totals, sample.Weights);
        TensorPrimitives.Subtract(_totals, mean, _totals);
        TensorPrimitives.Subtract(_effects[0], mean, _effects[0]);

        // A term that the effects absorb stays out of the second step too, where its slope would be nothing but noise.
        Encoding encoding = specification.Encoding with { Exogenous = [Feature.Intercept, .. _within.Features] };
        _pooled = (specification with { Encoding = encoding }).BuildDesign(sample.Pooled(), context.Quiet());
        TensorPrimitives.Subtract(_pooled.Y, _totals, _pooled.Y);
    }

    public static void Review(Estimate estimate, IReadOnlyList<Coefficient> coefficients, FitContext context)
    {
        bool IsBiased(Coefficient coefficient, int j) =>
            j % estimate.Features.Length > 0 && Math.Abs(estimate.LikelyBias![j]) > Tolerable * coefficient.StandardError;
        Coefficient[] biased = [.. coefficients.Where(IsBiased)];
        string[] terms = [.. biased.Select(coefficient => coefficient.Term).Distinct()];
        var warning = Note.Warning(
            "short-panel",
            $"the slope of {Words.Names(terms)} is likely biased towards the centre by enough to matter beside its standard error, "
            + "because this is a short panel; method 'smooth' with 'jackknife' corrects that bias.");
        context.ReportAt(biased.Select(coefficient => coefficient.Tau!.Value).Distinct(), warning with { Terms = terms });
    }

    public Estimate Run(Estimate? near)
    {
        Estimate second = ExactQuantiles.Fit(_pooled, _context, near);
        if (_context.IsRefit) return second;

        Report();
        Equation WithEffects(Equation equation) =>
            equation with { Rows = new StoredRows(_within.Outcome, equation.Rows.Residuals(), _effects) };
        double pull = Shrinkage * _within.Effects.Sets[0].Count * _within.Effects.UnitWidth / _within.Sample.Observations;
        double[] BiasOf(Equation equation) => Dense.Scale(Dense.Add(second.Mean!, -1, equation.Coefficients), pull);
        return second with
        {
            Equations = [.. second.Equations.Select(WithEffects)],
            Influence = _context.Options.Covariance == Vcov.Cluster ? WithFirstStep(second) : second.Influence,
            Dropped = _within.Dropped,
            Absorbed = _within.Absorbed,
            LikelyBias = [.. second.Equations.SelectMany(BiasOf)],
        };
    }

    /// <summary>
    /// An error in the first step's slopes moves every effect, by (unit mean of x - mean of x) times that error, and the mean of
    /// the effects moves the intercept. Both reach the second step's equations through the density at the fit.
    /// </summary>
    private BothSteps WithFirstStep(Estimate second)
    {
        Sample sample = _pooled.Sample;
        int[] units = _within.Effects.Sets[0].Codes;
        double[] UnitMeans(int j) => Array.ConvertAll(units, unit => _within.Projections[j].BySet[0][unit] - _within.Means[j]);
        double[][] moved = [.. Enumerable.Range(0, _within.Width).Select(UnitMeans), Array.ConvertAll(units, _ => 1.0)];
        double[][] ofScores = Influence.BlockDiagonal([_within.ReportJacobian(), [[1]]]);

        Kernel kernel = _context.Options.Kernel ?? Kernel.Gaussian;
        Bandwidth rule = _context.Options.Bandwidth ?? Bandwidth.HallSheather;
        double[][] Sensitivity(Equation equation)
        {
            double[] density = Density.FromResiduals(equation.Rows.Residuals(), equation.Tau!.Value, sample, kernel, rule, _context.Workers)
                ?? new double[sample.Length];
            if (sample.Weights is { } weights) TensorPrimitives.Multiply(density, weights, density);
            TensorPrimitives.Divide(density, sample.TotalWeight, density);
            return Dense.Multiply(Columns.Cross(_pooled.Psi, moved, density, _context.Workers), ofScores);
        }

        Influence own = second.Influence!;
        double[][] throughFirst = Dense.Multiply(own.Bread, [.. second.Equations.SelectMany(Sensitivity)]);
        return new BothSteps(this, own, [.. own.Bread.Zip(throughFirst, double[] (left, right) => [.. left, .. right])]);
    }

    private void Report()
    {
        _context.Report(Note.Info(
            "canay-assumption",
            "Canay's estimator assumes that a unit's effect shifts all of its quantiles alike, and that units have many rows."));
        OutcomeMass.Report(_within, "Subtracting the effects spreads that mass, so the slopes there are not its quantile's.", _context);
        if (_context.Options.Covariance is not (Vcov.Iid or Vcov.Nid)) return;
        _context.Report(Note.Warning(
            "canay-second-step",
            "These standard errors take the first step's effects as known, as qregfe's do, and can be several times too small; "
            + "the default ones allow for that step."));
    }

    /// <summary>The scores of the second step at every tau, then those of the first step's slopes, then the effects.</summary>
    private sealed class BothSteps(Canay steps, Influence second, double[][] bread) : Influence(second.Sample, bread)
    {
        public override void Fill(int score, int start, Span<double> target)
        {
            int column = score - second.Width;
            double[][] psi = steps._within.Psi;
            int count = target.Length;
            if (column < 0) second.Fill(score, start, target);
            else if (column == psi.Length) steps._totals.AsSpan(start, count).CopyTo(target);
            else TensorPrimitives.Multiply(psi[column].AsSpan(start, count), steps._residuals.AsSpan(start, count), target);
        }
    }
}
