namespace QuantileBridge.Testing;

/// <summary>Inputs for tests.</summary>
internal static class Make
{
    public static double[] Column(int count, Func<int, double> value) => [.. Enumerable.Range(0, count).Select(value)];

    /// <summary>Options from settings such as "tau=0.25". A bare name switches an option on.</summary>
    public static FitOptions Options(params string[] settings)
    {
        var options = new FitOptions();
        foreach (string setting in settings)
        {
            string[] parts = setting.Split('=', 2);
            options = options.With(parts[0], parts.Length == 2 ? parts[1] : "true");
        }

        return options;
    }

    /// <summary>A panel after Harding and Lamarche: d is endogenous and correlated with the unit effect, and its slope is one.</summary>
    public static Table Panel(int units, int periods, long seed = 1)
    {
        var draws = new Draws(seed);
        int n = units * periods;
        double[] effect = draws.Normals(units);
        double[] u = draws.Normals(n);
        double[] w = Column(n, i => effect[i / periods] + draws.Normal());
        double[] x = draws.Normals(n);
        double[] d = Column(n, i => w[i] + (0.8 * u[i]) + (0.6 * draws.Normal()));
        return new Table
        {
            { "y", Column(n, i => d[i] + (0.5 * x[i]) + effect[i / periods] + u[i]) },
            { "d", d },
            { "x", x },
            { "w", w },
            { "w2", Column(n, i => (0.3 * d[i]) - (0.24 * u[i]) + draws.Normal()) },
            { "id", Column(n, i => i / periods) },
            { "year", Column(n, i => 2000 + (i % periods)) },
            { "region", Enumerable.Range(0, n).Select(i => "ABCD"[draws.Below(4)].ToString()) },
            { "weight", Column(n, _ => 0.5 + draws.Uniform()) },
            { "count", Column(n, _ => 1 + draws.Below(3)) },
        };
    }
}
