using QuantileBridge.Tables;
using static QuantileBridge.Groups.GroupTable;

namespace QuantileBridge.Groups;

/// <summary>Reads the long form of a first-stage table, and checks that the shards stacked in it belong together.</summary>
internal static class GroupTableReader
{
    public static GroupTable Read(Table table, FitOptions options)
    {
        if (!table.Has(TauColumn) || !table.Has(EstimateColumn))
            throw new InputException($"The second stage takes a first-stage table, with the columns '{TauColumn}' and '{EstimateColumn}'.");

        IReadOnlyList<string> keys = options.Group!;
        Grouping groups = Grouping.Combine(keys.Select(key => table[key].Levels()));
        double[] tauOf = table.GetNumbers(TauColumn).ToArray();
        if (groups.Codes.Contains(-1) || tauOf.Length == 0 || !tauOf.All(tau => tau is > 0 and < 1))
            throw new InputException("Every row of a first-stage table needs its group columns and a tau between 0 and 1.");

        IReadOnlyList<double> taus = options.Tau ?? [.. tauOf.Distinct().Take(Limits.Taus + 1)];
        if ((long)taus.Count * groups.Count > tauOf.Length || taus.Count > Limits.Taus)
            throw new InputException("The first-stage table lacks some taus for some groups; give every shard the same taus.");

        int[][] rowsByTau = [.. taus.Select(tau => RowsAt(tau, tauOf, groups, Names(table, keys)))];
        int[] firstRows = rowsByTau[0];
        double[][] estimates = Array.ConvertAll(rowsByTau, rows => Numbers(table, EstimateColumn, rows));
        IReadOnlyList<string?>? stated = table.Has(ReasonColumn) ? table.GetText(ReasonColumn) : null;
        string? ReasonOf(int row, int group) =>
            estimates.All(values => double.IsFinite(values[group])) ? null : stated?[row] ?? "it has no first-stage estimate";

        var wide = new Table();
        foreach (string name in table.Except(OwnColumns)) wide.Add(name, table[name].Take(firstRows));
        return new GroupTable
        {
            Groups = wide,
            Keys = keys,
            Taus = taus,
            Estimates = estimates,
            Errors = table.Has(ErrorColumn) ? Array.ConvertAll(rowsByTau, rows => Numbers(table, ErrorColumn, rows)) : null,
            Means = Numbers(table, MeanColumn, firstRows),
            Sizes = Numbers(table, SizeColumn, firstRows),
            Reasons = [.. firstRows.Select(ReasonOf)],
            Target = TargetOf(table),
        };
    }

    private static double[] Numbers(Table table, string name, int[] rows) =>
        table.Has(name) ? table[name].Take(rows).Numbers(name).ToArray() : Array.ConvertAll(rows, _ => double.NaN);

    private static string TargetOf(Table table)
    {
        string[] targets = table.Has(TargetColumn) ? [.. table.GetText(TargetColumn).OfType<string>().Distinct()] : [];
        if (targets.Length <= 1) return targets.FirstOrDefault("");
        throw new InputException(
            $"The first-stage table mixes estimates of different things: {Words.Names(targets)}. "
            + "Give every shard the same micro terms and factor levels.");
    }

    /// <summary>The row of each group at one tau.</summary>
    private static int[] RowsAt(double tau, double[] tauOf, Grouping groups, Func<int, string> nameOf)
    {
        int[] rows = [.. Enumerable.Repeat(-1, groups.Count)];
        for (int row = 0; row < tauOf.Length; row++)
        {
            if (Math.Abs(tauOf[row] - tau) > 1e-12) continue;
            if (rows[groups.Codes[row]] >= 0)
            {
                throw new InputException(
                    $"The group {Words.Quote(nameOf(row))} is in the first-stage table twice at {Words.Taus([tau])}; "
                    + "a group must not be split between shards.");
            }

            rows[groups.Codes[row]] = row;
        }

        int absent = Array.IndexOf(rows, -1);
        if (absent < 0) return rows;
        string name = nameOf(Array.IndexOf(groups.Codes, absent));
        throw new InputException($"The first-stage table has no row for the group {Words.Quote(name)} at {Words.Taus([tau])}.");
    }
}
