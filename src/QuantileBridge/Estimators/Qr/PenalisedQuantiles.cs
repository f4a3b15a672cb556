using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;
using QuantileBridge.Solvers;

namespace QuantileBridge.Estimators.Qr;

/// <summary>
/// Koenker's (2004) penalised fixed effects: minimise the mean over taus of the check losses, plus lambda * sum |effect|.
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
    private readonly int[] _starts = sample.Effects.UnitStart!;

    private int Units => _starts.Length - 1;

    public Estimate Run(Estimate? near)
    {
        if (((long)sample.Length * _taus.Count * _taus.Count * design.Width) > MostCells || _taus.Count * design.Width > Limits.Columns)
            throw new InputException($"With 'penalty' the taus are fitted jointly, which takes rows * terms * taus^2 numbers; the limits are {Words.Count(MostCells)} of them and {Words.Count(Limits.Columns)} coefficients, so ask for fewer taus.");
        if (context.Options.Penalty == 0) context.Report(Note.Info("zero-penalty", "With a penalty of zero, the intercepts and any term that is constant within units are set only by making the effects as small as they can be."));
        else context.Report(Note.Info("penalty-bias", "The penalty shrinks the effects, which biases the slope of any term that correlates with them; the intervals do not reflect that."));
        double[] start = [.. _taus.SelectMany((tau, t) => near is not null && near.Features.SequenceEqual(design.Reported)
            ? design.Coordinates(design.FromReport(near.Equations[t].Coefficients, design.Shift))
            : QuantileSolver.Solve(new QuantileProblem(Regressors.Pooled(sample.Length, design.Psi), design.Y, sample.Weights, tau), null, context.Workers).Coefficients)];
        QuantileProblem problem = Stack();
        Vertex vertex = QuantileSolver.Solve(problem, Dense.Scale(start, 1 / Math.Sqrt(_taus.Count)), context.Workers);
        if (vertex.Tied) context.Report(Note.Info("tied-solution", "The solution may be tied: other coefficients can fit equally well, and one of them is reported."));

        double[] residuals = vertex.Point.Residuals, signs = [.. vertex.Point.Duals.Select((dual, row) => dual / problem.Weight(row))];
        double zero = Simplex.ZeroTolerance * problem.Magnitude(vertex.Coefficients);
        foreach (ref double residual in residuals.AsSpan()) residual = Math.Abs(residual) <= zero ? 0 : residual;
        int[] codes = [.. Enumerable.Range(0, Units).SelectMany(unit => Enumerable.Repeat(unit, First(unit + 1) - First(unit)))];
        QuantileModel.Centre(codes, Units, residuals, signs, 0.5);
        double[][] effects = [[.. Enumerable.Range(0, Units).Select(unit => 0 - residuals[First(unit + 1) - 1])]];
        return new Estimate(design, design.Reported, [.. _taus.Select((tau, t) =>
        {
            double[] own = [.. sample.Effects.Sets[0].Codes.Select((unit, row) => residuals[Place(unit, row, t)])];
            double[] coordinates = Dense.Scale(vertex.Coefficients[(t * design.Width)..((t + 1) * design.Width)], Math.Sqrt(_taus.Count));
            return new Equation(Block.Quantile, tau, design.Report(design.Restore(coordinates), design.Shift), new StoredRows(design.Outcome, own, effects))
            {
                Objective = Kernels.CheckLoss(own, sample.Weights, tau),
            };
        })]);
    }

    /// <summary>Where a unit's rows begin in the stacked problem.</summary>
    private int First(int unit) => (_starts[unit] * _taus.Count) + unit;

    private int Place(int unit, int row, int tau) => First(unit) + (tau * (_starts[unit + 1] - _starts[unit])) + row - _starts[unit];

    private QuantileProblem Stack()
    {
        int rows = First(Units), width = design.Width;
        double[][] columns = Dense.Zeros(_taus.Count * width, rows);
        double[] y = new double[rows], weights = new double[rows], tilts = new double[rows], unitPull = new double[Units], pull = new double[columns.Length];

        // A penalty too small to move the fit still picks the smallest of the effects that fit equally well.
        double lambda = Math.Max(context.Options.Penalty!.Value, 1e-7 * sample.TotalWeight / sample.Length), root = Math.Sqrt(_taus.Count);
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
                    (y[place], weights[place]) = (design.Y[row], (sample.Weights?[row] ?? 1) / _taus.Count);
                    unitPull[unit] += tilts[place] = weights[place] * (_taus[t] - 0.5);
                    for (int j = 0; j < width; j++) columns[(t * width) + j][place] = root * design.Psi[j][row];
                }
            }

            weights[First(unit + 1) - 1] = 2 * Math.Min(lambda * (sample.Copies?[_starts[unit]] ?? 1), total);
        }

        var x = new Regressors(rows, columns, [.. Enumerable.Range(0, Units + 1).Select(First)], [], [.. columns.Select(_ => 1.0)]);
        x.AddRows(pull, 0, tilts);
        return new QuantileProblem(x, y, weights, 0.5) { Pull = pull, UnitPull = unitPull };
    }
}
