using QuantileBridge.Groups;

namespace QuantileBridge.Options;

/// <summary>Every option of every estimator. The doors read this list.</summary>
internal static class OptionTable
{
    public const string GroupData = GroupOptions.GroupData;

    public static IReadOnlyList<OptionSpec> All { get; } =
        [.. Catalog.All.SelectMany(estimator => estimator.Options).Distinct(), SharedOptions.Also];

    /// <summary>The option of that name, in which an underscore may stand for a hyphen.</summary>
    public static OptionSpec Find(string name)
    {
        string hyphenated = name.Replace('_', '-');
        if (All.FirstOrDefault(option => option.Name == hyphenated) is { } found) return found;
        string suggestion = Words.Suggest(name, All.Select(option => option.Name));
        throw new InputException($"There is no option {Words.Quote(name)}.{suggestion}");
    }
}
