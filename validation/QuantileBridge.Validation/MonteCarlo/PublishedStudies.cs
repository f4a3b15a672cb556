using QuantileBridge.Reports;

namespace QuantileBridge.Validation.MonteCarlo;

/// <summary>The Monte Carlo studies of the three papers. docs/validation.md states the designs.</summary>
[Category("MonteCarlo")]
internal sealed class PublishedStudies
{
    private const int Draws = 2000;

    /// <summary>
    /// We could not find how many draws Harding and Lamarche made. Their FE bias at N = 100 is 0.008 from the design's exact 0.4,
    /// which is under three standard errors at 100 draws and eight at 1,000.
    /// </summary>
    private const int PaperDraws = 100;

    private static readonly TableColumn[] TableOne =
    [
        new("OLS", Estimator.Ols, HasEffects: false, HasInstrument: false),
        new("FE", Estimator.Ols, HasEffects: true, HasInstrument: false),
        new("IV", Estimator.Ols, HasEffects: false, HasInstrument: true),
        new("QR", Estimator.Qr, HasEffects: false, HasInstrument: false),
        new("FEQR", Estimator.Qr, HasEffects: true, HasInstrument: false),
        new("IVQR", Estimator.IvQr, HasEffects: false, HasInstrument: true),
        new("IVFEQR", Estimator.IvQr, HasEffects: true, HasInstrument: true),
    ];

    /// <summary>Each row of Table 1: the bias, then the RMSE, of OLS, FE, IV, QR, FEQR, IVQR and IVFEQR.</summary>
    [TestCase(0, 100, 5, .4101, .4126, .3922, .3930, -.0073, .0776, .4139, .4173, .3922, .3936, -.0080, .0906, -.0008, .0611)]
    [TestCase(0, 250, 12, .3899, .3907, .4000, .4001, -.0006, .0439, .3919, .3930, .3999, .4001, -.0018, .0471, -.0012, .0242)]
    [TestCase(0.5, 100, 5, .6966, .6985, .3922, .3930, .2686, .2816, .6994, .7019, .3922, .3936, .2638, .2813, -.0008, .0611)]
    [TestCase(0.5, 250, 12, .6654, .6661, .4000, .4001, .2782, .2824, .6647, .6655, .3999, .4001, .2774, .2827, -.0012, .0242)]
    public void HardingAndLamarche(double lambda, int units, int periods, params double[] printed)
    {
        double[][] errors = Numerics.Dense.Transpose(Simulation.Run(Draws, draws =>
        {
            Table data = Panel(draws, lambda, units, periods);
            double ErrorOf(TableColumn column) => data.Fit(column.Estimator, column.Formula, "vcov=none", "threads=1")["d"].Estimate - 1;
            return Array.ConvertAll(TableOne, ErrorOf);
        }));
        using IDisposable all = Assert.EnterMultipleScope();
        foreach ((int j, TableColumn column) in TableOne.Index())
        {
            string name = $"Harding and Lamarche, lambda {Words.Exact(lambda)}, N {units}, T {periods}, {column.Name}";
            if (!column.HasEffects)
            {
                // The pooled columns do not follow from the printed design, so they are held to its own large-sample bias,
                // with an allowance for the term of order 1 / N.
                double bias = column.HasInstrument ? lambda * (1 + (1.0 / periods)) / 2 : (0.8 + (lambda * (1 + (2.0 / periods)))) / 3;
                string paper = $"{Layout.Fixed(printed[2 * j], 4)} ({Layout.Fixed(printed[(2 * j) + 1], 4)})";
                string ours = Layout.Fixed(Math.Sqrt(errors[j].Average(e => e * e)), 4);
                string reference = $"the design's formula; the paper prints {paper}, and our RMSE is {ours}";
                Simulation.Mean(name + ": bias", reference, bias, errors[j], double.PositiveInfinity, Math.Abs(bias) / units);
                continue;
            }

            Simulation.Mean(name + ": bias", "Table 1", printed[2 * j], errors[j], PaperDraws, 5e-5);
            Simulation.RootMeanSquare(name + ": RMSE", "Table 1", printed[(2 * j) + 1], errors[j], PaperDraws, 5e-5);
        }
    }

    /// <summary>Each row: the bias and standard deviation at 0.25, with the jackknife, and at 0.75; then the coverage at the two.</summary>
    [TestCase(1000, .092, .172, .014, .189, -.010, .310, .928, .904)]
    [TestCase(4000, .026, .084, .003, .087, .003, .151, .932, .936)]
    public void RiosAvilaSilesAndCanavireBacarreza(int rows, params double[] printed)
    {
        Coefficient[][] fits = Simulation.Run(Draws, draws =>
        {
            Table data = CrossedEffects(draws, rows);
            FitResult plain = data.FitOnce(Estimator.MmQr, "y ~ x | a + b", "tau=0.25,0.75", "threads=1");
            FitResult corrected = data.Fit(Estimator.MmQr, "y ~ x | a + b", "tau=0.25", "jackknife", "vcov=none", "threads=1");
            return new[] { plain["x", 0.25], corrected["x"], plain["x", 0.75] };
        });
        using IDisposable all = Assert.EnterMultipleScope();
        foreach ((int j, string column) in ((string[])["tau 0.25", "tau 0.25, jackknife", "tau 0.75"]).Index())
        {
            string name = $"Rios-Avila et al., n {rows}, {column}";
            double truth = MathNet.Numerics.Distributions.ChiSquared.InvCDF(5, j < 2 ? 0.25 : 0.75) / 5;
            double[] errors = Array.ConvertAll(fits, fit => fit[j].Estimate - truth);
            Simulation.Mean(name + ": bias", "the paper", printed[2 * j], errors, 5000, 5e-4);
            Simulation.Deviation(name + ": standard deviation", "the paper", printed[(2 * j) + 1], errors, 5000, 5e-4);
            if (j == 1) continue;

            double mean = fits.Average(fit => fit[j].Estimate);
            double[] covered = Array.ConvertAll(fits, fit => fit[j].Covers(mean) ? 1.0 : 0);
            Simulation.Mean(name + ": coverage of the mean estimate", "the paper", printed[6 + (j / 2)], covered, 5000, 5e-4);
        }
    }

