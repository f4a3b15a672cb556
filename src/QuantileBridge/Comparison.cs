using QuantileBridge.Reports;

namespace QuantileBridge;

/// <summary>One model fitted in one way, across the taus and for the mean.</summary>
public sealed class ComparedFit
{
    internal ComparedFit(string name, FitResult quantiles, FitResult mean) => (Name, Quantiles, Mean) = (name, quantiles, mean);

    /// <summary><c>Pooled</c>, <c>IV</c>, <c>FE</c> or <c>IV-FE</c>.</summary>
    public string Name { get; }

    /// <summary>The quantile regression.</summary>
    public FitResult Quantiles { get; }

    /// <summary>Its least squares counterpart.</summary>
    public FitResult Mean { get; }
}

/// <summary>The pooled, IV, FE and IV-FE fits of one model on the same rows, as Harding and Lamarche set them side by side.</summary>
public sealed class Comparison
{
    private Comparison(IEnumerable<ComparedFit> fits, IEnumerable<Note> notes) => (Fits, Notes) = ([.. fits], [.. notes]);

    /// <summary>The fits that the formula allows: those with effects need its second part, and those with instruments its last.</summary>
    public IReadOnlyList<ComparedFit> Fits { get; }

    /// <summary>The notes on the sample, then those of each fit under its name.</summary>
    public IReadOnlyList<Note> Notes { get; }

    /// <summary>The options that apply to every one of the fits.</summary>
    internal static IReadOnlyList<string> Options { get; } = ["tau", "vcov", "cluster", "weights", "weight-type", "kernel", "bandwidth", "small", "singletons", "level", "seed", "threads", "reps"];

    /// <summary>Fits them all. The means take the same options where they apply, and robust errors in place of <c>nid</c>.</summary>
    /// <exception cref="InputException">The data, the formula or an option cannot be used.</exception>
    /// <exception cref="EstimationException">One of the fits failed.</exception>
    public static Comparison Fit(Table data, string formula, FitOptions? options = null, IProgress<FitProgress>? progress = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(data);
        Model full = Widest(formula, options ??= new FitOptions());
        FitContext context = full.NewContext(null, cancellationToken);
        int[] rows = [.. Samples.SampleSelection.Select(new Formulas.Frame(data), full.Parsed, context).Rows.Order()];
        Table common = full.Columns.Aggregate(new Table(), (table, name) => table.Add(name, data[name].Take(rows)));
        FitOptions forMeans = options with { Tau = null, Kernel = null, Bandwidth = null, Vcov = options.Vcov == Vcov.Nid ? Vcov.Robust : options.Vcov };
        (string outcome, string exogenous, string? effects, string? endogenous, string? instruments) = full.Parsed.Source;
        List<ComparedFit> fits = [];
        foreach ((string name, bool within, bool instrumented) in new[] { ("Pooled", false, false), ("IV", false, true), ("FE", true, false), ("IV-FE", true, true) })
        {
            if ((within && full.Parsed.Effects.Count == 0) || (instrumented && endogenous is null)) continue;
            string text = $"{outcome} ~ {(instrumented || endogenous is null ? "" : endogenous + " + ")}{exogenous}{(within ? " | " + effects : "")}{(instrumented ? $" | {endogenous} ~ {instruments}" : "")}";
            fits.Add(new ComparedFit(
                name, new Model(instrumented ? Estimator.IvQr : Estimator.Qr, text, options).Fit(common, progress, cancellationToken), new Model(Estimator.Ols, text, forMeans).Fit(common, progress, cancellationToken)));
        }

        return new Comparison(fits, context.Notes.Concat(fits.SelectMany(fit => fit.Quantiles.Notes.Select(note => (fit.Name, note)).Concat(fit.Mean.Notes.Except(fit.Quantiles.Notes).Select(note => (fit.Name + ", mean", note))))
            .Where(pair => !context.Notes.Contains(pair.note)).Select(pair => pair.note with { Text = $"{pair.Item1}: {pair.note.Text}" })));
    }

    /// <summary>A table with a panel for each fit, a column for each tau and one for the mean.</summary>
    public string ToTable(TableFormat format) => EstimateTable.Write(Entries, format);

    /// <summary>One JSON object that holds every result.</summary>
    public string ToJson() => JsonReport.Write(this);

    /// <summary>The table as plain text.</summary>
    public override string ToString() => ToTable(TableFormat.Text);

    internal IEnumerable<TableEntry> Entries => Fits.SelectMany(fit => TableEntry.Of(fit.Quantiles, fit.Name).Concat(TableEntry.Of(fit.Mean, fit.Name)));

    /// <summary>The model with every part of the formula, which checks the options and names the columns.</summary>
    internal static Model Widest(string formula, FitOptions options)
    {
        if (QuantileBridge.Options.OptionTable.All.FirstOrDefault(option => option.IsSet(options) && !Options.Contains(option.Name)) is { } stray)
            throw new InputException($"The option '{stray.Name}' does not apply to compare.");
        return new Model(Formulas.Formula.Parse(formula).HasInstruments ? Estimator.IvQr : Estimator.Qr, formula, options);
    }
}
