using QuantileBridge.Options;

namespace QuantileBridge.Validation.RealData;

/// <summary>A public data set with a model from its literature. Terms are written as in R.</summary>
/// <param name="Name">The data set's name in the report.</param>
/// <param name="Data">R code for the data frame, or the name of a file among the shared data.</param>
/// <param name="Outcome">The outcome.</param>
/// <param name="Exogenous">The exogenous terms; for groupqr, those of the groups.</param>
internal sealed record Application(string Name, string Data, string Outcome, string Exogenous)
{
    public Estimator Estimator { get; init; } = Estimator.Qr;

    public string Endogenous { get; init; } = "1";

    public string Instruments { get; init; } = "1";

    public string Micro { get; init; } = "1";

    public string[] Effects { get; init; } = [];

    public string? Cluster { get; init; }

    public string? Group { get; init; }

    public string? Weights { get; init; }

    public double[] Taus { get; } = Make.Column(9, index => (index + 1) / 10.0);

    /// <summary>The number of draws in the product's bootstrap, and the least number of fresh fits in the reference.</summary>
    public int Draws { get; init; } = 600;

    /// <summary>Whether the data played no part in setting the warnings.</summary>
    public bool IsHeldOut { get; init; }

    public bool IsSharedFile => Path.GetExtension(Data) is ".dta" or ".csv";

    public string[] Ids => [.. Effects.Append(Cluster).Append(Group).OfType<string>().Distinct()];

    /// <summary>The model, for the report.</summary>
    public string Description
    {
        get
        {
            string effects = Effects.Length > 0 ? " | " + string.Join(" + ", Effects) : "";
            string instrumented = Estimator == Estimator.IvQr ? $" | {Endogenous} ~ {Instruments}" : "";
            List<string> parts = [$"`{Outcome} ~ {Exogenous}{effects}{instrumented}`"];
            if (Group is not null) parts.Add($"`{Micro}` within `{Group}`");
            if (Weights is not null) parts.Add($"weights `{Weights}`");
            if (Cluster is not null) parts.Add($"clusters `{Cluster}`");
            return string.Join(", ", parts);
        }
    }

    public IEnumerable<string> Variances
    {
        get
        {
            string[] analytic = Estimator switch
            {
                Estimator.MmQr => ["robust", "gls"],
                Estimator.GroupQr => ["robust", "iid"],
                _ => ["robust", "iid", "nid"],
            };
            return Cluster is null ? [.. analytic, "bootstrap"] : [.. analytic, "cluster", "bootstrap"];
        }
    }

    /// <summary>A panel, clustered by the units of its first effect.</summary>
    public Application WithEffects(params string[] effects) => this with { Effects = effects, Cluster = effects[0] };

    public Application Instrumenting(string endogenous, string instruments) =>
        this with { Estimator = Estimator.IvQr, Endogenous = endogenous, Instruments = instruments };

    public Application ByMoments() => this with { Estimator = Estimator.MmQr };

    public Application ByGroups(string group, string micro) => this with { Estimator = Estimator.GroupQr, Group = group, Micro = micro };

    /// <summary>The clusters that a variance is given, if any.</summary>
    public string? ClusterFor(string variance) => variance is "cluster" or "bootstrap" ? Cluster : null;

    /// <summary>The column whose levels the reference bootstrap of a variance resamples, or null for rows.</summary>
    public string? BlockFor(string variance) => ClusterFor(variance) ?? Effects.FirstOrDefault() ?? Group;

    public override string ToString() => $"{Name}, {OptionText.NameOf(Estimator)}";
}
