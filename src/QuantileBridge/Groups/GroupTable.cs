using MathNet.Numerics.Distributions;
using QuantileBridge.Tables;

namespace QuantileBridge.Groups;

/// <summary>
/// The first stage's estimates, one row per group. Its public form is long, one row per group and tau, so that tables
/// from separate shards of the data can be saved and stacked.
/// </summary>
internal sealed class GroupTable
{
    public const string TauColumn = "tau";
    public const string EstimateColumn = "estimate";
    public const string ErrorColumn = "std_error";
    public const string LowColumn = "band_low";
    public const string HighColumn = "band_high";
    public const string MeanColumn = "mean_estimate";
    public const string SizeColumn = "group_size";
    public const string ReasonColumn = "left_out";
    public const string TargetColumn = "target";

    public static IReadOnlyList<string> OwnColumns { get; } =
        [TauColumn, EstimateColumn, ErrorColumn, LowColumn, HighColumn, MeanColumn, SizeColumn, ReasonColumn, TargetColumn];

    /// <summary>The group columns and the group-level columns.</summary>
    public required Table Groups { get; init; }

    /// <summary>The names of the group columns.</summary>
    public required IReadOnlyList<string> Keys { get; init; }

    public required IReadOnlyList<double> Taus { get; init; }

    /// <summary>By tau, then by group; NaN for a group that is left out.</summary>
    public required double[][] Estimates { get; init; }

    /// <summary>Their standard errors, if they were asked for.</summary>
    public required double[][]? Errors { get; init; }

    /// <summary>The least squares counterpart of each group's estimates.</summary>
    public required double[] Means { get; init; }

    /// <summary>The number of observations in each group.</summary>
    public required double[] Sizes { get; init; }

    /// <summary>Why a group has no estimate, or null.</summary>
    public required string?[] Reasons { get; init; }

    /// <summary>What the estimates are, in enough detail that shards which differ in it can be told apart.</summary>
    public required string Target { get; init; }

    public int Count => Sizes.Length;

    /// <summary>The column that holds an internal instrument.</summary>
    public static string InternalColumn(string name) => "internal_" + name;

    /// <summary>A group's name in messages: its value of each group column.</summary>
    public static Func<int, string> Names(Table table, IReadOnlyList<string> keys)
    {
        Lazy<Grouping[]> levels = new(() => [.. keys.Select(key => table[key].Levels())]);
        return row => string.Join(", ", keys.Zip(levels.Value, (key, level) => $"{key} = {level.Label(level.Codes[row])}"));
    }

    /// <summary>The long form. When the options ask for bands, it has ones that hold for all groups at once, at each tau.</summary>
    public Table ToLong(FitOptions options)
    {
        if (Groups.FirstOrDefault(OwnColumns.Contains) is { } taken)
            throw new InputException($"A first-stage table has a column {Words.Quote(taken)} of its own; rename the one in the data.");

        int[] groups = [.. Enumerable.Range(0, Count).SelectMany(group => Enumerable.Repeat(group, Taus.Count))];
        double[] Each(Func<int, int, double> value) => [.. groups.Select((group, row) => value(row % Taus.Count, group))];
        Table table = Groups.Take(groups);
        table.Add(TauColumn, Each((t, _) => Taus[t]));
        table.Add(EstimateColumn, Each((t, group) => Estimates[t][group]));
        if (Errors is not null) table.Add(ErrorColumn, Each((t, group) => Errors[t][group]));
        if (Errors is not null && options.Bands)
        {
            // The groups are independent, so each gets the level's G-th root.
            int fitted = Math.Max(Reasons.Count(reason => reason is null), 1);
            double critical = Normal.InvCDF(0, 1, (1 + Math.Pow(options.Confidence, 1.0 / fitted)) / 2);
            table.Add(LowColumn, Each((t, group) => Estimates[t][group] - (critical * Errors[t][group])));
            table.Add(HighColumn, Each((t, group) => Estimates[t][group] + (critical * Errors[t][group])));
        }

        table.Add(MeanColumn, Each((_, group) => Means[group]));
        table.Add(SizeColumn, Each((_, group) => Sizes[group]));
        table.Add(ReasonColumn, groups.Select(group => Reasons[group]));
        table.Add(TargetColumn, groups.Select(_ => Target));
        return table;
    }
}
