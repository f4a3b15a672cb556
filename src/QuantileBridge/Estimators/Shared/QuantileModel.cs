using QuantileBridge.Designs;
using QuantileBridge.Effects;
using QuantileBridge.Numerics;
using QuantileBridge.Solvers;

namespace QuantileBridge.Estimators;

/// <summary>The fit of a quantile regression at one tau.</summary>
/// <param name="Tau">The quantile.</param>
/// <param name="Solution">The solver's coefficients: coordinates, then the further levels.</param>
/// <param name="Residuals">Exactly zero on the rows that the fit passes through.</param>
/// <param name="Duals">The duals that prove it optimal.</param>
/// <param name="Effects">The effects that go with the partialled-out columns.</param>
internal sealed record QuantileFit(double Tau, double[] Solution, double[] Residuals, OptimalDuals Duals, double[][] Effects)
{
    /// <summary>A fit whose signs are known.</summary>
    public QuantileFit(double tau, double[] solution, double[] residuals, double[] signs, double[][] effects)
        : this(tau, solution, residuals, new OptimalDuals(signs), effects)
    {
    }

    /// <inheritdoc cref="OptimalDuals.Signs"/>
    public double[] Signs => Places is null ? Duals.Signs : Columns.Gather<double>(Duals.Signs, Places);

    /// <summary>When the solver had the rows in another order, the place of each among the duals.</summary>
    public int[]? Places { get; init; }

    /// <inheritdoc cref="Optimum.HasFreeLevels"/>
    public bool HasFreeLevels { get; init; }

    /// <summary>Whether other slopes fit equally well.</summary>
    public bool Tied { get; init; }

    /// <summary>The number of rows that lie on the fit beyond those that determine it.</summary>
    public int SpareZeros { get; init; }

    /// <summary>Gives up the array of the signs for reuse, without working them out.</summary>
    public void ReleaseSigns(Workers workers) => Duals.Release(workers);
}

/// <summary>A design made ready for the quantile solver.</summary>
internal sealed class QuantileModel
{
    // A design with sparse factors is solved as another, so its own columns are seldom asked for.
    private readonly Lazy<Regressors> _regressors;
    private readonly Lazy<TieRule> _tieRule;

    public QuantileModel(Design design, Workers workers)
    {
        Design = design;
        Effects = new EffectCoding(design.Effects, design.Sample.Length, workers);
        _regressors = new(() => Effects.Regressors(design.Psi));
        _tieRule = new(() => new TieRule(Regressors, design.Sample.Weights));
    }

    public Design Design { get; }

    public EffectCoding Effects { get; }

    /// <summary>Psi and the effects.</summary>
    public Regressors Regressors => _regressors.Value;

    public TieRule TieRule => _tieRule.Value;

    /// <summary>The solver's coefficients from coordinates alone. The effects are orthogonal to those, and start from zero.</summary>
    public double[] StartAt(double[] coordinates)
    {
        int furtherLevels = Design.Parts is null ? Regressors.Width - Design.Width : Effects.Regressors([]).Width;
        return [.. coordinates, .. new double[furtherLevels]];
    }

    public QuantileProblem ProblemOf(double[] y, double tau) => new(Regressors, y, Design.Sample.Weights, tau);

    public Vertex Solve(double[] y, double tau, double[]? start, Workers workers) =>
        QuantileSolver.Solve(ProblemOf(y, tau), start, workers);

    /// <summary>The optimum that the tie rule chooses, which does not depend on the start.</summary>
    public QuantileFit Fit(double[] y, double tau, double[]? start, Workers workers) => Choose(Solve(y, tau, start, workers), workers);

    /// <summary>The same from any optimum.</summary>
    public QuantileFit Choose(Vertex vertex, Workers workers) => Complete(vertex.Point.Problem, TieRule.Choose(vertex, workers));

    /// <summary>Adds the effects to an optimum. One that could lie anywhere in an interval gets its midpoint.</summary>
    public QuantileFit Complete(QuantileProblem problem, Optimum optimum)
    {
        double[][] dense = problem.X.Dense;
        double[] solution = optimum.Coefficients;
        double SumOfEffects(int row)
        {
            double sum = problem.Y[row] - optimum.Residuals[row];
            for (int j = 0; j < dense.Length; j++) sum -= solution[j] * dense[j][row];
            return sum;
        }

        double[][] effects = Effects.Values(solution.AsSpan(dense.Length), SumOfEffects);
        for (int s = Design.Effects.PlainCount - 1; optimum.HasFreeLevels && s >= 0; s--)
            Kernels.AddScaled(effects[s], 1, optimum.Centre(Design.Effects.Sets[s].Codes, effects[s].Length));

        // The midpoint is the usual definition of a sample quantile, and needs no note.
        bool bareSample = Design.HasIntercept && Design.Width == 1;
        return new QuantileFit(problem.Tau, solution, optimum.Residuals, optimum.Duals, effects)
        {
            Tied = optimum.Tied && !bareSample,
            HasFreeLevels = optimum.HasFreeLevels,
            SpareZeros = optimum.SpareZeros,
        };
    }
}
