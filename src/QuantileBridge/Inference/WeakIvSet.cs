namespace QuantileBridge;

/// <summary>The Wald or score statistic of the instruments at one trial value of the endogenous coefficients.</summary>
public sealed record WaldPoint
{
    internal WaldPoint(double? tau, double[] delta, double statistic) => (Tau, Delta, Statistic) = (tau, [.. delta], statistic);

    /// <summary>The quantile; null for a mean fit.</summary>
    public double? Tau { get; }

    /// <summary>The trial value: on a grid, one element per endogenous variable; in a weak-instrument profile, the set's term.</summary>
    public IReadOnlyList<double> Delta { get; }

    /// <summary>The statistic; NaN where the instruments' coefficients have no variance.</summary>
    public double Statistic { get; }
}

/// <summary>The values of an endogenous coefficient that the data do not reject, however weak the instruments are.</summary>
public sealed record WeakIvSet
{
    internal WeakIvSet(double? tau, string term, double critical, IEnumerable<Inference.Stretch> pieces, IEnumerable<WaldPoint> profile)
    {
        Tau = tau;
        Term = term;
        Critical = critical;
        Intervals = [.. pieces.Select(piece => (piece.Low, piece.High))];
        Profile = [.. profile];
    }

    /// <summary>The quantile; null for a mean fit.</summary>
    public double? Tau { get; }

    /// <summary>The endogenous variable.</summary>
    public string Term { get; }

    /// <summary>The value of the statistic below which a trial value is in the set.</summary>
    public double Critical { get; }

    /// <summary>The pieces of the set, in order. An unbounded end is infinite.</summary>
    public IReadOnlyList<(double Low, double High)> Intervals { get; }

    /// <summary>The statistic at each value tried, in order, for plotting.</summary>
    public IReadOnlyList<WaldPoint> Profile { get; }
}
