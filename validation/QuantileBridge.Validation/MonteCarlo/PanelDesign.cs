namespace QuantileBridge.Validation.MonteCarlo;

/// <summary>
/// y = effect + 0.5 x + (1 + Spread x) u, and d = Strength w + v. The slope on d is zero at every quantile, so every process
/// test but exogeneity has a true hypothesis; that one has when <see cref="Endogeneity"/>, the correlation of u and v, is zero.
/// </summary>
internal sealed record PanelDesign(int Units, int Periods)
{
    public double Spread { get; init; }

    /// <summary>The AR(1) coefficient of u and of w within units.</summary>
    public double Persistence { get; init; }

    public double Strength { get; init; } = 1;

    public double Endogeneity { get; init; } = 0.8;

    /// <summary>The share of the variance of u and of w that is common to a period.</summary>
    public double Common { get; init; }

    public override string ToString()
    {
        string?[] parts =
        [
            Periods == 1 ? $"{Units} rows" : $"N {Units}, T {Periods}",
            Spread > 0 ? "heteroskedastic" : null,
            Persistence > 0 ? $"AR(1) {Words.Exact(Persistence)}" : null,
            Strength < 1 ? "weak instrument" : null,
            Endogeneity == 0 ? "d exogenous" : null,
            Common > 0 ? "period shocks" : null,
        ];
        return string.Join(", ", parts.OfType<string>());
    }

    public double Slope(string term, double? tau) =>
        term == "d" ? 0 : 0.5 + (Spread * MathNet.Numerics.Distributions.Normal.InvCDF(0, 1, tau ?? 0.5));

    public Table Draw(Draws draws)
    {
        int n = Units * Periods;
        double[] effect = Periods == 1 ? new double[n] : draws.Normals(Units);
        double[] u = Series(draws);
        double[] w = Series(draws);
        double[] x = Make.Column(n, _ => draws.ChiSquared(3));
        double own = Math.Sqrt(1 - (Endogeneity * Endogeneity));
        double[] d = Make.Column(n, i => (Strength * w[i]) + effect[i / Periods] + (Endogeneity * u[i]) + (own * draws.Normal()));
        return new Table
        {
            { "id", Make.Column(n, i => i / Periods) },
            { "year", Make.Column(n, i => i % Periods) },
            { "x", x },
            { "w", w },
            { "d", d },
            { "y", Make.Column(n, i => effect[i / Periods] + (0.5 * x[i]) + ((1 + (Spread * x[i])) * u[i])) },
        };
    }

    /// <summary>Groups of <see cref="Periods"/> people, whose d, w and u are the group's.</summary>
    public Table DrawGroups(Draws draws)
    {
        Table groups = (this with { Periods = 1 }).Draw(draws).Take([.. Enumerable.Range(0, Units * Periods).Select(i => i / Periods)]);
        double[] age = draws.Normals(groups.RowCount);
        return groups.With("y", [.. groups.Numbers("y").Select((y, i) => y + age[i] + (3 * draws.Normal()))]).Add("age", age);
    }

    private double[] Series(Draws draws)
    {
        double[] values = draws.Normals(Units * Periods), shocks = draws.Normals(Periods);
        for (int i = 0; i < values.Length; i++)
        {
            if (i % Periods > 0) values[i] = (Persistence * values[i - 1]) + (Math.Sqrt(1 - (Persistence * Persistence)) * values[i]);
        }

        return [.. values.Select((value, i) => (Math.Sqrt(1 - Common) * value) + (Math.Sqrt(Common) * shocks[i % Periods]))];
    }
}
