namespace QuantileBridge;

/// <summary>A group that the second stage of the grouped estimator does not use.</summary>
public sealed record LeftOutGroup
{
    internal LeftOutGroup(string group, string reason) => (Group, Reason) = (group, reason);

    /// <summary>The values of its group columns.</summary>
    public string Group { get; }

    /// <summary>Why it is left out.</summary>
    public string Reason { get; }
}