    /// <summary>Each row: the bias, standard deviation and coverage at 0.1, 0.5 and 0.9.</summary>
    [TestCase(25, .006, .456, .953, -.003, .366, .949, -.009, .234, .952)]
    [TestCase(200, -.004, .162, .950, -.004, .136, .951, -.007, .095, .955)]
    public void ChetverikovLarsenAndPalmer(int size, params double[] printed)
    {
        const int groups = 200;
        Coefficient[][] fits = Simulation.Run(Draws, draws =>
        {
            Table data = Groups(draws, groups, size);
            FitResult fit = data.FitOnce(Estimator.GroupQr, "y ~ 1 | x ~ w", "group=g", "micro=z", "tau=0.1,0.5,0.9", "threads=1");
            return fit.Coefficients.Where(coefficient => coefficient.Term == "x").ToArray();
        });
        using IDisposable all = Assert.EnterMultipleScope();
        foreach ((int j, double tau) in ((double[])[0.1, 0.5, 0.9]).Index())
        {
            string name = $"Grouped estimator, {groups} groups of {size}, tau {Words.Exact(tau)}";
            const string reference = "Melly and Pons";
            double[] errors = Array.ConvertAll(fits, fit => fit[j].Estimate - Math.Sqrt(tau));
            Simulation.Mean(name + ": bias", reference, printed[3 * j], errors, 10_000, 5e-4);
            Simulation.Deviation(name + ": standard deviation", reference, printed[(3 * j) + 1], errors, 10_000, 5e-4);
            double[] covered = Array.ConvertAll(fits, fit => fit[j].Covers(Math.Sqrt(tau)) ? 1.0 : 0);
            Simulation.Mean(name + ": coverage", reference, printed[(3 * j) + 2], covered, 10_000, 5e-4);
        }
    }

    private static Table Panel(Draws draws, double lambda, int units, int periods)
    {
        int n = units * periods;
        double[] mu = Make.Column(units, _ => draws.ChiSquared(3));
        double[] theta = draws.Normals(units);
        double[] u = draws.Normals(n);
        double[] x = Make.Column(n, i => mu[i / periods] + draws.ChiSquared(3));
        double[] w = Make.Column(n, i => theta[i / periods] + draws.Normal());
        double[] d = Make.Column(n, i => w[i] + (0.8 * u[i]) + (0.6 * draws.Normal()));
        double[] effect = [.. d.Chunk(periods).Select(unit => (lambda * unit.Average()) + draws.Normal())];
        double[] y = Make.Column(n, i => d[i] + (0.5 * x[i]) + effect[i / periods] + u[i]);
        return new Table { { "id", Make.Column(n, i => i / periods) }, { "x", x }, { "w", w }, { "d", d }, { "y", y } };
    }

    private static Table CrossedEffects(Draws draws, int rows)
    {
        double[] first = Make.Column(50, _ => draws.ChiSquared(1));
        double[] second = Make.Column(50, _ => draws.ChiSquared(1));
        double[] a = Make.Column(rows, _ => draws.Below(50));
        double[] b = Make.Column(rows, _ => draws.Below(50));
        double[] effect = Make.Column(rows, i => first[(int)a[i]] + second[(int)b[i]]);
        double[] x = Make.Column(rows, i => 0.5 * (draws.ChiSquared(1) + (0.5 * effect[i])));
        double[] y = Make.Column(rows, i => effect[i] + x[i] + ((2 + x[i] + effect[i]) * ((draws.ChiSquared(5) / 5) - 1)));
        return new Table { { "a", a }, { "b", b }, { "x", x }, { "y", y } };
    }

    private static Table Groups(Draws draws, int groups, int size)
    {
        double Positive(int _) => Math.Exp(0.25 * draws.Normal());
        double[] eta = Make.Column(groups, _ => draws.Uniform());
        double[] w = Make.Column(groups, Positive);
        double[] x = Make.Column(groups, g => w[g] + eta[g] + Positive(g));
        double[] z = Make.Column(groups * size, Positive);
        double Outcome(int i, double u) => ((z[i] + x[i / size]) * Math.Sqrt(u)) + (u * eta[i / size]);
        double[] Each(Func<int, double> value) => Make.Column(z.Length, value);
        return new Table
        {
            { "g", Each(i => i / size) },
            { "z", z },
            { "x", Each(i => x[i / size]) },
            { "w", Each(i => w[i / size]) },
            { "y", Each(i => Outcome(i, draws.Uniform())) },
        };
    }

    private sealed record TableColumn(string Name, Estimator Estimator, bool HasEffects, bool HasInstrument)
    {
        private string Effects => HasEffects ? " | id" : "";

        public string Formula => HasInstrument ? $"y ~ x{Effects} | d ~ w" : $"y ~ d + x{Effects}";
    }
}
