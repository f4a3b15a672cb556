namespace QuantileBridge.Validation.RealData;

/// <summary>One standard error beside the spread of the fresh fits.</summary>
/// <param name="Slope">The coefficient, with its error.</param>
/// <param name="Spread">The reference.</param>
/// <param name="Warnings">The codes of the warnings that concern this term at this tau.</param>
internal sealed record ErrorComparison(Coefficient Slope, double Spread, string[] Warnings)
{
    /// <summary>Two errors differ when either exceeds the other by more than half.</summary>
    private const double Limit = 1.5;

    /// <summary>The warnings that cast doubt on an error. Others, such as those about bias, excuse no miss.</summary>
    private static readonly string[] AboutErrors =
    [
        "bootstrap-failures", "bootstrap-heavy-tails", "bootstrap-lost-terms", "bootstrap-not-identified", "few-carrying-clusters",
        "few-carrying-rows", "few-clusters", "few-tail-clusters", "many-effects", "mass-point", "no-variation", "peaked-density",
        "quantile-misfit", "quantile-unreached", "root-not-found", "thin-tail", "uneven-scale", "variances-disagree", "weak-at-quantile",
        "weak-instruments", "beside-weak-instruments",
    ];

    public double Ratio => (Slope.StandardError ?? double.NaN) / Spread;

    public bool TooSmall => Ratio < 1 / Limit;

    public bool TooLarge => Ratio > Limit;

    public bool Misses => TooSmall || TooLarge;

    public bool Withheld => Slope.StandardError is null;

    public bool Sound => !Misses && !Withheld;

    public bool Warned => Warnings.Intersect(AboutErrors).Any();

    public bool Unwarned => Misses && !Warned;

    public static ErrorComparison[] Of(FitResult fit, FreshBootstrap reference) =>
        [.. Subject.Slopes(fit).Select(slope => new ErrorComparison(slope, reference.Spread(slope), WarningsOn(slope, fit)))];

    private static string[] WarningsOn(Coefficient slope, FitResult fit) =>
    [
        .. fit.Notes
            .Where(note => note.IsWarning)
            .Where(note => note.Taus.Count == 0 || note.Taus.Contains(slope.Tau!.Value))
            .Where(note => note.Terms.Count == 0 || note.Terms.Contains(slope.Term))
            .Select(note => note.Code)
            .Distinct(),
    ];
}
