using System.Globalization;
using QuantileBridge.Formulas;
using QuantileBridge.Tables;

namespace QuantileBridge.Estimators.MdQr;

/// <summary>
/// The first stage as a table: the data, with a column of fitted values for each tau and one that says what was fitted.
/// Tables from shards that hold whole groups can be stacked.
/// </summary>
internal static class FittedTable
{
    private const string Prefix = "fitted_";
    private const string ModelColumn = "first_stage";

    public static Table Write(GroupedRows rows, FitContext context)
    {
        Table data = rows.Frame.Table;
        IReadOnlyList<double> taus = context.Options.Taus;
        if (taus.Select(ColumnOf).Append(ModelColumn).FirstOrDefault(data.Has) is { } taken)
            throw new InputException($"A first-stage table has a column {Words.Quote(taken)} of its own; rename the one in the data.");

        double[][] fitted = [.. taus.Select(_ => Enumerable.Repeat(double.NaN, data.RowCount).ToArray())];
        GroupSummary[] groups = rows.MapGroups(context, basis =>
        {
            GroupSummary group = basis.Fit(rows.Outcome, taus);
            foreach ((Spanned fit, double[] column) in group.Quantiles.Zip(fitted)) basis.Write(fit, column);
            return group;
        });
        FirstStageDiagnostics.ReportTies(groups, context);

        Table table = data.Copy();
        foreach ((double tau, double[] column) in taus.Zip(fitted)) table.Add(ColumnOf(tau), column);
        return table.Add(ModelColumn, new int[data.RowCount], [Describe(rows.Formula, context.Options)]);
    }

    public static double[] TausOf(Table table)
    {
        static double TauOf(string name)
        {
            string percent = name[(Prefix.Length + 1)..].Replace('_', '.');
            return double.TryParse(percent + "e-2", NumberStyles.Float, CultureInfo.InvariantCulture, out double tau) ? tau : double.NaN;
        }

        IEnumerable<string> candidates = table.Where(name => name.StartsWith(Prefix + "q", StringComparison.Ordinal));
        double[] taus = [.. candidates.Select(TauOf).Where(tau => tau is > 0 and < 1).Distinct().Take(Limits.Taus)];
        return taus.Length > 0 ? taus : throw NotAFirstStage();
    }

    public static GroupSummary[] Read(GroupedRows rows, FitContext context)
    {
        Table table = rows.Frame.Table;
        if (!table.Has(ModelColumn)) throw NotAFirstStage();
        string wanted = Describe(rows.Formula, context.Options);
        Grouping models = table[ModelColumn].Levels().WithoutUnused();
        if (models.Labels().FirstOrDefault(model => model != wanted) is { } other)
        {
            throw new InputException(
                $"The first stage fitted {Words.Quote(other)}, and this model needs {Words.Quote(wanted)}; "
                + "give both stages the same outcome, regressors, groups and weights.");
        }

        IReadOnlyList<double> taus = context.Options.Taus;
        double[] absent = [.. taus.Where(tau => !table.Has(ColumnOf(tau)))];
        if (absent.Length > 0) throw new InputException($"The first-stage table has no fitted values at {Words.Taus(absent)}.");

        Name[] columns = [.. taus.Select(tau => new Name(ColumnOf(tau)))];
        return rows.MapGroups(context, basis => basis.Restore(rows.Outcome, columns) ?? throw new InputException(
            $"The fitted values of the group {Words.Quote(rows.NameOf(basis.Group))} do not come from one first stage; "
            + "a group must not be split between shards."));
    }

    private static string ColumnOf(double tau) => Prefix + Words.QuantileName(tau);

    private static string Describe(Formula formula, FitOptions options)
    {
        IEnumerable<string> terms = formula.Exogenous.Terms.Concat(formula.Endogenous.Terms).Select(term => term.Text);
        terms = terms.Union(formula.Slopes.Select(slope => slope.Variable.Text));
        string regressors = string.Join(" + ", terms.Order(StringComparer.Ordinal).DefaultIfEmpty("1"));
        string weights = options.Weights is null ? "" : $" with weights {options.Weights}";
        return $"{formula.Outcome.Text} ~ {regressors} within {string.Join('^', options.Group!)}{weights}";
    }

    private static InputException NotAFirstStage() =>
        new($"The second stage takes a first-stage table, with the column '{ModelColumn}' and ones such as '{ColumnOf(0.5)}'.");
}
