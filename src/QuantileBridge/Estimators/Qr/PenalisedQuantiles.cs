using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;
using QuantileBridge.Solvers;

namespace QuantileBridge.Estimators.Qr;

/// <summary>
/// Koenker's (2004) penalised fixed effects: minimise the weighted mean over taus of the check losses, plus lambda * sum |effect|.
/// Since rho(u) = |u| / 2 + (tau - 1/2) u, that is one median regression with a linear term: on a copy of the rows for
/// each tau, and a row of zeros with weight 2 lambda for each unit.
/// </summary>
/// <param name="design">The design without effects, its rows sorted by unit.</param>
/// <param name="sample">The same rows with their effects.</param>
/// <param name="context">The options and threads.</param>
internal sealed class PenalisedQuantiles(Design design, Sample sample, FitContext context)
{
    private const long MostCells = 1_000_000_000;

    private readonly IReadOnlyList<double> _taus = context.Options.Taus;
    private readonly double[] _shares = SharesOf(context.Options);
    private readonly int[] _starts = sample.Effects.UnitStart!;

    private int Units => _starts.Length - 1;

    public Estimate Run(Estimate? near)
    {
        CheckSize();
        ReportPenalty();
        QuantileProblem problem = Stack();
        Vertex vertex = QuantileSolver.Solve(problem, Start(near), context.Workers);
        Optimum optimum = new TieRule(problem.X, problem.Weights).Choose(vertex, context.Workers);
        if (optimum.Tied)
        {
            context.Report(Note.Info(
                "tied-solution",
                "The solution is tied: other coefficients fit equally well, and the tie rule chooses among them."));
        }

        // A unit's last row has a zero outcome and no regressors, so its residual is minus the effect.
        double[][] effects = [[.. Enumerable.Range(0, Units).Select(unit => 0 - optimum.Residuals[First(unit + 1) - 1])]];
        Equation[] equations = [.. Enumerable.Range(0, _taus.Count).Select(t => EquationAt(t, optimum, effects))];
        if (!context.IsRefit) ReportMass(equations, optimum.SpareZeros);
        return new Estimate(design, design.Reported, equations);
    }

    private void ReportMass(Equation[] equations, int spareZeros)
    {
        bool IsAtPoint(double tau, int t) => FittedMass.Of(design, equations[t].Rows.Residuals(), spareZeros) == Mass.Point;
        context.ReportAt(_taus.Where(IsAtPoint), FittedMass.Warning);
    }

    /// <summary>Each tau's share of the loss.</summary>
    private static double[] SharesOf(FitOptions options)
    {
        double[] weights = [.. options.TauWeights ?? options.Taus.Select(_ => 1.0)];
        return Dense.Scale(weights, 1 / weights.Sum());
    }

    /// <summary>Each stacked column is zero outside its own tau's copy of the rows; this restores its weighted mean square.</summary>
    private double ColumnScale(int t) => Math.Sqrt(1 / _shares[t]);

    private void CheckSize()
    {
        long cells = (long)sample.Length * _taus.Count * _taus.Count * design.Width;
        if (cells <= MostCells && _taus.Count * design.Width <= Limits.Columns) return;
        throw new InputException(
            "With 'penalty' the taus are fitted jointly, which takes rows * terms * taus^2 numbers; the limits are "
            + $"{Words.Count(MostCells)} of them and {Words.Count(Limits.Columns)} coefficients, so ask for fewer taus.");
    }

    private void ReportPenalty() => context.Report(context.Options.Penalty == 0
        ? Note.Info(
            "zero-penalty",
            "With a penalty of zero, the intercepts and any term that is constant within units are set only by making the effects "
            + "as small as they can be.")
        : Note.Info(
            "penalty-bias",
            "The penalty shrinks the effects, which biases the slope of any term that correlates with them; "
            + "the intervals do not reflect that."));

    /// <summary>An earlier estimate of the same terms, or else the fit of each tau without effects.</summary>
    private double[] Start(Estimate? near)
    {
        bool startsNear = near is not null && near.Features.SequenceEqual(design.Reported);
        Regressors pooled = Regressors.Pooled(sample.Length, design.Psi);
        double[] StartAt(double tau, int t) => startsNear
            ? design.Coordinates(design.FromReport(near!.Equations[t].Coefficients, design.Shift))
            : QuantileSolver.Solve(new QuantileProblem(pooled, design.Y, sample.Weights, tau), null, context.Workers).Coefficients;
        return [.. _taus.SelectMany((tau, t) => Dense.Scale(StartAt(tau, t), 1 / ColumnScale(t)))];
    }

    private Equation EquationAt(int t, Optimum optimum, double[][] effects)
    {
        double[] residuals = [.. sample.Effects.Sets[0].Codes.Select((unit, row) => optimum.Residuals[Place(unit, row, t)])];
        double[] coordinates = Dense.Scale(optimum.Coefficients[(t * design.Width)..((t + 1) * design.Width)], ColumnScale(t));
        double[] coefficients = design.Report(design.Restore(coordinates), design.Shift);
        return new Equation(Block.Quantile, _taus[t], coefficients, new StoredRows(design.Outcome, residuals, effects))
        {
            Objective = Kernels.CheckLoss(residuals, sample.Weights, _taus[t]),
        };
    }

    /// <summary>Where a unit's rows begin in the stacked problem.</summary>
    private int First(int unit) => (_starts[unit] * _taus.Count) + unit;

    private int Place(int unit, int row, int tau) => First(unit) + (tau * (_starts[unit + 1] - _starts[unit])) + row - _starts[unit];

    private QuantileProblem Stack()
    {
        int rows = First(Units), width = design.Width;
        double[][] columns = Dense.Zeros(_taus.Count * width, rows);
        double[] y = new double[rows], weights = new double[rows], tilts = new double[rows];
        double[] unitPull = new double[Units], pull = new double[columns.Length];

        // A penalty too small to move the fit still picks the smallest of the effects that fit equally well.
        double lambda = Math.Max(context.Options.Penalty!.Value, 1e-7 * sample.TotalWeight / sample.Observations);
        for (int unit = 0; unit < Units; unit++)
        {
            // Beyond the unit's whole weight, more penalty changes nothing: its effect is zero.
            double total = 0;
            for (int row = _starts[unit]; row < _starts[unit + 1]; row++)
            {
                total += sample.Weights?[row] ?? 1;
                for (int t = 0; t < _taus.Count; t++)
                {
                    int place = Place(unit, row, t);
                    y[place] = design.Y[row];
                    weights[place] = (sample.Weights?[row] ?? 1) * _shares[t];
                    tilts[place] = weights[place] * (_taus[t] - 0.5);
                    unitPull[unit] += tilts[place];
                    for (int j = 0; j < width; j++) columns[(t * width) + j][place] = ColumnScale(t) * design.Psi[j][row];
                }
            }

            weights[First(unit + 1) - 1] = 2 * Math.Min(lambda * (sample.Copies?[_starts[unit]] ?? 1), total);
        }

        var x = new Regressors(rows, columns, [.. Enumerable.Range(0, Units + 1).Select(First)], [], [.. columns.Select(_ => 1.0)]);
        x.AddRows(pull, 0, tilts);
        return new QuantileProblem(x, y, weights, 0.5) { Pull = pull, UnitPull = unitPull };
    }
}
