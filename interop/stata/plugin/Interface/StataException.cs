namespace QuantileBridge.Stata;

/// <summary>A failure that Stata has an error number for.</summary>
internal sealed class StataException(int code, string message) : Exception(message)
{
    public int Code { get; } = code;
}

/// <summary>Stata's conventional error numbers.</summary>
internal static class ReturnCode
{
    public const int Break = 1;
    public const int TooFewVariables = 102;
    public const int TooManyVariables = 103;
    public const int TypeMismatch = 109;
    public const int NotByable = 190;
    public const int Syntax = 198;
    public const int NoSuchEquation = 303;
    public const int NotAfterThisFit = 321;
    public const int NotWithPweights = 404;
    public const int UnsuitableData = 459;
    public const int NotIdentified = 481;
    public const int Failed = 498;
    public const int Conformability = 503;
    public const int OutOfMemory = 909;
    public const int MacroTooLong = 920;
    public const int NoObservations = 2000;
}
