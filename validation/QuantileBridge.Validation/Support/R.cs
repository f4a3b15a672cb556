namespace QuantileBridge.Validation.Support;

/// <summary>The suite's one R session, with the reference implementations loaded.</summary>
internal static class R
{
    private static readonly string[] Sources =
        ["data.R", "quantile.R", "ivqr.R", "moments.R", "grouped.R", "real-data.R", "outside.R"];

    private static readonly Lazy<IRSession> Session = new(() =>
    {
#if RDOTNET
        var session = new RDotNetSession();
#else
        var session = new RscriptSession();
#endif
        foreach (string file in Sources) session.Texts($"source({Text(Places.InRepository("validation/R/" + file))}); ''");
        return session;
    });

    public static string Description =>
        Session.IsValueCreated ? $"{Texts("R.version.string")[0]}, reached through {Session.Value.Name}" : "R was not used";

    public static string[] Texts(string code) => Session.Value.Texts(code);

    public static double[] Numbers(string code) => Session.Value.Numbers(code);

    public static void Run(string code) => Texts(code + "; ''");

    public static bool Has(string package) => Numbers($"requireNamespace('{package}', quietly = TRUE)")[0] == 1;

    /// <summary>Packages with their versions.</summary>
    public static string Packages(params string[] names) => string.Join(", ", names.Select(name => $"{name} {Version(name)}"));

    /// <summary>Makes a data frame <c>d</c> in R and returns the same data as a table.</summary>
    public static Table Data(string code, string name = "d")
    {
        var table = new Table();
        foreach (string column in Texts($"{name} <- {code}; names({name})"))
        {
            string values = $"{name}[['{column}']]";
            if (Numbers($"is.numeric({values})")[0] == 1)
            {
                table.Add(column, Numbers(values));
                continue;
            }

            int[] codes = Array.ConvertAll(Numbers($"factor({values})"), code => double.IsNaN(code) ? -1 : (int)code - 1);
            table.Add(column, codes, Texts($"levels(factor({values}))"));
        }

        return table;
    }

    public static string Vector(IEnumerable<double> values) => $"c({string.Join(", ", values.Select(Words.Exact))})";

    public static void Assign(string name, IEnumerable<double> values) => Run($"{name} <- {Vector(values)}");

    /// <summary>A literal for any text, such as a path with backslashes.</summary>
    public static string Text(string text) => $"r\"---({text})---\"";

    /// <summary>A character vector, which may be empty.</summary>
    public static string Names(IEnumerable<string> names) => $"as.character(c({string.Join(", ", names.Select(Text))}))";

    public static void Close()
    {
        if (Session.IsValueCreated) Session.Value.Dispose();
    }

    private static string Version(string package) => Texts($"format(packageVersion('{package}'))")[0];
}
