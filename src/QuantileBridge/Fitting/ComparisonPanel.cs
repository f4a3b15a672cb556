using QuantileBridge.Formulas;
using QuantileBridge.Options;

namespace QuantileBridge.Fitting;

/// <summary>One panel of a comparison: the parts of the formula that it keeps, and the estimator that fits them.</summary>
internal sealed record ComparisonPanel(string Name, Estimator Estimator, bool HasEffects, bool HasInstruments)
{
    private static readonly ComparisonPanel[] Standard =
    [
        new("Pooled", Estimator.Qr, HasEffects: false, HasInstruments: false),
        new("IV", Estimator.IvQr, HasEffects: false, HasInstruments: true),
        new("FE", Estimator.Qr, HasEffects: true, HasInstruments: false),
        new("IV-FE", Estimator.IvQr, HasEffects: true, HasInstruments: true),
    ];

    private Method? Method { get; init; }

    private IReadOnlyList<string>? Group { get; init; }

    /// <summary>The standard panels that the formula allows, then those that the option <c>also</c> names.</summary>
    public static ComparisonPanel[] Of(Formula full, FitOptions options)
    {
        IReadOnlyList<string> also = options.Also ?? [];
        OptionRules.Require(options.Group is null || also.Contains("mdqr"), "In compare, the option 'group' is used only by 'also mdqr'.");
        IEnumerable<ComparisonPanel> further = also.Distinct().SelectMany(name => Named(name, full, options));
        return [.. Standard.Where(panel => panel.IsAllowedBy(full)), .. further];
    }

    /// <summary>The kernel and the bandwidth belong to the variance of the check loss, so the other estimators go without.</summary>
    public Model Quantiles(Formula full, FitOptions options)
    {
        FitOptions own = options with { Also = null, Method = Method, Group = Group };
        bool usesKernel = Estimator is Estimator.Qr or Estimator.IvQr;
        return new Model(Estimator, FormulaFrom(full), usesKernel ? own : own with { Kernel = null, Bandwidth = null });
    }

    public Model Mean(Formula full, FitOptions options)
    {
        Vcov? vcov = options.Vcov switch
        {
            Vcov.Nid or Vcov.Qreg2 => options.Sandwich,
            Vcov.Wild => Vcov.Bootstrap,
            var other => other,
        };
        Interval? interval = options.Interval == Interval.Rank ? null : options.Interval;
        FitOptions own = options with { Also = null, Group = null, Tau = null, Kernel = null, Bandwidth = null };
        return new Model(Estimator.Ols, FormulaFrom(full), own with { Vcov = vcov, Interval = interval });
    }

    private static IEnumerable<ComparisonPanel> Named(string name, Formula full, FitOptions options)
    {
        bool effects = full.Effects.Count > 0;
        bool instruments = full.HasInstruments;
        ComparisonPanel moments = new(effects ? "MMQR-FE" : "MMQR", Estimator.MmQr, effects, HasInstruments: false);
        return name switch
        {
            "uqr" => [new(Label("UQR", effects, instruments), Estimator.Uqr, effects, instruments)],
            "canay" => [new("Canay", Estimator.Qr, effects, HasInstruments: false) { Method = QuantileBridge.Method.Canay }],
            "cre" => [new("CRE", Estimator.Qr, effects, HasInstruments: false) { Method = QuantileBridge.Method.Cre }],
            "mmqr" => instruments ? [moments, new("MMQR-IV", Estimator.MmQr, HasEffects: false, HasInstruments: true)] : [moments],
            "mdqr" when options.Group is { } group =>
                [new(Label("MDQR", effects, instruments), Estimator.MdQr, effects, instruments) { Group = group }],
            "mdqr" => [new("MDQR-FE", Estimator.MdQr, HasEffects: true, HasInstruments: false) { Group = UnitsOf(full) }],
            _ => throw new InputException($"The option 'also' takes uqr, canay, cre, mmqr and mdqr, not {Words.Quote(name)}."),
        };
    }

    private static string Label(string name, bool effects, bool instruments) => name + (instruments ? "-IV" : "") + (effects ? "-FE" : "");

    private static string[] UnitsOf(Formula full) => full.Effects is [var units, ..] && units.Variables.All(variable => variable is Name)
        ? [.. units.Variables.SelectMany(variable => variable.Columns)]
        : throw new InputException("To compare with mdqr, give the option 'group', or put the units' column first among the effects.");

    private bool IsAllowedBy(Formula full) => (!HasEffects || full.Effects.Count > 0) && (!HasInstruments || full.HasInstruments);

    private string FormulaFrom(Formula full)
    {
        var parts = full.Source;
        string uninstrumented = HasInstruments || parts.Endogenous is null ? "" : parts.Endogenous + " + ";
        string effects = HasEffects ? " | " + parts.Effects : "";
        string instruments = HasInstruments ? $" | {parts.Endogenous} ~ {parts.Instruments}" : "";
        return $"{parts.Outcome} ~ {uninstrumented}{parts.Exogenous}{effects}{instruments}";
    }
}
