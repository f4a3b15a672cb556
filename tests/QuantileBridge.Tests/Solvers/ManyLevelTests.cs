using QuantileBridge.Designs;
using QuantileBridge.Estimators;
using QuantileBridge.Formulas;
using QuantileBridge.Numerics;
using QuantileBridge.Samples;
using QuantileBridge.Solvers;

namespace QuantileBridge.Tests.Solvers;

/// <summary>Workers and firms, with too many firms for any dense matrix of them.</summary>
internal sealed class ManyLevelTests
{
    private const int Periods = 5;

    public enum Graph
    {
        Random,
        Chain,
        Islands,
        FewMovers,
        WithYears,
        WithJobs,
        Nested,
    }

    [Test]
    public void TheLossMeetsItsDualBound([Values] Graph graph) =>
        Draws.ForSeeds(1, draws => OptimalityTests.Certify(Problem(draws, graph, workers: 1500, firms: 500)));

    [Test]
    public void ThereIsNoLimitOnTheLevels() => OptimalityTests.Certify(Problem(new Draws(1), Graph.Random, workers: 12_000, firms: 7000));

    [Test]
    public void EstimatesAndErrorsDependOnTheValuesAlone([Values] Graph graph) => Draws.ForSeeds(1, draws =>
    {
        RandomProblem problem = Problem(draws, graph, workers: 1200, firms: 400);
        Table data = problem.Table();
        Table other = data.Take(Disguise.Permutation(data.RowCount, draws)).Renamed(draws, problem.Effects.Select((_, s) => $"e{s}"));
        FitOptions options = problem.Options with { Cluster = ["e1"] };
        FitResult fit = new Model(Estimator.Qr, problem.Formula, options with { Threads = 1 }).Fit(data);
        FitResult refit = new Model(Estimator.Qr, problem.Formula, options).Fit(other);
        Assert.That(Disguise.Distance(refit.Estimates(), fit.Estimates()), Is.LessThan(1e-8));
        Assert.That(Disguise.Distance(refit.Errors(), fit.Errors()), Is.LessThan(1e-8));
    });

    /// <summary>Each trial after the first pivots on from the last basis, on the rows near the fit.</summary>
    [Test]
    public void AnInstrumentExplainsNothingAtTheRoot([Values(0.5, 0.3)] double tau)
    {
        var draws = new Draws(5);
        Table data = Make.Panel(1500, 8).With("firm", Make.Column(12_000, _ => draws.Below(400)));
        FitResult fit = data.Fit(Estimator.IvQr, "y ~ x | id + firm | d ~ w", $"tau={tau}", "weak-iv=true");
        double delta = fit.Estimates()[0];
        double OnInstrument(double effect)
        {
            Table net = data.With("y", Dense.Add(data.Numbers("y"), -effect, data.Numbers("d")));
            return net.Fit(Estimator.Qr, "y ~ w + x | id + firm", $"tau={tau}", "vcov=none").Estimates()[0];
        }

        Assert.That(OnInstrument(delta), Is.Zero.Within(1e-9));
        (double low, double high) = fit.WeakIvSets.Single().Intervals.Single(piece => piece.Low < delta && delta < piece.High);
        Assert.That(high - low, Is.EqualTo(2 * 1.96 * fit.Errors()[0]).Within(30).Percent);
    }

    /// <summary>The two searches share only the walls: one is a dual active-set method, the other an interior point method.</summary>
    [Test]
    public void BothSearchesOfAFaceFindTheSamePoint() => Draws.ForSeeds(300, draws =>
    {
        var problem = new RandomProblem(draws, 30 + draws.Below(draws.Pick(40, 800)), 12);
        if (problem.Effects.Length < 2 || TrySolve(problem) is not { } vertex || vertex.FlatSlots().Count == 0) return;
        AssertSearchesAgree(vertex, movesDense: true);
    });

