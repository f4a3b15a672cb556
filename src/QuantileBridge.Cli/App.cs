using System.CommandLine;
using System.CommandLine.Parsing;
using QuantileBridge.Estimators;

namespace QuantileBridge.Cli;

/// <summary>The qbridge command: its subcommands, and the exit code that each kind of ending gets.</summary>
internal static class App
{
    public const int Interrupted = 130;
    private const int BadInput = 2;
    private const int EstimationFailed = 3;

    public static int Run(string[] args, Terminal terminal, CancellationToken cancellation)
    {
        try
        {
            var root = new RootCommand("Exact quantile regression for panel data and endogenous treatments.");
            foreach (EstimatorDescription estimator in Catalog.All) root.Add(new FitCommand(estimator, terminal, cancellation));
            root.Add(new CompareCommand(terminal, cancellation));
            root.Add(new DescribeCommand(terminal, cancellation));
            root.TreatUnmatchedTokensAsErrors = false;
            var withoutResponseFiles = new ParserConfiguration { ResponseFileTokenReplacer = null };
            ParseResult parsed = root.Parse(args.Length == 0 ? ["--help"] : args, withoutResponseFiles);
            RefuseMistakes(parsed);
            int code = parsed.Invoke(new InvocationConfiguration
            {
                Output = terminal.Output,
                EnableDefaultExceptionHandler = false,
                ProcessTerminationTimeout = null,
            });
            terminal.Output.Flush();
            return args.Length == 0 ? BadInput : code;
        }
        catch (Exception error)
        {
            (int code, string message) = error switch
            {
                _ when error is OperationCanceledException || cancellation.IsCancellationRequested => (Interrupted, "Interrupted."),
                InputException => (BadInput, error.Message),
                IOException or UnauthorizedAccessException => (BadInput, $"The output could not be written: {error.Message}"),
                _ => (EstimationFailed, Failure.Describe(error)),
            };
            terminal.Say("error", message);
            return code;
        }
    }

    private static void RefuseMistakes(ParseResult parsed)
    {
        Command command = parsed.CommandResult.Command;

        // An unknown option that comes first is taken for the file or the formula.
        IEnumerable<string> arguments = parsed.Tokens.Where(token => token.Type == TokenType.Argument).Select(token => token.Value);
        IEnumerable<string> options = arguments.Where(word => word.StartsWith("--", StringComparison.Ordinal));
        IEnumerable<string> unknown = options.Concat(parsed.UnmatchedTokens);
        if (unknown.FirstOrDefault() is { } word) throw Unknown(word, command);
        if (parsed.Errors.Count == 0) return;
        string help = command is RootCommand ? "qbridge --help" : $"qbridge {command.Name} --help";
        throw new InputException($"{Words.Printable(parsed.Errors[0].Message)} See '{help}'.");
    }

    private static InputException Unknown(string word, Command command)
    {
        bool isOption = word.StartsWith('-');
        if (!isOption && command is not RootCommand)
        {
            return new InputException(
                $"Unknown argument {Words.Quote(word)}. Put the formula in quotes, and separate the items of a list by commas.");
        }

        IEnumerable<Symbol> known = [.. command.Options.Where(option => !option.Hidden), .. command.Subcommands];
        string suggestion = Words.Suggest(word, known.Select(symbol => symbol.Name));
        return new InputException($"Unknown {(isOption ? "option" : "command")} {Words.Quote(word)}.{suggestion}");
    }
}
