using System.Numerics.Tensors;
using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;

namespace QuantileBridge.Estimators;

/// <summary>Fits a split design, whose effects are so many times as noisy as those of the whole units.</summary>
internal delegate Estimate SplitFitter(Design split, double noiseRatio, FitContext quiet);

/// <summary>
/// The split-panel jackknife (Dhaene and Jochmans 2015). The bias is proportional to the noise in the effects, so the model is
/// fitted again with an effect for each half of a unit, and the line through the two estimates is followed to no noise at all.
/// With independent errors and balanced halves, that is twice the estimate less the split one.
/// </summary>
internal sealed class Jackknife
{
    /// <summary>One random halving adds noise of half a standard error, and the mean of this many a tenth.</summary>
    private const int RandomHalvings = 24;

    /// <summary>In a bootstrap draw that noise adds to the variance, by a few percent with this many.</summary>
    private const int RandomHalvingsInDraw = 4;

    private readonly Specification _specification;
    private readonly FitContext _context;
    private readonly Panel _panel;
    private readonly double[] _residuals;
    private readonly Halvings _halvings;
    private readonly double _noise;
    private readonly double _noiseRatio;
    private readonly double _periods;

    /// <summary>Plans the halves of a design's units.</summary>
    /// <param name="specification">The model.</param>
    /// <param name="design">Its design on the whole units.</param>
    /// <param name="residuals">Those of least squares on that design.</param>
    /// <param name="context">The options and threads.</param>
    /// <param name="scorePersistence">The serial correlation of what the estimator averages, given that of the errors.</param>
    public Jackknife(
        Specification specification,
        Design design,
        double[] residuals,
        FitContext context,
        Func<double, double> scorePersistence)
    {
        _specification = specification;
        _context = context;
        _panel = new Panel(specification, design.Sample, context.Options.Time);
        JackknifeDiagnostics.ReportLengths(_panel, context);
        _residuals = residuals;
        _halvings = new Halvings(_panel, context.IsRefit ? RandomHalvingsInDraw : RandomHalvings, context.Options.RandomSeed);

        // Random halves are as alike as independent errors would make them.
        var noise = new EffectNoise(_panel, _halvings[0], residuals);
        double persistence = _panel.Period is null ? 0 : noise.Persistence();
        JackknifeDiagnostics.ReportPersistence(_panel, persistence, context);

        double ofScores = scorePersistence(persistence);
        _periods = 1 / noise.OfWholes(persistence: 0);
        _noise = noise.OfWholes(persistence);
        _noiseRatio = noise.OfHalves(ofScores) / noise.OfWholes(ofScores);
    }

    /// <summary>The standard error of a unit's mean, in standard deviations of the within residuals.</summary>
    public double RelativeEffectError => Math.Sqrt(_noise / (1 - _noise));

    public Estimate Correct(Estimate whole, SplitFitter fitSplit)
    {
        int count = whole.Coefficients.Length;
        PooledInfluence? influence = whole.Influence is null ? null : new PooledInfluence(_panel.Sample, _panel.Units, count);
        var correction = new double[count];
        var pull = new double[count];

        // How far the line goes on beyond the whole estimate, for each halving.
        double reach = 1 / (_noiseRatio - 1) / _halvings.Count;
        for (int index = 0; index < _halvings.Count; index++)
        {
            Estimate split = FitSplit(_halvings[index], fitSplit);
            double[] gaps = Dense.Add(whole.Coefficients, -1, whole.CoefficientsIn(split));
            double[] reaches = Array.ConvertAll(gaps, gap => double.IsFinite(gap) ? reach : 0);
            for (int j = 0; j < count; j++) correction[j] += reaches[j] == 0 ? 0 : reach * gaps[j];
            Kernels.AddScaled(pull, 1, reaches);
            influence?.Add(split.Influence!, PositionsOf(whole, split), Dense.Scale(reaches, -1), _context.Workers);
        }

        influence?.Add(whole.Influence!, [.. Enumerable.Range(0, count)], Array.ConvertAll(pull, total => 1 + total), _context.Workers);
        JackknifeDiagnostics.ReportUncorrected(whole, j => pull[j] < 0.9 * reach * _halvings.Count, _context);

        int terms = whole.Features.Length;
        Equation Corrected(Equation equation, int e) => Move(whole.Design, equation, correction[(e * terms)..((e + 1) * terms)]);
        return whole with
        {
            Equations = [.. whole.Equations.Select(Corrected)],
            Influence = influence?.Finish(),
            Allowances = _context.IsRefit ? [] : RemainingBias.Of(whole, correction, _residuals, _noise, _periods, _context.Workers),
            ImpliedClusters = influence is not null && _panel.Sample.Clusters.Length == 0 ? _panel.Units : null,
        };
    }

    /// <summary>The position of each coefficient of the whole estimate among those of a split one.</summary>
    private static int[] PositionsOf(Estimate whole, Estimate split)
    {
        int[] terms = whole.PositionsIn(split);
        return [.. whole.Equations.SelectMany((_, e) => terms.Select(term => (e * split.Features.Length) + term))];
    }

    private Estimate FitSplit(double[] shares, SplitFitter fitSplit)
    {
        try
        {
            FitContext quiet = _context.Quiet();
            return fitSplit(_specification.BuildDesign(_panel.Split(shares), quiet), _noiseRatio, quiet);
        }
        catch (QuantileBridgeException error)
        {
            throw new EstimationException(
                "The jackknife could not fit the model with an effect for each half of a unit, which needs regressors and "
                + $"instruments that vary within the halves. {error.Message}");
        }
    }

    /// <summary>Changes an equation's coefficients, with the effects and residuals that go with the new ones.</summary>
    private Equation Move(Design design, Equation equation, double[] change)
    {
        double[] corrected = Dense.Add(equation.Coefficients, 1, change);
        Equation moved = equation with { Coefficients = corrected, Uncorrected = equation.Coefficients };
        if (_context.IsRefit) return moved;

        bool hasIntercept = change.Length > design.Width;
        double[] slopes = design.FromReport(hasIntercept ? change[1..] : change, 0);
        double[] residuals = Columns.Subtract(equation.Rows.Residuals(), design.Phi, design.Coordinates(slopes), _context.Workers);

        // The units keep their levels, but for the part of the change that an intercept carries.
        double intercept = hasIntercept ? change[0] : 0;
        double level = hasIntercept ? intercept + Kernels.Dot(design.Means, slopes) : 0;
        TensorPrimitives.Subtract(residuals, level, residuals);
        double[][] effects = Array.ConvertAll(equation.Rows.Effects(), set => Columns.Copy(set));
        return moved with
        {
            ErrorQuantile = null,
            Rows = new StoredRows(equation.Rows.Outcome, residuals, design.RestoreEffects(effects, slopes, level - intercept)),
            Objective = equation.Tau is { } tau ? Kernels.CheckLoss(residuals, design.Sample.Weights, tau) : null,
        };
    }
}
