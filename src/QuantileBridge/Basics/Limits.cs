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

    /// <summary>Squares and products of values outside this range would overflow or vanish.</summary>
    public static void CheckSize(string name, double size)
    {
        if (Math.Abs(size) is 0 or (> 1e-70 and < 1e70)) return;
        string fault = Math.Abs(size) < 1 ? "small" : "large";
        throw new InputException($"The values of {Words.Quote(name)} are too {fault} to compute with; rescale it.");
    }
}
