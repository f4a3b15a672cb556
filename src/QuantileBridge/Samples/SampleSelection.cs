using System.Numerics.Tensors;
using QuantileBridge.Formulas;
using QuantileBridge.Tables;

namespace QuantileBridge.Samples;

/// <summary>Decides which rows a fit uses, and reports every row that it leaves out.</summary>
internal static class SampleSelection
{
    public static Sample Select(Frame frame, Formula formula, FitContext context)
    {
        FitOptions options = context.Options;
        Name[] clusters = [.. (options.Cluster ?? []).Select(name => new Name(name))];
        Name[] time = options.Time is null ? [] : [new Name(options.Time)];
        int[] rows = UsableRows(frame, [.. formula.Variables, .. clusters, .. time], context);

        Grouping[] effects = [.. formula.Effects.Select(frame.Levels)];
        Grouping LevelsOf(Name cluster)
        {
            int same = formula.Effects.ToList().FindIndex(effect => effect.Variables is [Name only] && only.Column == cluster.Column);
            return same < 0 ? frame[cluster].Levels() : effects[same];
        }

        Grouping[] clusterLevels = Array.ConvertAll(clusters, LevelsOf);
        double[]?[] slopes = SlopesOf(frame, formula, rows);
        ReadOnlySpan<double> weights = WeightsOf(frame, options);
        var sample = new Sample(frame.Table.RowCount, rows, weights, options.HasFrequencies, effects, clusterLevels, slopes);
        FlatTrends.Report(sample.Effects, formula, context);
        return sample;
    }

    /// <summary>The variable of each set of trends, if its squares on the given rows neither overflow nor vanish.</summary>
    public static double[]?[] SlopesOf(Frame frame, Formula formula, int[] rows)
    {
        foreach (Slope slope in formula.Slopes)
        {
            double[] values = Numerics.Columns.Gather(frame.Numbers(slope), rows);
            Limits.CheckSize(slope.Variable.Text, TensorPrimitives.MaxMagnitude<double>(values));
        }

        return frame.Slopes(formula.Effects);
    }

    public static void RequireTwoClusters(Sample sample, FitOptions options)
    {
        foreach ((string name, Grouping cluster) in (options.Cluster ?? []).Zip(sample.Clusters))
        {
            if (cluster.Count >= 2) continue;
            throw new InputException($"{Words.Quote(name)} has a single cluster in the sample, and clustered errors need at least two.");
        }
    }

    /// <summary>The column of weights; empty when there is none.</summary>
    public static ReadOnlySpan<double> WeightsOf(Frame frame, FitOptions options) =>
        options.Weights is null ? default : frame.Numbers(new Name(options.Weights));

    /// <summary>The rows that have every variable and a positive weight.</summary>
    public static int[] UsableRows(Frame frame, IEnumerable<Expression> needed, FitContext context)
    {
        string? weight = context.Options.Weights;
        Expression[] variables = [.. (weight is null ? needed : needed.Append(new Name(weight))).DistinctBy(variable => variable.Text)];
        Column[] columns = Array.ConvertAll(variables, variable => frame[variable]);
        int length = frame.Table.RowCount;
        if (length == 0) throw Empty("The data have no rows.");

        // Most columns are wholly finite, and need no closer look.
        bool[] isClean = context.Workers.Map(columns.Length, length / 100, (j, _) =>
            columns[j] is NumericColumn && TensorPrimitives.IsFiniteAll(columns[j].Numbers("").Span));
        Expression[] doubtful = [.. variables.Where((_, j) => !isClean[j])];

        var unusable = new bool[length];
        FlagMissing(frame, doubtful, unusable, context);
        if (weight is not null) FlagZeroWeights(WeightsOf(frame, context.Options), weight, unusable, context);

        var rows = new int[unusable.AsSpan().Count(false)];
        for (int i = 0, next = 0; i < length; i++)
        {
            if (!unusable[i]) rows[next++] = i;
        }

        foreach (Expression variable in doubtful.Where(variable => frame[variable] is NumericColumn))
            CheckFinite(frame.Numbers(variable), variable.Text, rows);
        return rows;
    }

    private static InputException Empty(string message) => new(message) { Fault = Fault.EmptySample };

    private static void FlagMissing(Frame frame, Expression[] variables, bool[] unusable, FitContext context)
    {
        List<string> names = [];
        List<string> counts = [];
        foreach (Expression variable in variables)
        {
            int count = frame[variable].FlagMissing(unusable);
            if (count == 0) continue;
            names.Add(variable.Text);
            counts.Add($"{Words.Printable(variable.Text)}: {Words.Count(count)}");
        }

        int incomplete = unusable.AsSpan().Count(true);
        if (incomplete == 0) return;
        if (incomplete == unusable.Length) throw Empty($"The sample is empty: every row has a missing value ({Words.List(counts)}).");
        string text = $"{Words.Count(incomplete, "row")} left out for missing values ({Words.List(counts)}).";
        context.Report(Note.Info("missing-values", text) with { Terms = names });
    }

    private static void CheckFinite(ReadOnlySpan<double> values, string name, int[] rows)
    {
        foreach (int row in rows)
        {
            if (!double.IsInfinity(values[row])) continue;
            throw new InputException($"{Words.Quote(name)} is infinite in row {row + 1} of the data; correct it or mark it as missing.");
        }
    }

    private static void FlagZeroWeights(ReadOnlySpan<double> weights, string name, bool[] unusable, FitContext context)
    {
        bool areFrequencies = context.Options.HasFrequencies;
        int zeros = 0;
        for (int i = 0; i < weights.Length; i++)
        {
            if (unusable[i]) continue;
            if (FaultOf(weights[i], areFrequencies) is { } fault)
            {
                string found = $"{Words.Quote(name)} is {Words.Number(weights[i])} in row {i + 1} of the data";
                throw new InputException($"Weights {fault}, but {found}.");
            }

            unusable[i] = weights[i] == 0;
            zeros += unusable[i] ? 1 : 0;
        }

        if (!unusable.Contains(false)) throw Empty($"The sample is empty: {Words.Quote(name)} gives every row the weight zero.");
        if (zeros == 0) return;
        context.Report(Note.Info("zero-weights", $"{Words.Count(zeros, "row")} left out for a weight of zero.") with { Terms = [name] });
    }

    private static string? FaultOf(double weight, bool isFrequency) => weight switch
    {
        < 0 => "cannot be negative",
        > 1e60 or (> 0 and < 1e-60) => "must lie between 1e-60 and 1e60",
        _ when isFrequency && (weight > 1e12 || !double.IsInteger(weight)) => "must be whole numbers up to 1e12 when they are frequencies",
        _ => null,
    };
}
