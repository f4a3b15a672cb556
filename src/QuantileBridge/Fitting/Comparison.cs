using QuantileBridge.Fitting;
using QuantileBridge.Formulas;
using QuantileBridge.Options;
using QuantileBridge.Samples;

namespace QuantileBridge;

/// <summary>The pooled, IV, FE and IV-FE fits of one model on the same rows, as Harding and Lamarche set them side by side.</summary>
public sealed partial class Comparison
{
    private Comparison(IEnumerable<ComparedFit> fits, IEnumerable<Note> notes) => (Fits, Notes) = ([.. fits], [.. notes]);

    /// <summary>
    /// The fits that the formula allows: those with effects need its second part, and those with instruments its last. Those
    /// that <see cref="FitOptions.Also"/> names follow.
    /// </summary>
    public IReadOnlyList<ComparedFit> Fits { get; }

    /// <summary>The notes on the sample, then those of each fit under its name.</summary>
    public IReadOnlyList<Note> Notes { get; }

    /// <summary>The options that it takes.</summary>
    internal static IReadOnlyList<string> Options { get; } =
    [
        "tau", "vcov", "cluster", "weights", "weight-type", "kernel", "bandwidth",
        "small", "singletons", "level", "interval", "seed", "threads", "reps", "also", "group",
    ];

    /// <summary>Fits them all. The means take the same options where they apply, and robust errors in place of <c>nid</c>.</summary>
    /// <exception cref="InputException">The data, the formula or an option cannot be used.</exception>
    /// <exception cref="EstimationException">One of the fits failed.</exception>
    public static Comparison Fit(
        Table data,
        string formula,
        FitOptions? options = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(data);
        options ??= new FitOptions();
        Model widest = Widest(formula, options).WithClusterColumns(ref data);
        options = options with { Cluster = widest.Options.Cluster };
        Formula full = widest.Parsed;
        var panels = Array.ConvertAll(ComparisonPanel.Of(full, options), variant =>
            new { variant.Name, Quantiles = variant.Quantiles(full, options), Mean = variant.Mean(full, options) });
        FitContext context = widest.ContextFor(data, null, cancellationToken);
        Table common = CommonRows(data, widest, ColumnsOf(widest, options), context);

        List<ComparedFit> fits = [];
        foreach (var panel in panels)
        {
            FitResult quantiles = panel.Quantiles.Fit(common, progress, cancellationToken);
            fits.Add(new ComparedFit(panel.Name, quantiles, panel.Mean.Fit(common, progress, cancellationToken)));
        }

        return new Comparison(fits, [.. context.Notes, .. fits.SelectMany(fit => OwnNotes(fit, context.Notes))]);
    }

    /// <summary>The model with every part of the formula, which checks the options and names the columns.</summary>
    internal static Model Widest(string formula, FitOptions options)
    {
        OptionSpec? stray = OptionTable.All.FirstOrDefault(option => option.IsSet(options) && !Options.Contains(option.Name));
        if (stray is not null) throw new InputException($"The option '{stray.Name}' does not apply to compare.");
        Estimator estimator = Formula.Parse(formula).HasInstruments ? Estimator.IvQr : Estimator.Qr;
        return new Model(estimator, formula, options with { Also = null, Group = null });
    }

    /// <summary>The columns that the fits read.</summary>
    internal static string[] ColumnsOf(Model widest, FitOptions options) => [.. widest.Columns.Union(options.Group ?? [])];

    private static Table CommonRows(Table data, Model widest, string[] columns, FitContext context)
    {
        Sample usable = SampleSelection.Select(new Frame(data), widest.Parsed, context);
        int[] rows = [.. SingletonRows.Find(usable, context).Reported.Rows.Order()];
        var common = new Table();
        foreach (string name in columns) common.Add(name, data[name].Take(rows));
        return common;
    }

    private static IEnumerable<Note> OwnNotes(ComparedFit fit, IReadOnlyList<Note> shared)
    {
        static Note Under(string heading, Note note) => note with { Text = $"{heading}: {note.Text}" };
        IEnumerable<Note> ofQuantiles = fit.Quantiles.Notes.Except(shared);
        IEnumerable<Note> ofMean = fit.Mean.Notes.Except(shared).Except(fit.Quantiles.Notes);
        return [.. ofQuantiles.Select(note => Under(fit.Name, note)), .. ofMean.Select(note => Under(fit.Name + ", mean", note))];
    }
}
