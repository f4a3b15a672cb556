using QuantileBridge.Designs;
using QuantileBridge.Numerics;
using QuantileBridge.Solvers;

namespace QuantileBridge.Estimators.IvQr;

/// <summary>
/// Solves the inner step at one delta after another. A root search takes ever smaller steps, which move few rows across the fit,
/// so it is enough to solve on the rows near the last fit, or to pivot on from its basis. Every solution is checked on all rows:
/// nothing here affects the result, only how soon it is reached.
/// </summary>
internal sealed class NearbyInverse
{
    /// <summary>The largest share of the rows that is worth solving by itself.</summary>
    private const double MostShare = 0.15;

    /// <summary>The rows to keep for each one that a move is expected to cross.</summary>
    private const double Margin = 4;

    /// <summary>Up to this many crossings, the last basis is a better start than predicted coefficients.</summary>
    private const double FewCrossings = 8;

    private readonly Regressors _x;
    private readonly Design _design;
    private readonly double _tau;
    private readonly Workers _workers;
    private readonly double[][] _endogenous;
    private readonly WarmStarts _starts;

    /// <summary>How far a unit of each coordinate moves a typical residual: the size of d, less w^ if that is a regressor.</summary>
    private readonly double[] _unexplained;

    /// <summary>The rough distance between neighbouring residuals near the fit.</summary>
    private double _spacing;
    private double[] _at = [];
    private Vertex? _latest;
    private NearFit? _near;

    /// <param name="design">The design.</param>
    /// <param name="x">Its regressors and effects, with w^ or without.</param>
    /// <param name="tau">The quantile.</param>
    /// <param name="start">The coefficients of a similar IV fit.</param>
    /// <param name="workers">The threads to use.</param>
    public NearbyInverse(Design design, Regressors x, double tau, double[]? start, Workers workers)
    {
        bool hasInstruments = x.Dense.Length > design.ExogenousCount;
        _x = x;
        _design = design;
        _tau = tau;
        _workers = workers;
        _endogenous = _design.Phi[_design.Endogenous];
        _starts = new WarmStarts(hasInstruments ? _design.Endogenous : ..0, start);
        _unexplained = [.. _endogenous.Select((d, j) => TypicalDistance(d, hasInstruments ? x.Dense[design.ExogenousCount + j] : null))];
    }

    /// <summary>The derivative of the latest solution as each endogenous column is added to the outcome.</summary>
    public double[][] Responses { get; private set; } = [];

    /// <summary>Beside a start afresh with the interior point method, even many pivots are cheap.</summary>
    private double MostPivots => _x.HasManyLevels ? 700 : _x.Width > QuantileSolver.MostSimplexCoefficients ? _x.Width / 4.0 : FewCrossings;

    /// <summary>y - d'delta, as a column from the scratch space.</summary>
    public double[] Outcome(double[] at) => Columns.Subtract(_design.Y, _endogenous, at, _workers);

    /// <summary>A solution that holds until the next call.</summary>
    public Vertex Solve(double[] at)
    {
        if (_latest is not null && _at.SequenceEqual(at)) return _latest;
        double[]? start = _starts.Predict(at, _spacing);
        _latest = (_latest is null ? null : FromLatest(_latest, at, start!)) ?? Afresh(at, start);
        _at = at;
        Responses = Array.ConvertAll(_endogenous, _latest.Response);
        _starts.Add(at, _latest.Coefficients, Responses);
        return _latest;
    }

    /// <summary>A solution whose arrays become the caller's.</summary>
    public Vertex Take(double[] at)
    {
        Vertex vertex = Solve(at);
        _latest = null;
        _near = null;
        return vertex;
    }

    /// <summary>From a thin sample. The floor allows for a rare difference that the sample misses.</summary>
    private static double TypicalDistance(double[] a, double[]? b)
    {
        double squares = 0;
        int count = 0;
        for (int i = 0; i < a.Length; i += (a.Length / 128) + 1, count++) squares += Math.Pow(a[i] - (b?[i] ?? 0), 2);
        return Math.Max(Math.Sqrt(squares / count), 0.01);
    }

    private Vertex Afresh(double[] at, double[]? start)
    {
        if (_latest?.Point is { } stale)
        {
            stale.Release(_workers);
            _workers.Scratch.Return(stale.Problem.Y);
        }

        _latest = null;
        _near = null;
        Vertex vertex = QuantileSolver.Solve(new QuantileProblem(_x, Outcome(at), _design.Sample.Weights, _tau), start, _workers);
        _spacing = 2 * QuantileProblem.TypicalSize(vertex.Point.Residuals) / _design.Sample.Length;
        return vertex;
    }

    /// <summary>Null when the move is too long for the latest solution to help.</summary>
    private Vertex? FromLatest(Vertex latest, double[] at, double[] start)
    {
        double crossings = Crossings(_at, at);
        if (crossings > MostPivots && _x.HasManyLevels) return null;
        if (_near is not null && Share(Crossings(_near.Centre, at)) > 1.5 * _near.Share) _near = null;
        if (_near is null && Share(crossings) <= MostShare && QuantileSolver.Reduce(latest, Share(crossings), _workers) is { } reduction)
        {
            double share = Math.Max(Share(crossings), QuantileSolver.LeastShare(_x));
            _near = new NearFit(reduction, _at, share) { Solution = _x.HasManyLevels ? reduction.Restrict(latest, _workers) : null };
        }

        if (_near is null && crossings > MostPivots) return null;

        double[] y = latest.Point.Problem.Y;
        _design.Y.CopyTo(y, 0);
        Columns.AddCombination(y, -1, _endogenous, at, _workers);
        return _near is null ? Simplex.Resume(latest, _workers) : OnNearRows(_near, start, crossings);
    }

    /// <summary>Solves on the near rows, taking in those set aside that turn out to cross. Null when too many do.</summary>
    private Vertex? OnNearRows(NearFit near, double[] start, double crossings)
    {
        near.Reduction.RefreshOutcome();
        Vertex? reduced = near.Solution is not null && (crossings <= FewCrossings || _x.HasManyLevels)
            ? Simplex.Resume(near.Solution, _workers)
            : QuantileSolver.TrySolve(near.Reduction.Problem, start, _workers);
        for (int round = 0; reduced is not null && round < 4; round++)
        {
            Vertex whole = near.Reduction.Expand(reduced, _workers);
            List<int> wrong = near.Reduction.Contradictions(_workers);
            if (wrong.Count == 0)
            {
                _near = near with { Solution = reduced };
                return whole;
            }

            if (wrong.Count > near.Reduction.Count / 4) break;
            near = near with { Reduction = near.Reduction.Including(wrong, _workers) };
            reduced = _x.HasManyLevels
                ? Simplex.Resume(near.Reduction.Restrict(whole, _workers), _workers)
                : QuantileSolver.TrySolve(near.Reduction.Problem, whole.Coefficients, _workers);
        }

        return null;
    }

    /// <summary>About how many rows change side between two points.</summary>
    private double Crossings(double[] from, double[] to)
    {
        double squares = 0;
        for (int j = 0; j < from.Length; j++) squares += Math.Pow((to[j] - from[j]) * _unexplained[j], 2);
        return Math.Sqrt(squares) / _spacing;
    }

    private double Share(double crossings) => Margin * crossings / _design.Sample.Length;

    /// <summary>The share of the rows that were nearest the fit at some centre.</summary>
    private sealed record NearFit(Reduction Reduction, double[] Centre, double Share)
    {
        /// <summary>The latest solution on those rows.</summary>
        public Vertex? Solution { get; init; }
    }
}
