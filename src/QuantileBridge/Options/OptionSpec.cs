namespace QuantileBridge.Options;

/// <summary>One option, as every door presents it.</summary>
/// <param name="Name">Its name at the command line.</param>
/// <param name="Value">What its value looks like; null for a flag.</param>
/// <param name="Help">What it means, with its default.</param>
internal sealed record OptionSpec(string Name, string? Value, string Help)
{
    /// <summary>Whether it has been given.</summary>
    public required Func<FitOptions, bool> IsSet { get; init; }

    /// <summary>Sets it from text.</summary>
    public required Func<FitOptions, OptionText, FitOptions> Apply { get; init; }

    /// <summary>The columns of the data that it names.</summary>
    public Func<FitOptions, IEnumerable<string>> Columns { get; init; } = _ => [];

    /// <summary>For an option that is a list, replaces it by a copy that the caller cannot change.</summary>
    public Func<FitOptions, FitOptions> Freeze { get; init; } = options => options;

    public static IReadOnlyList<T>? Copy<T>(IReadOnlyList<T>? list) => list is null ? null : [.. list];

    public static IEnumerable<string> Named(string? column) => column is null ? [] : [column];
}
