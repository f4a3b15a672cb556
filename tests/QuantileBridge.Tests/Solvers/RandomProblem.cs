namespace QuantileBridge.Tests.Solvers;

/// <summary>A quantile regression of a random shape, as awkward as real data: ties, rare dummies, outliers, uneven weights.</summary>
internal sealed class RandomProblem
{
    public RandomProblem(Draws draws, int rows, int mostLevels)
    {
        // One makes the outcome whole numbers, and two the regressors as well.
        int discreteness = draws.Pick(0, 0, 1, 2);
        int periods = draws.Pick(2, 3, 4, 10, 11, 200);
        Tau = draws.Pick(0.5, 0.5, 0.25, 0.1, 0.9, 0.01, draws.Uniform());
        Func<double>[] kinds =
        [
            () => draws.Below(2),
            () => draws.Below(5),
            () => draws.Uniform() < 0.02 ? 1 : 0,
            draws.Normal,
            () => Math.Exp(2 * draws.Normal()),
        ];
        Columns = new double[1 + draws.Below(6)][];
        for (int j = 0; j < Columns.Length; j++)
        {
            Func<double> kind = kinds[draws.Below(discreteness == 2 ? 3 : 5)];
            Columns[j] = Make.Column(rows, _ => kind());
        }

        bool balanced = draws.Pick(true, false);
        Effects = new double[draws.Pick(0, 1, 1, 2, 2, 3)][];
        for (int set = 0; set < Effects.Length; set++)
        {
            int levels = set == 0 ? Math.Max(rows / periods, 1) : 2 + draws.Below(mostLevels);
            int Balanced(int i) => set == 0 ? i / periods : (i + (set * i / periods)) % levels;
            Effects[set] = Make.Column(rows, i => balanced ? Balanced(i) : draws.Below(levels));
        }

        Func<double>? weight = draws.Pick<Func<double>?>(null, null, () => 1 + draws.Below(3), () => Math.Exp(3 * draws.Normal()));
        Weights = weight is null ? null : Make.Column(rows, _ => weight());
        Func<double> noise = draws.Pick(draws.Normal, draws.Cauchy, () => Math.Max(draws.Normal(), 0));
        double signal = draws.Pick(0, 0.3, 1);
        Y = Make.Column(rows, i => (signal * (Columns.Sum(x => x[i]) + Effects.Sum(set => set[i] % 3))) + noise());
        if (discreteness > 0) Y = Array.ConvertAll(Y, Math.Round);
    }

    public double Tau { get; }

    public double[] Y { get; }

    public double[][] Columns { get; }

    public double[][] Effects { get; init; }

    public double[]? Weights { get; }

    public string Formula
    {
        get
        {
            string terms = string.Join(" + ", Columns.Select((_, j) => $"x{j}"));
            string effects = string.Join(" + ", Effects.Select((_, s) => $"e{s}"));
            return Effects.Length == 0 ? $"y ~ {terms}" : $"y ~ {terms} | {effects}";
        }
    }

    public FitOptions Options => new() { Tau = [Tau], Weights = Weights is null ? null : "w" };

    /// <summary>Whether an error only says that the random problem has nothing to estimate.</summary>
    public static bool IsEmpty(InputException error) =>
        error.Message.StartsWith("No term is left", StringComparison.Ordinal)
        || error.Message.StartsWith("Every row is a singleton", StringComparison.Ordinal);

    public Table Table()
    {
        var table = new Table { { "y", Y } };
        foreach ((int j, double[] x) in Columns.Index()) table.Add($"x{j}", x);
        foreach ((int s, double[] set) in Effects.Index()) table.Add($"e{s}", set);
        return Weights is null ? table : table.Add("w", Weights);
    }

    public double Weight(int row) => Weights?[row] ?? 1;

    public double Loss(IEnumerable<double> fitted) =>
        fitted.Select((fit, i) => Weight(i) * (Y[i] - fit) * (Tau - (Y[i] < fit ? 1 : 0))).Sum();

    public double WeightedSum(IEnumerable<double> values) => values.Select((value, i) => Weight(i) * value).Sum();
}
