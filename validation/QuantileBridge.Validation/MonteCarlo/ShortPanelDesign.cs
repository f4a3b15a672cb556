using MathNet.Numerics.Distributions;

namespace QuantileBridge.Validation.MonteCarlo;

/// <summary>
/// A panel whose effects vary over the quantiles. For qr and mmqr, y = a + 0.5 x + (1 + 0.3 x) u with x chi-squared(3). For ivqr,
/// d = 1{w + 0.3 a + 0.5 z + 0.5 e &gt; 0} and y = a + 0.5 x + d + (1 + d) u. The error u has the rank of z, a normal AR(1).
/// </summary>
internal sealed record ShortPanelDesign(int Units, int Periods, double Tau)
{
    /// <summary>The spread of the logarithm of a skewed error, which gives it a skewness of 1.75.</summary>
    private const double LogSpread = 0.5;

    public double Persistence { get; init; }

    /// <summary>Whether u is log-normal.</summary>
    public bool IsSkewed { get; init; }

    /// <summary>Whether the units' spans vary evenly from 2 to about twice the mean, with one period in ten missing.</summary>
    public bool IsUnbalanced { get; init; }

    /// <summary>Whether there are period effects, which enter x, d and y.</summary>
    public bool IsTwoWay { get; init; }

    public double Truth(Estimator estimator)
    {
        double quantile = Error(Normal.InvCDF(0, 1, Tau));
        return estimator == Estimator.IvQr ? 1 + quantile : 0.5 + (0.3 * quantile);
    }

    public string Formula(Estimator estimator)
    {
        string effects = IsTwoWay ? "id + year" : "id";
        return estimator == Estimator.IvQr ? $"y ~ x | {effects} | d ~ w" : $"y ~ x | {effects}";
    }

    public Table Draw(Draws draws, Estimator estimator)
    {
        int longest = IsUnbalanced ? (int)Math.Round(2 * Periods / 0.9) - 2 : Periods;
        double[] shocks = IsTwoWay ? draws.Normals(longest) : new double[longest];
        List<Row> rows = [];
        for (int unit = 0; unit < Units; unit++)
        {
            double a = draws.Normal();
            double z = draws.Normal();
            int span = IsUnbalanced ? 2 + draws.Below(longest - 1) : Periods;
            int first = draws.Below(longest - span + 1);
            for (int year = first; year < first + span; year++)
            {
                z = (Persistence * z) + (Math.Sqrt(1 - (Persistence * Persistence)) * draws.Normal());
                if (IsUnbalanced && draws.Below(10) == 0) continue;
                double x = draws.ChiSquared(3) + Math.Abs(shocks[year]);
                double w = draws.Normal();
                double d = w + (0.3 * (a + shocks[year])) + (0.5 * z) + (0.5 * draws.Normal()) > 0 ? 1 : 0;
                double varying = estimator == Estimator.IvQr ? d + ((1 + d) * Error(z)) : (1 + (0.3 * x)) * Error(z);
                rows.Add(new Row(unit, year, x, w, d, Y: a + shocks[year] + (0.5 * x) + varying));
            }
        }

        double[] Column(Func<Row, double> value) => [.. rows.Select(value)];
        return new Table
        {
            { "id", Column(row => row.Unit) },
            { "year", Column(row => row.Year) },
            { "x", Column(row => row.X) },
            { "w", Column(row => row.W) },
            { "d", Column(row => row.D) },
            { "y", Column(row => row.Y) },
        };
    }

    public override string ToString()
    {
        string?[] parts =
        [
            $"N {Units}, T {Periods}, tau {Words.Exact(Tau)}",
            Persistence > 0 ? $"AR(1) {Words.Exact(Persistence)}" : null,
            IsSkewed ? "skewed" : null,
            IsUnbalanced ? "unbalanced" : null,
            IsTwoWay ? "two-way" : null,
        ];
        return string.Join(", ", parts.OfType<string>());
    }

    /// <summary>The error with the rank of a standard normal value. It has mean zero and variance one.</summary>
    private double Error(double z)
    {
        if (!IsSkewed) return z;
        double mean = Math.Exp(LogSpread * LogSpread / 2);
        return (Math.Exp(LogSpread * z) - mean) / (mean * Math.Sqrt((mean * mean) - 1));
    }

    private readonly record struct Row(int Unit, int Year, double X, double W, double D, double Y);
}
