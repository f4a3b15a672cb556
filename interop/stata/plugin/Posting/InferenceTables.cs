namespace QuantileBridge.Stata;

/// <summary>The tables that a fit stores in e(), and that estat returns.</summary>
internal static class InferenceTables
{
    private static readonly string[] GroupColumns = ["tau", "estimate", "std_error", "band_low", "band_high"];

    public static void Add(Returns returns, FitResult fit)
    {
        returns.Table("firststage", "F robust_F", fit.FirstStages.Select(stage => new TableRow(stage.Term, stage.F, stage.RobustF)));
        returns.Table("tests", "statistic p", fit.Tests.Where(test => test.Restrictions is null).Select(TestRow));
        returns.Table("overid", "chi2 df p", OveridentificationRows(fit));
        returns.Table("weakiv", "low high", fit.WeakIvSets.SelectMany(SetRows));
        if (fit.Options.GroupErrors) returns.Table("groups", "group " + string.Join(' ', GroupColumns), GroupRows(fit));
    }

    private static TableRow TestRow(HypothesisTest test) =>
        new($"{test.Name.Replace('-', '_')}:{StataWords.Term(test.Term)}", test.Statistic, test.PValue);

    private static IEnumerable<TableRow> OveridentificationRows(FitResult fit) =>
        from test in fit.Tests
        where test.Restrictions is not null
        let quantile = fit.Quantiles.FirstOrDefault(quantile => Words.Taus([quantile.Tau]) == test.Term)
        select new TableRow(quantile is null ? "all" : Words.QuantileName(quantile.Tau), test.Statistic, test.Restrictions, test.PValue);

    private static IEnumerable<TableRow> SetRows(WeakIvSet set)
    {
        string equation = set.Tau is { } tau ? Words.QuantileName(tau) : "mean";
        return set.Intervals.Select(piece => new TableRow($"{equation}:{set.Term}", piece.Low, piece.High));
    }

    private static IEnumerable<TableRow> GroupRows(FitResult fit)
    {
        Table table = fit.GroupEstimates();
        for (int row = 0; row < table.RowCount; row++)
        {
            int group = (row / fit.Quantiles.Count) + 1;
            double?[] values = Array.ConvertAll(GroupColumns, name => table.Has(name) ? table.GetNumbers(name).Span[row] : (double?)null);
            yield return new TableRow($"r{row + 1}", [group, .. values]);
        }
    }
}
