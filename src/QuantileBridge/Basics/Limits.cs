namespace QuantileBridge;

/// <summary>Sizes beyond which a request is refused before anything is allocated for it. docs/options.md lists them.</summary>
internal static class Limits
{
    public const int FormulaNesting = 50;
    public const int Columns = 2000;
    public const int Taus = 1000;
    public const int JointCoefficients = 5000;
    public const int GridPoints = 100_000;
    public const int Replications = 100_000;
    public const int Threads = 1024;
}
