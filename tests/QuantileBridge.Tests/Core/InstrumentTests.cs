namespace QuantileBridge.Tests.Core;

/// <summary>The search for the IV estimate, and the sets around it.</summary>
internal sealed class InstrumentTests
{
    /// <summary>At a root the instruments explain nothing: adding them to the fit of y - d'delta does not lower the loss.</summary>
    [TestCase(90, 3, 240)]
    [TestCase(30, 1, 2400, Description = "Large samples are searched among the rows near the fit.")]
    public void TheInstrumentsExplainNothingAtTheEstimate(int seeds, int mostEndogenous, int leastRows) => Draws.ForSeeds(seeds, draws =>
    {
        int count = 1 + draws.Below(mostEndogenous);
        int rows = leastRows * (1 + draws.Below(8));
        bool binary = draws.Below(2) == 0;
        bool rounded = draws.Below(4) == 0;
        string effects = draws.Pick("", " | id", " | id + year");
        Table data = Instrumented(draws, rows, count, binary, rounded);
        string Sum(string prefix) => string.Join(" + ", Enumerable.Range(0, count).Select(j => prefix + j));
        string tau = "tau=" + draws.Pick("0.25", "0.5", "0.613");

        FitResult fit = data.Fit(Estimator.IvQr, $"y ~ x{effects} | {Sum("d")} ~ {Sum("w")}", tau, "vcov=none");
        Assert.That(fit.Quantiles[0].Converged, $"converged, with {count} endogenous, binary {binary}, rounded {rounded}{effects}");

        double[] net = data.Numbers("y");
        for (int j = 0; j < count; j++)
        {
            double slope = fit[$"d{j}"].Estimate;
            net = [.. net.Zip(data.Numbers($"d{j}"), (y, d) => y - (slope * d))];
        }

        FitResult withInstruments = data.With("y", net).Fit(Estimator.Qr, $"y ~ x + {Sum("w")}{effects}", tau, "vcov=none");
        double unrestricted = withInstruments.Quantiles[0].Objective!.Value;
        Assert.That(fit.Quantiles[0].Objective, Is.EqualTo(unrestricted).Within(1e-9 * unrestricted));
    });

    [Test]
    public void AVariableThatInstrumentsItselfGivesQuantileRegression()
    {
        Table data = Make.Panel(80, 7);
        FitResult instrumented = data.With("same", data.Numbers("d")).Fit(Estimator.IvQr, "y ~ x | id | d ~ same", "tau=0.3");
        FitResult plain = data.Fit(Estimator.Qr, "y ~ d + x | id", "tau=0.3");
        Assert.That(instrumented.Estimates(), Is.EqualTo(plain.Estimates()).Within(1e-10));
        Assert.That(instrumented.Errors(), Is.EqualTo(plain.Errors()).Within(1e-10));
    }

    [Test]
    public void WithoutARootTheMinimiserIsFlagged()
    {
        // So few take the treatment that no effect of it can bring the two medians together.
        var draws = new Draws(2);
        var data = new Table
        {
            { "w", Make.Column(402, i => i % 2) },
            { "d", Make.Column(402, i => i % 20 == 1 ? 1 : 0) },
            { "y", Make.Column(402, i => (3 * (i % 2)) + draws.Normal()) },
        };
        FitResult fit = data.Fit(Estimator.IvQr, "y ~ 1 | d ~ w");
        Assert.That(fit.Quantiles[0].Converged, Is.False);
        Assert.That(fit.TextOf("no-root"), Does.Contain("closest is reported"));
        Assert.That(fit.ToString(), Does.Contain("(not converged)"));

        FitResult smoothed = data.Fit(Estimator.IvQr, "y ~ 1 | d ~ w", "method=smooth");
        Assert.That(smoothed.TextOf("root-not-found"), Does.Contain("no standard error"));
        Assert.That(smoothed.Errors(), Is.All.NaN);
    }

    [Test]
    public void SeveralRootsAreReported()
    {
        static bool HasSeveralRoots(int seed)
        {
            Table data = Make.Panel(100, 1, seed).With("idle", new Draws(seed + 100).Normals(100));
            return data.Fit(Estimator.IvQr, "y ~ x | d ~ idle").Codes().Contains("several-roots");
        }

        Assert.That(Enumerable.Range(0, 30).Count(HasSeveralRoots), Is.Positive);
        Assert.That(Make.Panel(500, 1).Fit(Estimator.IvQr, "y ~ x | d ~ w").Notes, Is.Empty);
    }

