using System.CommandLine;
using QuantileBridge.Options;

namespace QuantileBridge.Cli;

/// <summary>The formula and the core's options, as command-line arguments.</summary>
internal sealed class ModelArguments
{
    private readonly Argument<string> _formula = new("formula")
    {
        Description = "outcome ~ exogenous | effects | endogenous ~ instruments",
    };

    private readonly Dictionary<string, Option> _options = [];

    /// <summary>Options that do not apply are hidden but still parsed, so that the core can say why it refuses them.</summary>
    public ModelArguments(Command command, Func<OptionSpec, bool> applies)
    {
        command.Add(_formula);
        foreach (OptionSpec spec in OptionTable.All)
        {
            string flag = "--" + spec.Name;
            Option option = spec.Value is null ? new Option<bool>(flag) : new Option<string>(flag) { HelpName = spec.Value };
            (option.Description, option.Hidden) = (spec.Help, !applies(spec));
            command.Add(_options[spec.Name] = option);
        }
    }

    public string Formula(ParseResult parsed) => parsed.GetValue(_formula)!;

    public string? GroupData(ParseResult parsed) => Text(parsed, OptionTable.GroupData);

    /// <summary>The options. Group data are an empty table until their file has been read.</summary>
    public FitOptions Options(ParseResult parsed)
    {
        var options = new FitOptions();
        foreach (string name in _options.Keys)
        {
            if (Text(parsed, name) is not { } text) continue;
            options = name == OptionTable.GroupData ? options with { GroupData = [] } : options.With(name, text);
        }

        return options;
    }

    private string? Text(ParseResult parsed, string name)
    {
        if (parsed.GetResult(_options[name]) is not { Implicit: false } given) return null;
        return given.Tokens is [.., var token] ? token.Value : "true";
    }
}