    /// <summary>With the slopes held, the search reads only the nearest rows of each spell. Few movers make those few.</summary>
    [Test]
    public void TheNearestRowsOfEachSpellHoldEveryWall()
    {
        Vertex Solved(int seed) => TrySolve(Problem(new Draws(seed), Graph.FewMovers, workers: 800, firms: 120))!;
        bool HasOnlyLevelsTied(Vertex vertex) => vertex.FlatSlots().Count > 0 && !vertex.MayBeTied(..vertex.Point.Problem.X.Dense.Length);
        Vertex[] vertices = [.. Enumerable.Range(1, 20).Select(Solved).Where(HasOnlyLevelsTied)];
        Assert.That(vertices, Has.Length.AtLeast(3));
        foreach (Vertex vertex in vertices) AssertSearchesAgree(vertex, movesDense: false);
    }

    /// <summary>The variance projects on the effects with kernel weights, which span many orders of magnitude.</summary>
    [Test]
    public void WeightedLeastSquaresRecoversAnExactFit([Values] Graph graph, [Values(0, 3)] double spread)
    {
        var draws = new Draws(2);
        Regressors x = TrySolve(Problem(draws, graph, workers: 1200, firms: 450))!.Point.Problem.X;
        double[] weights = Make.Column(x.Rows, _ => Math.Exp(spread * draws.Normal()));
        double[] truth = draws.Normals(x.Width);
        double[] unitEffects = draws.Normals(x.Units);
        double[] expected = Make.Column(x.Rows, row => unitEffects[x.UnitOf(row)]);
        x.AddProduct(expected, 1, 0, truth);

        var equations = new NormalEquations(x, new Workers(1, default));
        equations.Factor(weights, 1e-15);
        double[] fitted = [.. expected.Zip(weights, (value, weight) => value * weight)];
        equations.Solve(fitted);
        Assert.That(fitted, Is.EqualTo(expected).Within(1e-6));
    }

    public static Vertex? TrySolve(RandomProblem problem)
    {
        var model = new Model(Estimator.Qr, problem.Formula, problem.Options);
        FitContext context = model.NewContext(null, default);
        var frame = new Frame(problem.Table());
        Sample sample = SampleSelection.Select(frame, model.Parsed, context);
        try
        {
            Design design = Design.Build(new Encoding(model.Parsed, frame, sample.Rows), frame, sample, context);
            return new QuantileModel(design, context.Workers).Solve(design.Y, problem.Tau, null, context.Workers);
        }
        catch (InputException error) when (RandomProblem.IsEmpty(error))
        {
            return null;
        }
    }

    private static void AssertSearchesAgree(Vertex vertex, bool movesDense)
    {
        var workers = new Workers(1, default);
        Iterate point = vertex.Point;
        _ = new TiedRows(vertex, point.Residuals, workers);
        var distance = new FitDistance(point.Problem.X, point.Problem.Weights);
        var walls = new FaceWalls(point, point.Residuals);
        double[] pull = distance.PullToLeastSquares(point, workers);

        var small = new SmallFace(walls, point.Residuals, vertex.FlatSlots().ConvertAll(vertex.Direction), distance, workers);
        var large = new LargeFace(walls, point.Residuals, distance, movesDense, workers);
        Assert.That(large.Nearest(pull), Is.EqualTo(small.Nearest(pull)).Within(1e-8));
    }

    private static RandomProblem Problem(Draws draws, Graph graph, int workers, int firms)
    {
        int rows = Periods * workers;
        double[] Spells(int levels)
        {
            double[] homes = Make.Column(workers, _ => draws.Below(levels));
            double Elsewhere(double home) => graph switch
            {
                Graph.Chain => Math.Min(home + 1 + draws.Below(2), levels - 1),
                Graph.Islands => (Math.Floor(home / 20) * 20) + draws.Below(20),
                _ => draws.Below(levels),
            };
            double moving = graph == Graph.FewMovers ? 0.08 : 0.3;
            return Make.Column(rows, i => draws.Uniform() < moving ? Elsewhere(homes[i / Periods]) : homes[i / Periods]);
        }

        double[] firm = Spells(firms);
        double[][] others = graph switch
        {
            Graph.WithYears => [Make.Column(rows, i => i % Periods)],
            Graph.WithJobs => [Spells(firms / 2)],
            Graph.Nested => [Make.Column(rows, i => (2 * firm[i]) + (i % Periods / 3))],
            _ => [],
        };
        return new RandomProblem(draws, rows, 4) { Effects = [Make.Column(rows, i => i / Periods), firm, .. others] };
    }
}