    [Test]
    public void AMinimumOnTheEdgeOfTheGridIsAWarningUnlessThatIsItsOnlyPoint()
    {
        Table data = Make.Panel(201, 1);
        Assert.That(data.Fit(Estimator.IvQr, "y ~ x | d ~ w", "grid=2:3:0.1").Codes(), Does.Contain("grid-edge"));
        Assert.That(data.Fit(Estimator.IvQr, "y ~ x | d ~ w", "grid=2:2:1").Notes, Is.Empty);
    }

    /// <summary>A fine grid, which shares nothing with the search for the set, must agree with it but for a sliver.</summary>
    [Test]
    public void TheSetIsWhereTheWaldStatisticIsLow()
    {
        HashSet<string> shapes = [];
        Draws.ForSeeds(32, draws =>
        {
            Table data = Make.Panel(43, 7, draws.Below(1 << 30));
            double strength = draws.Pick(1, 0.15, 0.1, 0.05, 0);
            data = data.With("z", [.. data.Numbers("w").Select(w => (strength * w) + draws.Normal())]);
            string formula = draws.Pick("y ~ x | d ~ z", "y ~ x | id | d ~ z");
            WeakIvSet set = data.Fit(Estimator.IvQr, formula, "weak-iv", "weak-iv-test=wald").WeakIvSets[0];
            string[] ranges = ["-4:6:0.02", "-5000:5000:100"];
            WaldPoint[] grid = [.. ranges.SelectMany(range => data.Fit(Estimator.IvQr, formula, "grid=" + range).GridProfile)];
            bool IsInSet(double delta) => set.Intervals.Any(piece => piece.Low <= delta && delta <= piece.High);
            int wrong = grid.Count(point => (point.Statistic < set.Critical) != IsInSet(point.Delta[0]));
            Assert.That(wrong, Is.LessThanOrEqualTo(3), Reports.TextReport.Pieces(set));
            shapes.Add(double.IsFinite(set.Intervals[0].Low) ? "bounded" : set.Intervals.Count == 1 ? "everything" : "pieces");
        });
        Assert.That(shapes, Is.EquivalentTo(new[] { "bounded", "everything", "pieces" }));
    }

    /// <summary>With strong instruments the projection is the Wald interval with the joint critical value, 5.99.</summary>
    [Test]
    public void WithTwoEndogenousVariablesEachGetsTheProjection([Values(Estimator.Ols, Estimator.IvQr)] Estimator estimator)
    {
        Table data = Make.Panel(1500, 1);
        double[] z = [.. data.Numbers("x").Zip(data.Numbers("w"), (x, w) => x + w)];
        FitResult fit = data.With("z", z).Fit(estimator, "y ~ 1 | d + x ~ w + z", "weak-iv");
        int percent = estimator == Estimator.Ols ? 2 : 30;
        foreach (WeakIvSet set in fit.WeakIvSets)
        {
            double halfWidth = (set.Intervals[^1].High - set.Intervals[0].Low) / 2;
            Assert.That(halfWidth / fit[set.Term].StandardError, Is.EqualTo(Math.Sqrt(5.99)).Within(percent).Percent);
        }

        Assert.That(fit.WeakIvSets.Select(set => set.Term), Is.EqualTo(new[] { "d", "x" }));
    }

    /// <summary>Endogenous variables d0, d1... with slopes of one, each with its instrument w0, w1...</summary>
    private static Table Instrumented(Draws draws, int rows, int count, bool binary, bool rounded)
    {
        double[] u = draws.Normals(rows);
        double[] y = [.. u];
        var data = new Table
        {
            { "x", Make.Column(rows, _ => rounded ? draws.Below(3) : draws.Normal()) },
            { "id", Make.Column(rows, i => i / 12) },
            { "year", Make.Column(rows, i => i % 12) },
        };
        for (int j = 0; j < count; j++)
        {
            double[] w = Make.Column(rows, _ => binary ? draws.Below(2) : draws.Normal());
            double TakeUp(int i) => w[i] > 0 && (0.3 * u[i]) + draws.Normal() > -1 ? 1 : 0;
            double Dose(int i) => w[i] + (0.5 * u[i]) + (0.5 * draws.Normal());
            double[] d = Make.Column(rows, binary ? TakeUp : Dose);
            data = data.Add($"w{j}", w).Add($"d{j}", d);
            y = [.. y.Zip(d, (sum, value) => sum + value)];
        }

        return data.With("y", rounded ? Array.ConvertAll(y, value => Math.Round(4 * value)) : y);
    }
}
