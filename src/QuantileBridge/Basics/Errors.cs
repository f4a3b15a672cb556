namespace QuantileBridge;

/// <summary>A failure whose message is written for the user.</summary>
public abstract class QuantileBridgeException : Exception
{
    private protected QuantileBridgeException(string message)
        : base(message)
    {
    }
}

/// <summary>The data, the formula or an option cannot be used as given.</summary>
/// <param name="message">The cause and, where there is one, the remedy.</param>
public sealed class InputException(string message) : QuantileBridgeException(message)
{
    internal Fault Fault { get; init; }
}

/// <summary>The kinds of bad input that a host has error codes of its own for.</summary>
internal enum Fault
{
    Other,
    EmptySample,
    NotIdentified,
}

/// <summary>The input is valid, but no estimate could be computed from it.</summary>
/// <param name="message">The cause.</param>
public sealed class EstimationException(string message) : QuantileBridgeException(message);

/// <summary>The words in which every door reports an exception.</summary>
internal static class Failure
{
    public static string Describe(Exception error) => error switch
    {
        QuantileBridgeException => error.Message,
        OperationCanceledException => "The fit was cancelled.",
        OutOfMemoryException => "There is not enough memory for this fit.",
        _ => $"Internal error ({error.GetType().Name}: {error.Message}); please report it with the model that caused it.",
    };
}
