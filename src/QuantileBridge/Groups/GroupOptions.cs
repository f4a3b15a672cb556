using QuantileBridge.Options;

namespace QuantileBridge.Groups;

/// <summary>The options of the two grouped stages.</summary>
internal static class GroupOptions
{
    /// <summary>The one option whose value is a table, which each door supplies in its own way.</summary>
    public const string GroupData = "group-data";

    public static OptionSpec Group { get; } = new("group", "columns", "The columns that identify a group.")
    {
        IsSet = options => options.Group is not null,
        Apply = (options, text) => options with { Group = text.Names() },
        Columns = options => options.Group ?? [],
        Freeze = options => options with { Group = OptionSpec.Copy(options.Group) },
    };

    public static IReadOnlyList<OptionSpec> All { get; } =
    [
        Group,
        new("micro", "terms", "The terms of the first stage, such as \"educ + age\". Default: none.")
        {
            IsSet = options => options.Micro is not null,
            Apply = (options, text) => options with { Micro = text.Text },
            Columns = options => options.MicroTerms.Variables.SelectMany(variable => variable.Columns),
        },
        new("target", "term", "The first-stage coefficient to explain. Default: the intercept.")
        {
            IsSet = options => options.Target is not null,
            Apply = (options, text) => options with { Target = text.Text.Trim() },
        },
        new("group-weights", "column", "Weights for the groups in the second stage.")
        {
            IsSet = options => options.GroupWeights is not null,
            Apply = (options, text) => options with { GroupWeights = text.Name() },
            Columns = options => OptionSpec.Named(options.GroupWeights),
        },
        new(GroupData, "file", "A table of group-level columns, joined on the group columns.")
        {
            IsSet = options => options.GroupData is not null,
            Apply = (_, _) => throw new InputException($"The option '{GroupData}' takes a table, not text."),
        },
        new("group-errors", null, "Give each group's first-stage standard error.")
        {
            IsSet = options => options.GroupErrors,
            Apply = (options, text) => options with { GroupErrors = text.Flag() },
        },
        new("difference", "column", "The group column that is time: explain changes from the previous period.")
        {
            IsSet = options => options.Difference is not null,
            Apply = (options, text) => options with { Difference = text.Name() },
        },
        new("internal", "columns", "Micro columns whose scaled group sums become instruments.")
        {
            IsSet = options => options.Internal is not null,
            Apply = (options, text) => options with { Internal = text.Names() },
            Columns = options => options.Internal ?? [],
            Freeze = options => options with { Internal = OptionSpec.Copy(options.Internal) },
        },
    ];
}
