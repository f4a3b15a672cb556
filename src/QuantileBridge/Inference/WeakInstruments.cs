using MathNet.Numerics.Distributions;
using QuantileBridge.Designs;
using QuantileBridge.Numerics;
using QuantileBridge.Solvers;

namespace QuantileBridge.Inference;

/// <summary>
/// Confidence sets by test inversion (Anderson and Rubin 1949; Chernozhukov and Hansen 2008): every delta at which the
/// instruments explain nothing significant. With several endogenous variables each gets the projection of the joint set.
/// </summary>
internal sealed class WeakInstruments(Estimate estimate, double? freedom, FitContext context)
{
    private readonly Design _design = estimate.Design;

    /// <summary>A set for each equation and endogenous variable; none unless the options ask for them.</summary>
    public WeakIvSet[] Run()
    {
        FitOptions options = context.Options;
        if (!options.WeakIv) return [];

        // Refitting a bootstrap at every trial value would take too long, so it gives way to the matching sandwich.
        FitOptions variance = options.Covariance == Vcov.Bootstrap ? options with { Vcov = options.Sandwich } : options;
        ReportMethod(variance);

        int count = _design.EndogenousCount;
        double level = options.Confidence;
        double critical = freedom is { } t ? count * FisherSnedecor.InvCDF(count, t, level) : ChiSquared.InvCDF(count, level);
        WeakIvSet[] sets = context.Map("weak-instrument sets", estimate.Equations.Count * count, _design.Sample.Length, (task, workers) =>
        {
            Equation equation = estimate.Equations[task / count];
            return Invert(equation, task % count, estimate.Inversion!(equation, variance, workers), critical, workers);
        });

        Warn(sets.Where(set => set.Profile.Any(point => double.IsNaN(point.Statistic))), Note.Warning(
            "weak-iv-untested",
            "Some trial values have no test statistic, for want of a variance; the weak-instrument sets include them."));
        Warn(sets.Where(set => set.Intervals.Count == 0), Note.Warning(
            "weak-iv-empty",
            "A weak-instrument set is empty: the instruments stay significant at every value of the coefficient."));
        return sets;
    }

    private void ReportMethod(FitOptions variance)
    {
        if (context.Options.Covariance == Vcov.Bootstrap)
        {
            string sandwich = variance.Cluster is null ? "robust" : "clustered";
            context.Report(Note.Info("weak-iv-variance", $"The weak-instrument sets use the {sandwich} variance, not the bootstrap."));
        }

        if (_design.EndogenousCount > 1)
        {
            context.Report(Note.Info(
                "weak-iv-projection",
                "With several endogenous variables each weak-instrument set is a numerical projection of the joint set, "
                + "which makes it conservative."));
        }

        if (_design.InstrumentCount > _design.EndogenousCount)
        {
            context.Report(Note.Info(
                "weak-iv-overidentified",
                "The weak-instrument sets combine the instruments as the first stage does; with more instruments than "
                + "endogenous variables, and weak ones, they can cover too rarely."));
        }
    }

    private void Warn(IEnumerable<WeakIvSet> sets, Note warning)
    {
        WeakIvSet[] concerned = [.. sets];
        if (concerned.Length == 0) return;
        double[] taus = [.. concerned.Select(set => set.Tau).OfType<double>().Distinct()];
        context.Report(warning with { Taus = taus, Terms = [.. concerned.Select(set => set.Term).Distinct()] });
    }

    private WeakIvSet Invert(Equation equation, int term, Func<double[], double> statistic, double critical, Workers workers)
    {
        // In the design's coordinates the estimate has errors of one size in every direction.
        double[] residuals = equation.Rows.Residuals();
        double spread = 1.5 * QuantileProblem.TypicalSize(residuals);
        double noise = spread / Math.Sqrt(_design.Sample.Observations);

        double[] delta = _design.EndogenousPart(equation.Coefficients);
        double[] gradient = [.. Dense.Identity(delta.Length).Select(axis => _design.EndogenousCoefficients(axis)[term])];
        double length = Dense.Norm(gradient);
        double[] along = Dense.Scale(gradient, 1 / length);
        var profile = new ProfiledStatistic(statistic, _design.EndogenousCoordinates(delta), along, noise, critical);

        // With a weak instrument the statistic turns within the range where y - d * delta changes from y to d, around least squares.
        var moved = new double[residuals.Length];
        Columns.AddCombination(moved, 1, _design.ObservedEndogenous, along, workers);
        double squares = Columns.SumOfSquares(moved, null);
        double turn = Kernels.Dot(moved, residuals) / squares;
        var scan = new LevelSet(profile.At, critical);
        scan.Search(noise, turn, spread / Math.Sqrt(squares / moved.Length));

        double Value(double offset) => delta[term] + (offset * length);
        IEnumerable<Stretch> pieces = scan.Intervals().Select(piece => new Stretch(Value(piece.Low), Value(piece.High)));
        IEnumerable<WaldPoint> points = scan.Points.Select(point => new WaldPoint(equation.Tau, [Value(point.Key)], point.Value));
        return new WeakIvSet(equation.Tau, _design.EndogenousNames[term], critical, pieces, points);
    }
}
