namespace QuantileBridge;

/// <summary>The bandwidth of a density estimate: a rule or a number.</summary>
public sealed record Bandwidth
{
    private Bandwidth(string name, double? width) => (Name, Width) = (name, width);

    /// <summary>Hall and Sheather's rule, the default of quantreg and of Stata's qreg.</summary>
    public static Bandwidth HallSheather { get; } = new("hall-sheather", null);

    /// <summary>Bofinger's rule.</summary>
    public static Bandwidth Bofinger { get; } = new("bofinger", null);

    /// <summary>Silverman's rule of thumb.</summary>
    public static Bandwidth Silverman { get; } = new("silverman", null);

    internal static IReadOnlyList<Bandwidth> Rules { get; } = [HallSheather, Bofinger, Silverman];

    internal string Name { get; }

    internal double? Width { get; }

    /// <summary>A bandwidth in the units of the outcome.</summary>
    public static Bandwidth Fixed(double width) => width > 0 && double.IsFinite(width)
        ? new Bandwidth(Words.Exact(width), width)
        : throw new InputException($"A bandwidth must be a positive number, not {Words.Number(width)}.");

    /// <summary>The name of the rule, or the number.</summary>
    public override string ToString() => Name;
}
