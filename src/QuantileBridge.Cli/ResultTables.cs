using QuantileBridge.Options;

namespace QuantileBridge.Cli;

/// <summary>Parts of a result as tables of data, for data files.</summary>
internal static class ResultTables
{
    /// <summary>A row per estimate, with the columns of the JSON result.</summary>
    public static Table Tidy(FitResult fit)
    {
        Table table = Estimates(fit);
        void AddIfAny(string name, Func<Coefficient, double?> value)
        {
            if (fit.Coefficients.Any(c => value(c) is not null)) table.Add(name, Each(fit, value));
        }

        if (fit.Options.Bands) table.Add("band_low", Each(fit, c => c.BandLow)).Add("band_high", Each(fit, c => c.BandHigh));
        AddIfAny("uncorrected", c => c.Uncorrected);
        AddIfAny("identified_low", c => c.IdentifiedLow);
        AddIfAny("identified_high", c => c.IdentifiedHigh);
        return table;
    }

    public static Table Tidy(Comparison comparison) =>
        Table.Stack(comparison.Fits.SelectMany(fit => new[] { Tidy(fit.Name, fit.Quantiles), Tidy(fit.Name, fit.Mean) }));

    /// <summary>A row per row of the data, or per group, with the fitted value and the residual at each tau.</summary>
    public static Table Predictions(FitResult fit, CancellationToken cancellation)
    {
        Table table = fit.Groups is { } groups
            ? groups.Keys.Aggregate(new Table(), (keys, name) => keys.Add(name, groups.Groups[name]))
            : RowNumbers(fit.Predictor.TableRows);
        foreach (double? tau in Taus(fit))
        {
            cancellation.ThrowIfCancellationRequested();
            table.Add("fitted" + Suffix(tau), fit.Fitted(tau)).Add("residual" + Suffix(tau), fit.Residuals(tau));
        }

        return table;
    }

    /// <summary>The predictions at each tau for each row of other data.</summary>
    public static Table Predictions(FitResult fit, Table data, CancellationToken cancellation)
    {
        Table table = RowNumbers(data.RowCount);
        foreach (double? tau in Taus(fit))
        {
            cancellation.ThrowIfCancellationRequested();
            table.Add("fitted" + Suffix(tau), fit.Predict(data, tau));
        }

        return table;
    }

    /// <summary>A row per level of each set of effects.</summary>
    public static Table Effects(FitResult fit)
    {
        var sets = fit.Effects(Taus(fit).First());
        var table = new Table
        {
            { "set", sets.SelectMany(set => Enumerable.Repeat(set.Key, set.Value.Count)) },
            { "level", sets.SelectMany(set => set.Value.Keys) },
        };
        foreach (double? tau in Taus(fit))
        {
            double[] effects = [.. fit.Effects(tau).SelectMany(set => set.Value.Values)];
            table.Add("effect" + Suffix(tau), effects);
        }

        return table;
    }

    private static Table Estimates(FitResult fit) => new()
    {
        { "block", fit.Coefficients.Select(c => OptionText.NameOf(c.Block)) },
        { "tau", Each(fit, c => c.Tau) },
        { "term", fit.Coefficients.Select(c => c.Term) },
        { "estimate", Each(fit, c => c.Estimate) },
        { "std_error", Each(fit, c => c.StandardError) },
        { "p_value", Each(fit, c => c.PValue) },
        { "conf_low", Each(fit, c => c.ConfidenceLow) },
        { "conf_high", Each(fit, c => c.ConfidenceHigh) },
    };

    private static double[] Each(FitResult fit, Func<Coefficient, double?> value) =>
        [.. fit.Coefficients.Select(coefficient => value(coefficient) ?? double.NaN)];

    private static Table Tidy(string model, FitResult fit)
    {
        Table estimates = Estimates(fit);
        var table = new Table { { "model", Enumerable.Repeat(model, estimates.RowCount) } };
        foreach (string name in estimates) table.Add(name, estimates[name]);
        return table;
    }

    private static Table RowNumbers(int count) => new() { { "row", Enumerable.Range(1, count) } };

    private static IEnumerable<double?> Taus(FitResult fit) => fit.Quantiles.Select(quantile => (double?)quantile.Tau).DefaultIfEmpty();

    private static string Suffix(double? tau) => tau is { } value ? "_" + Words.QuantileName(value) : "";
}
