using QuantileBridge.Designs;
using QuantileBridge.Inference;
using QuantileBridge.Numerics;
using QuantileBridge.Roots;
using QuantileBridge.Solvers;

namespace QuantileBridge.Estimators.IvQr;

/// <summary>
/// The inner step of IV quantile regression at one tau: the quantile regression of y - d'delta on (x, w^) and the effects.
/// It works in the design's coordinates, where delta is in units of the outcome and minus the coefficient on w^ has a slope
/// near one. Each fit starts from the nearest earlier one.
/// </summary>
internal sealed class InverseQuantile : IPiecewiseLinear
{
    /// <summary>The largest share of the rows that is worth searching by itself.</summary>
    private const double MostShare = 0.15;

    private readonly QuantileModel _model;
    private readonly Design _design;
    private readonly double _tau;
    private readonly Workers _workers;
    private readonly double[][] _endogenous;
    private readonly WarmStarts _starts;
    private (Trial Trial, Vertex Vertex)? _latest;

    public InverseQuantile(QuantileModel model, double tau, double[]? start, Workers workers)
    {
        (_model, _design, _tau, _starts, _workers) = (model, model.Design, tau, new WarmStarts(model.Design.Endogenous, start), workers);
        _endogenous = _design.Phi[_design.ExogenousCount..];
    }

    public double Noise { get; private set; }

    public double PieceWidth { get; private set; }

    public double Tolerance { get; private set; }

    /// <summary>Whether a tied fit without effects is to be the one that quantreg would give, as replicating a grid search needs.</summary>
    public bool BreaksTiesClassically { get; init; }

    /// <summary>The trial closest to a root so far.</summary>
    public Trial? Best { get; private set; }

    private Range Instruments => _design.Endogenous;

    public Trial Evaluate(double[] at)
    {
        (Trial trial, Vertex vertex) = Solve(at);
        if (Best is null)
        {
            double spread = QuantileProblem.TypicalSize(vertex.Point.Residuals), magnitude = vertex.Point.Problem.Magnitude(vertex.Coefficients) + Dense.Norm(at);
            spread = spread > 1e-10 * magnitude ? spread : 1e-3 * magnitude;
            (Noise, PieceWidth, Tolerance) = (2 * spread / Math.Sqrt(_design.Sample.Length), 2 * spread / _design.Sample.Length, 1e-13 * magnitude);
        }

        if (Best is null || trial.Size < Best.Size) Best = trial;
        return trial;
    }

    /// <summary>
    /// For one endogenous variable, evaluates a guess and goes on by searching among the rows near the fit, while that is much
    /// cheaper than fitting all rows. Returns the last trial on all rows, which is usually a root.
    /// </summary>
    public Trial Approach(double[] guess)
    {
        Trial trial = Evaluate(guess);
        (double[] d, double[] w) = (_endogenous[0], _design.Psi[^1]);
        int stride = (d.Length / 128) + 1;
        double unexplained = Math.Sqrt(Enumerable.Range(0, d.Length / stride).Average(i => Math.Pow(d[i * stride] - w[i * stride], 2)));

        // The residuals move by d - w^ per unit of the coordinate; this keeps about four rows for each one that a move would cross.
        double Share(double move) => 4 * move * unexplained / (PieceWidth * d.Length);
        if (!(Share(Noise) < MostShare)) return trial;
        for (int round = 0; round < 4 && trial.Size > Tolerance; round++)
        {
            double share = Share(trial.Size);
            double[]? next = share > MostShare ? Dense.Add(trial.At, -1, trial.Value) : NearbyRoot(share);
            if (next is null) break;
            trial = Evaluate(next);
        }

        return trial;
    }

    public double[] Outcome(double[] at) => Columns.Subtract(_design.Y, _endogenous, at, _workers);

    /// <summary>The completed fit at the given coordinates.</summary>
    public QuantileFit Fit(double[] at)
    {
        Vertex vertex = _latest is { } latest && latest.Trial.At.SequenceEqual(at) ? latest.Vertex : Solve(at).Vertex;
        _latest = null;
        QuantileFit fit = _model.Complete(vertex, _workers);
        _workers.Scratch.Return(vertex.Point.Problem.Y);
        return fit;
    }

    /// <summary>The Wald statistic of the coefficients on w^ under the given choice of variance; NaN when they have none.</summary>
    public double Wald(double[] at, FitOptions variance)
    {
        QuantileFit fit = Fit(at);
        QuantileScores scores = new QuantileSandwich(_model, variance).Scores(fit, _design.Psi, other => _model.Fit(Outcome(at), other, fit.Solution, _workers).Residuals, _workers);
        var influence = new QuantileInfluence(_design, [scores], Dense.Identity(_design.Width)[Instruments]);
        double statistic = WaldStatistic.OfZero(fit.Solution[Instruments], influence, variance, _design.Width, _workers);
        _workers.Scratch.Return(fit.Residuals);
        _workers.Scratch.Return(fit.Signs);
        return statistic;
    }

    /// <summary>The root that a share of the rows, those nearest the latest fit, proposes.</summary>
    private double[]? NearbyRoot(double share)
    {
        (Trial trial, Vertex vertex) = _latest!.Value;
        if (QuantileSolver.Reduce(vertex, share, _workers) is not { } reduction) return null;
        return new NearbyInverse(this, trial, reduction.Problem, reduction.Gather(_endogenous[0]), _starts, _workers).Root();
    }

    private (Trial Trial, Vertex Vertex) Solve(double[] at)
    {
        if (_latest?.Vertex.Point is { } stale)
        {
            stale.Release(_workers);
            _workers.Scratch.Return(stale.Problem.Y);
        }

        _latest = null;
        Vertex vertex = _model.Solve(Outcome(at), _tau, _starts.Predict(at, PieceWidth), _workers);
        if (vertex.Tied && BreaksTiesClassically && !_design.Effects.Any) vertex = SolveClassically(vertex.Point, at);
        _latest = (_starts.Add(at, vertex, _endogenous), vertex);
        return _latest.Value;
    }

    private Vertex SolveClassically(Iterate point, double[] at)
    {
        // The point at which the fit of y - d'delta on the original columns is zero.
        double[] origin = _design.Coordinates([.. Enumerable.Range(0, _design.ExogenousCount).Select(j => j == 0 && _design.HasIntercept ? -_design.Shift : 0), .. _design.EndogenousCoefficients(at)]);
        origin.AsSpan(Instruments).Clear();
        point.MoveTo(origin, _workers);
        return Simplex.SolveClassically(point, Array.ConvertAll(_design.ReportOrder, j => _design.Factor[j]), _workers) ?? throw QuantileSolver.Undetermined();
    }
}
