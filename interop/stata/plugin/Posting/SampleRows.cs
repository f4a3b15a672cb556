using QuantileBridge.Effects;
using QuantileBridge.Groups;
using QuantileBridge.Tables;

namespace QuantileBridge.Stata;

/// <summary>A fit's values for each row of the data. A grouped fit has one for each group, which all its rows share.</summary>
internal sealed class SampleRows
{
    private readonly FitResult _fit;
    private readonly int[]? _groups;

    public SampleRows(Model model, FitResult fit, Table data)
    {
        _fit = fit;
        Data = data;
        _groups = fit.Groups is null ? null : GroupOfEachRow(model, fit, data);
        Weights = model.Options.Weights is { } name ? data.GetNumbers(name).ToArray() : null;
        double[] fitted = Fitted(fit.Quantiles.Count == 0 ? null : fit.Quantiles[0].Tau);
        Explained = [.. Enumerable.Range(0, fitted.Length).Where(row => !double.IsNaN(fitted[row]))];
    }

    public Table Data { get; }

    /// <summary>The rows that have a fitted value.</summary>
    private int[] Explained { get; }

    private double[]? Weights { get; }

    private double Weight(int row) => Weights?[row] ?? 1;

    /// <summary>e(sample). With difference(), any group that has a first-stage estimate may be the base of another.</summary>
    public double[] Marker()
    {
        if (_fit.Options.Difference is not null)
            return Array.ConvertAll(_groups!, group => group >= 0 && _fit.Groups!.Reasons[group] is null ? 1.0 : 0);
        var marker = new double[Data.RowCount];
        foreach (int row in Explained) marker[row] = 1;
        return marker;
    }

    public double[] Fitted(double? tau) => Spread(_fit.Fitted(tau));

    /// <summary>Each row's effect or slope in one of the sets, as the core normalises them.</summary>
    public double[] Effects(double? tau, int set)
    {
        Results.Predictor predictor = _fit.Predictor;
        double[] byLevel = predictor.Effects(_fit.Equations.Last(equation => equation.Tau == tau))[set];
        int[] levels = predictor.Sets.ElementAt(set).Levels.Codes;
        var values = new double[predictor.TableRows];
        Array.Fill(values, double.NaN);
        for (int i = 0; i < levels.Length; i++) values[predictor.Rows[i]] = byLevel[levels[i]];
        return Spread(values);
    }

    /// <summary>The mean of what the fitted values hold beside slopes and trends: the effects, and any intercept of the core's.</summary>
    public double AverageLevel(double? tau)
    {
        double intercept = _fit.Predictor.Terms.Contains(StataWords.Intercept) ? _fit[StataWords.Intercept, tau].Estimate : 0;
        FixedEffects effects = _fit.Predictor.Sample.Effects;
        return intercept + effects.Positions[..effects.PlainCount].Order().Sum(set => Mean(Effects(tau, set)));
    }

    /// <summary>The weighted mean over the rows that have a fitted value, which is how margins averages.</summary>
    public double Mean(ReadOnlySpan<double> values)
    {
        double sum = 0;
        double total = 0;
        foreach (int row in Explained)
        {
            // A group-level value may be missing in some of the group's rows.
            if (double.IsNaN(values[row])) continue;
            sum += Weight(row) * values[row];
            total += Weight(row);
        }

        return sum / total;
    }

    /// <summary>-1 for a row that the first stage could not use.</summary>
    private static int[] GroupOfEachRow(Model model, FitResult fit, Table data)
    {
        int[] usable = WithinGroups.UsableRows(new Formulas.Frame(data), model.Parsed, model.NewContext(null, default));
        int[] codes = Grouping.Combine(fit.Groups!.Keys.Select(key => data[key].Levels())).Codes;
        var groups = new int[data.RowCount];
        Array.Fill(groups, -1);
        foreach (int row in usable) groups[row] = codes[row];
        return groups;
    }

    private double[] Spread(double[] values) =>
        _groups is null ? values : Array.ConvertAll(_groups, group => group < 0 ? double.NaN : values[group]);
}
