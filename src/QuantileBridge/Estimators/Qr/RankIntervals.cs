using MathNet.Numerics.Distributions;
using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Solvers;

namespace QuantileBridge.Estimators.Qr;

/// <summary>
/// One term's interval by inverting the rank test for identically distributed errors (Koenker 1994), as quantreg does. The
/// statistic is a step function of the trial value. It is the slope of a convex loss, so it rises on each side of the estimate,
/// and bisection finds the step at which it passes the critical value.
/// </summary>
internal sealed class RankIntervals
{
    /// <summary>On a breakpoint the statistic has many values. Steps by an irrational share miss those of rounded data.</summary>
    private const double Golden = 0.6180339887498949;

    private readonly Design _design;
    private readonly Workers _workers;

    /// <summary>The term's residual on the others, with a mean square of one.</summary>
    private readonly double[] _own;

    private readonly Regressors _others;

    /// <summary>How far the term's coefficient moves when that on <see cref="_own"/> moves by one.</summary>
    private readonly double _length;

    private RankIntervals(Design design, double[] gradient, Workers workers)
    {
        double[] Along(double[] direction)
        {
            var column = new double[design.Sample.Length];
            Columns.AddCombination(column, 1, design.Psi, direction, workers);
            return column;
        }

        _design = design;
        _workers = workers;
        _length = Dense.Norm(gradient);
        double[] unit = Dense.Scale(gradient, 1 / _length);
        _own = Along(unit);
        _others = Regressors.Pooled(_own.Length, Array.ConvertAll(Subspace.Complement([unit], unit.Length), Along));
    }

    public static Estimate AddTo(Estimate estimate, FitContext context)
    {
        Design design = estimate.Design;
        double freedom = design.Sample.Observations - design.Width;
        if (freedom < 1) return estimate;

        double critical = StudentT.InvCDF(0, 1, freedom, (1 + context.Options.Confidence) / 2);
        double[][] gradients = design.ReportJacobian();
        Stretch[][] byTerm = context.Map("rank intervals", design.Width, design.Sample.Length, (term, workers) =>
        {
            var search = new RankIntervals(design, gradients[term], workers);
            return estimate.Equations.Select(equation => search.Around(equation, critical)).ToArray();
        });
        Equation WithIntervals(Equation equation, int t) => equation with { Reaches = Array.ConvertAll(byTerm, own => own[t]) };
        return estimate with { Equations = [.. estimate.Equations.Select(WithIntervals)] };
    }

    private Stretch Around(Equation equation, double critical)
    {
        double below = Reach(equation, Dense.Scale(_own, -1), critical);
        double above = Reach(equation, _own, critical);
        return new Stretch(-_length * below, _length * above);
    }

    /// <summary>How far the coefficient on a column can rise. The limit lies on the line between two breakpoints.</summary>
    private double Reach(Equation equation, double[] column, double critical)
    {
        double first = Math.PI * QuantileProblem.TypicalSize(equation.Rows.Residuals()) / Math.Sqrt(_design.Sample.Observations);
        var inside = new Step(Low: 0, High: 0, Statistic: 0);
        Step outside = StepAt(first, equation, column);
        while (outside.Statistic < critical)
        {
            if (outside.High > 1e15 * first) return double.PositiveInfinity;
            inside = outside;
            outside = StepAt(inside.High * (2 + Golden), equation, column);
        }

        while (outside.Low - inside.High > (1e-10 * outside.Low) + (1e-11 * first))
        {
            Step middle = StepAt(inside.High + (Golden * (outside.Low - inside.High)), equation, column);
            if (middle.Statistic < critical) inside = middle;
            else outside = middle;
        }

        // With ties the basis can change while the statistic does not. Where it does so depends on the order of the rows.
        while (inside.Low > 1e-7 * first && StepAt(inside.Low - (1e-7 * first), equation, column) is var earlier
            && Math.Abs(earlier.Statistic - inside.Statistic) < 1e-9)
        {
            inside = inside with { Low = earlier.Low };
        }

        double share = (critical - inside.Statistic) / (outside.Statistic - inside.Statistic);
        return inside.Low + (share * (outside.Low - inside.Low));
    }

    /// <summary>Fits the other terms with this one held at a distance from its estimate.</summary>
    private Step StepAt(double distance, Equation equation, double[] column)
    {
        double tau = equation.Tau!.Value;
        double[] y = Dense.Add(equation.Rows.Residuals(), -distance, column);
        var problem = new QuantileProblem(_others, y, _design.Sample.Weights, tau);
        Vertex vertex = QuantileSolver.Solve(problem, new double[_others.Width], _workers);
        double variance = tau * (1 - tau) * Columns.SumOfSquares(column, _design.Sample.VarianceWeights());
        double statistic = -Kernels.Dot(column, vertex.Point.Duals) / Math.Sqrt(variance);

        // The basis holds until a residual reaches zero. The rates of the rows in it are rounding error.
        double[] rates = Columns.Subtract(column, _others.Dense, vertex.Response(column), _workers);
        double low = 0;
        double high = double.PositiveInfinity;
        for (int i = 0; i < rates.Length; i++)
        {
            if (Math.Abs(rates[i]) < 1e-9) continue;
            double crossing = distance + (vertex.Point.Residuals[i] / rates[i]);
            bool liesAhead = vertex.Point.Duals[i] > 0 == rates[i] > 0;
            if (liesAhead) high = Math.Min(high, Math.Max(crossing, distance));
            else low = Math.Max(low, Math.Min(crossing, distance));
        }

        _workers.Scratch.Return(rates);
        vertex.Point.Release(_workers);
        return new Step(low, high, statistic);
    }

    /// <summary>The distances from the estimate over which one basis is optimal, and the statistic there.</summary>
    private readonly record struct Step(double Low, double High, double Statistic);
}
