using QuantileBridge.Formulas;
using QuantileBridge.Options;
using QuantileBridge.Samples;

namespace QuantileBridge;

/// <summary>The pooled, IV, FE and IV-FE fits of one model on the same rows, as Harding and Lamarche set them side by side.</summary>
public sealed partial class Comparison
{
    private static readonly Variant[] Variants =
    [
        new("Pooled", HasEffects: false, HasInstruments: false),
        new("IV", HasEffects: false, HasInstruments: true),
        new("FE", HasEffects: true, HasInstruments: false),
        new("IV-FE", HasEffects: true, HasInstruments: true),
    ];

    private Comparison(IEnumerable<ComparedFit> fits, IEnumerable<Note> notes) => (Fits, Notes) = ([.. fits], [.. notes]);

    /// <summary>The fits that the formula allows: those with effects need its second part, and those with instruments its last.</summary>
    public IReadOnlyList<ComparedFit> Fits { get; }

    /// <summary>The notes on the sample, then those of each fit under its name.</summary>
    public IReadOnlyList<Note> Notes { get; }

    /// <summary>The options that apply to every one of the fits.</summary>
    internal static IReadOnlyList<string> Options { get; } =
    [
        "tau", "vcov", "cluster", "weights", "weight-type", "kernel", "bandwidth",
        "small", "singletons", "level", "interval", "seed", "threads", "reps",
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
        FitContext context = widest.NewContext(null, cancellationToken);
        Table common = CommonRows(data, widest, context);
        Vcov? meanVcov = options.Vcov == Vcov.Nid ? Vcov.Robust : options.Vcov;
        FitOptions forMeans = options with { Tau = null, Kernel = null, Bandwidth = null, Vcov = meanVcov };

        List<ComparedFit> fits = [];
        foreach (Variant variant in Variants.Where(variant => variant.IsAllowedBy(widest.Parsed)))
        {
            string text = variant.FormulaFrom(widest.Parsed);
            FitResult quantiles = QuantileModelOf(text, options).Fit(common, progress, cancellationToken);
            FitResult mean = new Model(Estimator.Ols, text, forMeans).Fit(common, progress, cancellationToken);
            fits.Add(new ComparedFit(variant.Name, quantiles, mean));
        }

        return new Comparison(fits, [.. context.Notes, .. fits.SelectMany(fit => OwnNotes(fit, context.Notes))]);
    }

    /// <summary>The model with every part of the formula, which checks the options and names the columns.</summary>
    internal static Model Widest(string formula, FitOptions options)
    {
        OptionSpec? stray = OptionTable.All.FirstOrDefault(option => option.IsSet(options) && !Options.Contains(option.Name));
        if (stray is not null) throw new InputException($"The option '{stray.Name}' does not apply to compare.");
        return QuantileModelOf(formula, options);
    }

    private static Model QuantileModelOf(string formula, FitOptions options) =>
        new(Formula.Parse(formula).HasInstruments ? Estimator.IvQr : Estimator.Qr, formula, options);

    private static Table CommonRows(Table data, Model widest, FitContext context)
    {
        Sample usable = SampleSelection.Select(new Frame(data), widest.Parsed, context);
        int[] rows = [.. SingletonRows.Find(usable, context).Reported.Rows.Order()];
        var common = new Table();
        foreach (string name in widest.Columns) common.Add(name, data[name].Take(rows));
        return common;
    }

    private static IEnumerable<Note> OwnNotes(ComparedFit fit, IReadOnlyList<Note> shared)
    {
        static Note Under(string heading, Note note) => note with { Text = $"{heading}: {note.Text}" };
        IEnumerable<Note> ofQuantiles = fit.Quantiles.Notes.Except(shared);
        IEnumerable<Note> ofMean = fit.Mean.Notes.Except(shared).Except(fit.Quantiles.Notes);
        return [.. ofQuantiles.Select(note => Under(fit.Name, note)), .. ofMean.Select(note => Under(fit.Name + ", mean", note))];
    }

    private sealed record Variant(string Name, bool HasEffects, bool HasInstruments)
    {
        public bool IsAllowedBy(Formula full) => (!HasEffects || full.Effects.Count > 0) && (!HasInstruments || full.HasInstruments);

        public string FormulaFrom(Formula full)
        {
            var parts = full.Source;
            string uninstrumented = HasInstruments || parts.Endogenous is null ? "" : parts.Endogenous + " + ";
            string effects = HasEffects ? " | " + parts.Effects : "";
            string instruments = HasInstruments ? $" | {parts.Endogenous} ~ {parts.Instruments}" : "";
            return $"{parts.Outcome} ~ {uninstrumented}{parts.Exogenous}{effects}{instruments}";
        }
    }
}
