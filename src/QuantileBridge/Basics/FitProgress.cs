namespace QuantileBridge;

/// <summary>How far a fit has come.</summary>
public readonly record struct FitProgress
{
    internal FitProgress(string stage, int completed, int total) => (Stage, Completed, Total) = (stage, completed, total);

    /// <summary>A few words on what is being done.</summary>
    public string Stage { get; }

    /// <summary>The steps of this stage that are done.</summary>
    public int Completed { get; }

    /// <summary>The steps that this stage has.</summary>
    public int Total { get; }
}
